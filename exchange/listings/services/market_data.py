"""What other markets tell us: underlying prices and openings, index readings and away quotes."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.prices import format_price, price_or_none
from exchange.journal import outbox
from exchange.listings.models import IndexComponent, OptionClass, Series
from exchange.listings.services.common import authorize, lock, send
from exchange.listings.services.day import require_started

SOURCES = (Role.OPERATOR, Role.FEED)
FULLY_OPEN_PERCENT = 100
MAX_COMPONENTS = 5000
MAX_AWAY_QUOTES = 5000


class AwayQuote(NamedTuple):
    """The other exchanges' best market. A side left out is cleared."""

    series: str
    bid_cents: int | None = None
    ask_cents: int | None = None


class Reading(NamedTuple):
    """News of one underlying. Whatever is left out stays as it is."""

    option_class: OptionClass
    open_cents: int | None = None
    last_cents: int | None = None
    prev_close_cents: int | None = None
    percent: int | None = None
    components: Collection[str] = ()


@transaction.atomic
def post_readings(user: User | None, readings: Sequence[Reading]) -> None:
    """Apply them all, or none. An opening price opens a stock or fund; an index opens by its share or components."""
    authorize(user, *SOURCES)
    for reading in sorted(readings, key=lambda reading: reading.option_class.root):  # One order of locking.
        option_class, percent = reading.option_class, reading.percent
        if reading.components:
            open_components(user, option_class, reading.components)
        if reading.open_cents or percent is not None:
            lock(option_class)
            if percent is None:
                percent = option_class.percent_opened if option_class.kind == OptionClass.Kind.INDEX else 100
            open_underlying(user, option_class, reading.open_cents, percent)
        if reading.last_cents or reading.prev_close_cents:
            record_underlying(user, option_class, last_cents=reading.last_cents, close_cents=reading.prev_close_cents)


@transaction.atomic
def open_underlying(
    user: User | None, option_class: OptionClass, price_cents: int | None = None, percent: int = 100
) -> None:
    """Report the underlying's opening or, for an index, the share of its value that has opened (Rule 1017).

    Reporting it again corrects the price and triggers nothing twice.
    """
    authorize(user, *SOURCES)
    lock(option_class)
    require_started(option_class)
    if percent != FULLY_OPEN_PERCENT and option_class.kind != OptionClass.Kind.INDEX:
        raise Refusal("invalid", f"{option_class} is no index: its underlying opens all at once.", field="percent")
    if not 0 <= percent <= FULLY_OPEN_PERCENT:
        raise Refusal("invalid", f"The share opened must be from 0 to {FULLY_OPEN_PERCENT} percent.", field="percent")
    if option_class.percent_opened == FULLY_OPEN_PERCENT and percent < FULLY_OPEN_PERCENT:
        raise Refusal("wrong_state", f"All of {option_class} has already opened.", field="percent", status=409)
    if percent == option_class.percent_opened and price_cents in (None, option_class.underlying_open_cents):
        return
    if price_cents is not None:
        if option_class.underlying_open_cents in (None, option_class.underlying_last_cents):
            option_class.underlying_last_cents = price_cents
        option_class.underlying_open_cents = price_cents
    if percent != option_class.percent_opened:
        option_class.percent_opened = percent
        send(option_class, [commands.UnderlyingOpen(option_class.root, percent)])
        if percent == FULLY_OPEN_PERCENT:
            option_class.phase = OptionClass.Phase.UNDERLYING_OPEN
            option_class.underlying_opened_at = timezone.now()
    option_class.save()
    share = "" if percent == FULLY_OPEN_PERCENT else f"{percent}% of "
    price = f" at {format_price(price_cents)}" if price_cents else ""
    audit.record(user, "underlying.opened", option_class, f"Reported {share}{option_class}'s underlying open{price}")
    live.changed("listings")


