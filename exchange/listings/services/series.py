"""Listing and delisting series."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import msgspec
from django.db import transaction
from django.db.models import QuerySet

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price, price_or_none
from exchange.journal import rows
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Series
from exchange.listings.services.common import authorize, lock, send


class NewSeries(NamedTuple):
    symbol: str
    prev_close_cents: int | None = None
    closing_bid_cents: int | None = None
    closing_ask_cents: int | None = None


class _Row(msgspec.Struct, gc=False):
    """A `Series` to be stored. Making the model's own objects would take longer than storing them."""

    symbol: str
    option_class_id: int
    expiry: date
    right: str
    strike: str
    prev_close_cents: int | None
    closing_bid_cents: int | None
    closing_ask_cents: int | None
    listed: bool = True


def list_series(user: User | None, option_class: OptionClass, wanted: Iterable[NewSeries | str]) -> list[str]:
    return list_series_in(user, {option_class: wanted})


@transaction.atomic
def list_series_in(user: User | None, wanted: Mapping[OptionClass, Iterable[NewSeries | str]]) -> list[str]:
    """List those series that are not listed yet, and return their symbols. The others are left exactly as they are."""
    authorize(user, Role.OPERATOR)
    classes = lock(wanted)
    listed = dict(Series.objects.filter(option_class__in=classes).order_by().values_list("symbol", "listed"))
    asked = (_row(each, NewSeries(new) if isinstance(new, str) else new) for each in classes for new in wanted[each])
    fresh = {row.symbol: row for row in asked if not listed.get(row.symbol)}
    if not fresh:
        return []
    first_live = calendar.first_live_expiry()
    if expired := next((row for row in fresh.values() if row.expiry < first_live), None):
        raise Refusal("expired", f"{expired.symbol} expired on {expired.expiry:%-d %B %Y}.", field="symbol")
    rows.append(Series, [row for row in fresh.values() if row.symbol not in listed])
    rows.upsert(Series, ("symbol",), [row for row in fresh.values() if row.symbol in listed])  # Delisted by hand.
    send([_listing_command(row) for row in fresh.values()])
    counts = Counter(row.option_class_id for row in fresh.values())
    audit.record_all(
        audit.draft(user, "series.listed", each, f"Listed {counts[each.pk]:,} series of {each}")
        for each in classes
        if counts[each.pk]
    )
    return list(fresh)


@transaction.atomic
def delist_series(user: User | None, option_class: OptionClass, unwanted: Sequence[str]) -> int:
    """Take series off the market; their orders and quotes go with them. Returns how many were still listed."""
    authorize(user, Role.OPERATOR)
    classes = lock([option_class])
    return _delist(user, classes, _listed_in(classes).filter(symbol__in=unwanted))


def delist_expired(locked: Sequence[OptionClass]) -> None:
    _delist(None, locked, _listed_in(locked).filter(expiry__lt=calendar.first_live_expiry()))


def _listed_in(classes: Sequence[OptionClass]) -> QuerySet[Series]:
    return Series.objects.filter(listed=True, option_class__in=classes).order_by()


def _delist(user: User | None, locked: Sequence[OptionClass], series: QuerySet[Series]) -> int:
    gone = sorted(series.values_list("symbol", flat=True))
    if not gone:
        return 0
    series.update(listed=False)
    send([commands.DelistSeries(symbol) for symbol in gone])
    counts = Counter(map(symbols.root_of, gone))
    what = {
        root: symbol if counts[root] == 1 else f"{counts[root]:,} series of {root}"
        for root, symbol in {symbols.root_of(symbol): symbol for symbol in gone}.items()
    }
    audit.record_all(
        audit.draft(user, "series.delisted", each, f"Delisted {what[each.root]}")
        for each in locked
        if each.root in what
    )
    return len(gone)


def _row(option_class: OptionClass, new: NewSeries) -> _Row:
    try:
        root, expiry, right, strike_thousandths = symbols.parse(new.symbol)
    except ValueError as error:
        raise Refusal("invalid", f"The symbol {error}.", field="symbol") from error
    if root != option_class.root or not strike_thousandths:
        raise Refusal("invalid", f"{new.symbol} is not a series of {option_class}.", field="symbol")
    close, bid, ask = new.prev_close_cents or 0, new.closing_bid_cents or 0, new.closing_ask_cents or 0
    if min(close, bid, ask) < 0 or max(close, bid, ask) > MAX_PRICE_CENTS:
        message = f"The prices of {new.symbol} must be from 0.01 to {format_price(MAX_PRICE_CENTS)}."
        raise Refusal("invalid", message, field="prev_close")
    strike = f"{strike_thousandths}e-3"
    return _Row(new.symbol, option_class.pk, expiry, right, strike, close or None, bid or None, ask or None)


def _listing_command(row: _Row) -> commands.ListSeries:
    return commands.ListSeries(
        row.symbol,
        prev_close=price_or_none(row.prev_close_cents or 0),
        closing_bid=price_or_none(row.closing_bid_cents or 0),
        closing_ask=price_or_none(row.closing_ask_cents or 0),
    )
