"""Listing and delisting classes and series."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price, price_or_none
from exchange.listings import calendar, signals
from exchange.listings.models import CrowdArea, OptionClass, Series
from exchange.listings.services import closing
from exchange.listings.services.common import authorize, lock, send
from exchange.listings.services.parameters import checked

EDITABLE = ("name", "crowd_area", "scheduled")


class NewSeries(NamedTuple):
    symbol: str
    prev_close_cents: int | None = None
    closing_bid_cents: int | None = None
    closing_ask_cents: int | None = None


@transaction.atomic
def list_class(
    user: User | None,
    root: str,
    *,
    name: str = "",
    kind: str = OptionClass.Kind.EQUITY,
    crowd_area: CrowdArea | None = None,
    params: dict[str, Any] | None = None,
    underlying_close_cents: int | None = None,
    scheduled: bool | None = None,
) -> OptionClass:
    """List a class, closed and with no series. Unless told, it follows the calendar, except in the demo."""
    authorize(user, Role.OPERATOR)
    if not symbols.is_root(root):
        raise Refusal("invalid", "A root is one to six capital letters or digits.", field="root")
    if kind not in OptionClass.Kind.values:
        raise Refusal("invalid", "The kind must be equity, etf or index.", field="kind")
    params = checked(params or {})
    streaming = params.get("streaming", True)
    option_class, created = OptionClass.objects.get_or_create(
        root=root,
        defaults={
            "name": name,
            "kind": kind,
            "crowd_area": crowd_area,
            "params": params,
            "streaming": streaming,
            "streaming_since": calendar.today() if streaming else None,
            "underlying_close_cents": underlying_close_cents,
            "underlying_last_cents": underlying_close_cents,
            "scheduled": not settings.DEMO if scheduled is None else scheduled,
        },
    )
    if not created:
        raise Refusal("already_listed", f"{root} is already listed.", field="root", status=409)
    send(option_class, [commands.ListClass(root, str(kind), params)])
    audit.record(user, "class.listed", option_class, f"Listed the class {root}", kind=str(kind), params=params)
    signals.class_listed.send(OptionClass, option_class=option_class)
    return option_class


@transaction.atomic
def update_class(user: User | None, option_class: OptionClass, **changes: Any) -> OptionClass:
    """Change a class's `name`, `crowd_area` or `scheduled`. Its parameters change only by circular."""
    authorize(user, Role.OPERATOR, *([Role.OPTIONS] if changes.keys() == {"crowd_area"} else []))
    lock(option_class)
    changed = {key: changes[key] for key in EDITABLE if key in changes and changes[key] != getattr(option_class, key)}
    if not changed:
        return option_class
    for key, value in changed.items():
        setattr(option_class, key, value)
    option_class.save(update_fields=list(changed))
    summary = ", ".join(f"{key.replace('_', ' ')} to {value}" for key, value in changed.items())
    audit.record(user, "class.changed", option_class, f"Changed {option_class}: {summary}")
    if "scheduled" in changed:
        closing.move(option_class)
    if "crowd_area" in changed:
        signals.class_moved.send(OptionClass, option_class=option_class)
    live.changed("listings")
    return option_class


@transaction.atomic
def list_series(user: User | None, option_class: OptionClass, wanted: Iterable[NewSeries | str]) -> list[Series]:
    """List those of `wanted` that are not listed yet, and return them. The others are left exactly as they are."""
    authorize(user, Role.OPERATOR)
    lock(option_class)
    rows = [_row(option_class, NewSeries(new) if isinstance(new, str) else new) for new in wanted]
    listed = set(option_class.series.filter(listed=True).values_list("symbol", flat=True))
    fresh = list({row.symbol: row for row in rows if row.symbol not in listed}.values())
    if not fresh:
        return []
    first_live = calendar.first_live_expiry()
    if expired := next((row for row in fresh if row.expiry < first_live), None):
        raise Refusal("expired", f"{expired} expired on {expired.expiry:%d %B %Y}.", field="symbol")
    Series.objects.bulk_create(
        fresh,
        batch_size=2000,
        update_conflicts=True,  # A series that was delisted by hand comes back.
        unique_fields=["symbol"],
        update_fields=["listed", "prev_close_cents", "closing_bid_cents", "closing_ask_cents"],
    )
    send(option_class, [_listing_command(row) for row in fresh])
    audit.record(user, "series.listed", option_class, f"Listed {len(fresh):,} series of {option_class}")
    return fresh


@transaction.atomic
def delist_series(user: User | None, option_class: OptionClass, unwanted: Sequence[str]) -> int:
    """Take series off the market; their orders and quotes go with them. Returns how many were still listed."""
    authorize(user, Role.OPERATOR)
    lock(option_class)
    rows = option_class.series.filter(listed=True, symbol__in=unwanted)
    gone = list(rows.values_list("symbol", flat=True))
    if gone:
        rows.update(listed=False)
        send(option_class, [commands.DelistSeries(symbol) for symbol in gone])
        what = gone[0] if len(gone) == 1 else f"{len(gone):,} series of {option_class}"
        audit.record(user, "series.delisted", option_class, f"Delisted {what}")
    return len(gone)


def _row(option_class: OptionClass, new: NewSeries) -> Series:
    try:
        root, expiry, right, strike_thousandths = symbols.parse(new.symbol)
    except ValueError as error:
        raise Refusal("invalid", f"The symbol {error}.", field="symbol") from error
    if root != option_class.root or not strike_thousandths:
        raise Refusal("invalid", f"{new.symbol} is not a series of {option_class}.", field="symbol")
    if any(cents and not 0 < cents <= MAX_PRICE_CENTS for cents in new[1:]):
        message = f"The prices of {new.symbol} must be from 0.01 to {format_price(MAX_PRICE_CENTS)}."
        raise Refusal("invalid", message, field="prev_close")
    return Series(
        symbol=new.symbol,
        option_class=option_class,
        expiry=expiry,
        right=right,
        strike=Decimal(strike_thousandths).scaleb(-3),
        prev_close_cents=new.prev_close_cents or None,
        closing_bid_cents=new.closing_bid_cents or None,
        closing_ask_cents=new.closing_ask_cents or None,
    )


def _listing_command(row: Series) -> commands.ListSeries:
    return commands.ListSeries(
        row.symbol,
        prev_close=price_or_none(row.prev_close_cents or 0),
        closing_bid=price_or_none(row.closing_bid_cents or 0),
        closing_ask=price_or_none(row.closing_ask_cents or 0),
    )