@transaction.atomic
def record_underlying(
    user: User | None, option_class: OptionClass, *, last_cents: int | None = None, close_cents: int | None = None
) -> None:
    """Record the underlying's last sale, or its previous close, from which Advice A-12 measures the move."""
    authorize(user, *SOURCES)
    lock(option_class)
    if close_cents and close_cents != option_class.underlying_close_cents:
        option_class.underlying_close_cents = close_cents
        if option_class.underlying_open_cents is None:
            option_class.underlying_last_cents = close_cents
        text = f"Set the previous close of {option_class}'s underlying to {format_price(close_cents)}"
        audit.record(user, "underlying.closed", option_class, text)
        live.changed("listings")
    option_class.underlying_last_cents = last_cents or option_class.underlying_last_cents
    option_class.save(update_fields=["underlying_close_cents", "underlying_last_cents"])


@transaction.atomic
def set_components(user: User | None, option_class: OptionClass, weights: Mapping[str, Decimal]) -> None:
    """Replace an index's components. Those that stay keep today's opening."""
    authorize(user, *SOURCES)
    lock(option_class)
    if option_class.kind != OptionClass.Kind.INDEX:
        raise Refusal("not_an_index", f"{option_class} is not an index.", field="components")
    if len(weights) > MAX_COMPONENTS or any(weight <= 0 for weight in weights.values()):
        raise Refusal("invalid", f"Give at most {MAX_COMPONENTS:,} weights, each above 0.", field="components")
    option_class.components.exclude(symbol__in=weights).delete()
    IndexComponent.objects.bulk_create(
        [IndexComponent(option_class=option_class, symbol=symbol, weight=weight) for symbol, weight in weights.items()],
        update_conflicts=True,
        unique_fields=["option_class", "symbol"],
        update_fields=["weight"],
    )
    audit.record(user, "index.weighted", option_class, f"Set the {len(weights):,} components of {option_class}")
    _report_share(user, option_class)


@transaction.atomic
def open_components(user: User | None, option_class: OptionClass, symbols: Collection[str]) -> None:
    """Report that some of an index's components have opened."""
    authorize(user, *SOURCES)
    lock(option_class)
    require_started(option_class)
    named = option_class.components.filter(symbol__in=symbols)
    if strangers := sorted(set(symbols) - set(named.values_list("symbol", flat=True))):
        message = f"Not in {option_class}: {', '.join(strangers[:10])}."
        raise Refusal("unknown_component", message, field="components")
    named.filter(opened_at=None).update(opened_at=timezone.now())
    _report_share(user, option_class)


def _report_share(user: User | None, option_class: OptionClass) -> None:
    components = list(option_class.components.all())
    if opened := sum(component.weight for component in components if component.opened_at):
        # Rounded down, so that 49.9% is not half and 99.9% is not all.
        percent = int(opened * 100 // sum(component.weight for component in components))
        open_underlying(user, option_class, percent=max(percent, option_class.percent_opened))
    live.changed("listings")
    live.changed(f"class:{option_class.root}")


@transaction.atomic
def post_away(user: User | None, quotes: Sequence[AwayQuote]) -> None:
    """Pass away markets to the engine: all of them, or none if one names a series that is not listed."""
    authorize(user, *SOURCES)
    outbox.require_room()
    listed = Series.objects.filter(listed=True, symbol__in=[quote.series for quote in quotes])
    class_ids = dict(listed.values_list("symbol", "option_class_id"))
    by_class: dict[int, list[commands.Away]] = {}
    for quote in quotes:
        if quote.series not in class_ids:
            raise Refusal("unknown_series", f"{quote.series} is not listed.", field="series")
        away = commands.Away(quote.series, price_or_none(quote.bid_cents or 0), price_or_none(quote.ask_cents or 0))
        by_class.setdefault(class_ids[quote.series], []).append(away)
    for option_class in OptionClass.objects.filter(pk__in=by_class):
        send(option_class, by_class[option_class.pk])
