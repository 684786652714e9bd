"""What other markets tell us of the underlyings: prices, openings, halts and the components of an index."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import AuditEntry, Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.prices import MAX_PRICE_CENTS, Price, format_price
from exchange.listings import signals
from exchange.listings.models import IndexComponent, OptionClass
from exchange.listings.services.common import authorize, because, lock, save, send
from exchange.listings.services.day import require_started

SOURCES = (Role.OPERATOR, Role.FEED)
FULLY_OPEN_PERCENT = 100
MAX_COMPONENTS = 5000


class Reading(NamedTuple):
    """News of one underlying. Whatever is left out stays as it is."""

    option_class: OptionClass
    open_cents: int | None = None
    last_cents: int | None = None
    prev_close_cents: int | None = None
    percent: int | None = None
    components: Collection[str] = ()
    halted: bool | None = None

    @property
    def opens(self) -> bool:
        return bool(self.open_cents) or self.percent is not None


@transaction.atomic
def post_readings(user: User | None, readings: Sequence[Reading], reason: str = "") -> None:
    """Apply them all, or none. An opening price opens a stock or fund; an index opens by its share or components."""
    authorize(user, *SOURCES)
    classes = {each.pk: each for each in lock(reading.option_class for reading in readings)}
    readings = [reading._replace(option_class=classes[reading.option_class.pk]) for reading in readings]
    require_started(list(dict.fromkeys(each.option_class for each in readings if each.opens or each.components)))
    news = _News(user, reason, [each.option_class for each in readings if each.components])
    for reading in readings:
        news.take(reading)
    news.store(list(classes.values()))
    if halted := {each.option_class: each.halted for each in readings if each.halted is not None}:
        signals.halts_reported.send(OptionClass, halted=halted, user=user)


def open_underlying(
    user: User | None, option_class: OptionClass, price_cents: int | None = None, percent: int = FULLY_OPEN_PERCENT
) -> None:
    post_readings(user, [Reading(option_class, open_cents=price_cents, percent=percent)])


def open_components(user: User | None, option_class: OptionClass, symbols: Collection[str]) -> None:
    post_readings(user, [Reading(option_class, components=symbols)])


@transaction.atomic
def set_components(user: User | None, option_class: OptionClass, weights: Mapping[str, Decimal]) -> None:
    """Replace an index's components. Those that stay keep today's opening."""
    authorize(user, *SOURCES)
    lock([option_class])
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
    news = _News(user, "", [option_class])
    news.report_share(option_class)
    news.store([option_class])


@transaction.atomic
def send_unsent_moves() -> None:
    """Call after an upgrade from a release whose engine knew no move."""
    opened = OptionClass.objects.filter(underlying_open_cents__isnull=False, move_sent_cents=None)
    if classes := lock(each for each in opened if each.move_cents is not None):
        _News(None, "", []).store(classes)


class _News:
    """What some readings change in locked classes. It is worked out in memory, and then stored together."""

    def __init__(self, user: User | None, reason: str, indexes: list[OptionClass]) -> None:
        self.user, self.reason, self.indexes = user, reason, indexes
        self.now = timezone.now()
        self.opened_further: set[str] = set()
        self.entries: list[AuditEntry] = []
        self.opened_components: list[int] = []
        self.components: dict[int, dict[str, IndexComponent]] = defaultdict(dict)
        for component in IndexComponent.objects.filter(option_class__in=indexes):
            self.components[component.option_class_id][component.symbol] = component

    def take(self, reading: Reading) -> None:
        option_class, percent = reading.option_class, reading.percent
        if reading.components:
            self._open_components(option_class, reading.components)
        if reading.opens:
            if percent is None:
                is_index = option_class.kind == OptionClass.Kind.INDEX
                percent = option_class.percent_opened if is_index else FULLY_OPEN_PERCENT
            self._open(option_class, reading.open_cents, percent)
        if reading.prev_close_cents:
            self._set_close(option_class, reading.prev_close_cents)
        option_class.underlying_last_cents = reading.last_cents or option_class.underlying_last_cents

    def report_share(self, index: OptionClass) -> None:
        components = self.components[index.pk].values()
        if opened := sum(component.weight for component in components if component.opened_at):
            # Rounded down, so that 49.9% is not half and 99.9% is not all.
            percent = int(opened * 100 // sum(component.weight for component in components))
            self._open(index, None, max(percent, index.percent_opened))

    def store(self, classes: list[OptionClass]) -> None:
        """The engine hears once of each class, so that no series opens before a move that came with its opening."""
        news = [each for each in classes if each.root in self.opened_further or each.move_cents != each.move_sent_cents]
        for each in news:
            each.move_sent_cents = each.move_cents
        prices = ("underlying_close_cents", "underlying_open_cents", "underlying_last_cents", "move_sent_cents")
        save(classes, *prices, "phase", "percent_opened", "underlying_opened_at")
        IndexComponent.objects.filter(pk__in=self.opened_components).update(opened_at=self.now)
        send([_command(each) for each in news])
        if self.entries:
            audit.record_all(self.entries)
        if self.entries or self.indexes:  # Last sales come many times a second, and would keep every page fetching.
            live.changed("listings", *{f"class:{index.root}" for index in self.indexes})

    def _open_components(self, index: OptionClass, symbols: Collection[str]) -> None:
        components = self.components[index.pk]
        if strangers := sorted(set(symbols) - components.keys()):
            raise Refusal("unknown_component", f"Not in {index}: {', '.join(strangers[:10])}.", field="components")
        for component in (components[symbol] for symbol in symbols):
            if component.opened_at is None:
                component.opened_at = self.now
                self.opened_components.append(component.pk)
        self.report_share(index)

    def _open(self, option_class: OptionClass, price_cents: int | None, percent: int) -> None:
        """The underlying's opening or, for an index, the share of its value that has opened (Rule 1017).

        Reporting it again corrects the price, and with it Advice A-12's band, and triggers nothing twice.
        """
        _check_share(option_class, percent)
        if percent == option_class.percent_opened and price_cents in (None, option_class.underlying_open_cents):
            return
        if price_cents is not None:
            if option_class.underlying_open_cents in (None, option_class.underlying_last_cents):
                option_class.underlying_last_cents = price_cents
            option_class.underlying_open_cents = price_cents
        if percent != option_class.percent_opened:
            option_class.percent_opened = percent
            self.opened_further.add(option_class.root)
            if percent == FULLY_OPEN_PERCENT:
                option_class.phase, option_class.underlying_opened_at = OptionClass.Phase.UNDERLYING_OPEN, self.now
        share = "" if percent == FULLY_OPEN_PERCENT else f"{percent}% of "
        price = f" at {format_price(price_cents)}" if price_cents else ""
        self._note("underlying.opened", option_class, f"Reported {share}{option_class}'s underlying open{price}")

    def _set_close(self, option_class: OptionClass, close_cents: int) -> None:
        """The previous close, from which Advice A-12 measures the move."""
        if close_cents != option_class.underlying_close_cents:
            option_class.underlying_close_cents = close_cents
            if option_class.underlying_open_cents is None:
                option_class.underlying_last_cents = close_cents
            text = f"Set the previous close of {option_class}'s underlying to {format_price(close_cents)}"
            self._note("underlying.closed", option_class, text)

    def _note(self, action: str, option_class: OptionClass, text: str) -> None:
        self.entries.append(audit.draft(self.user, action, option_class, because(text, self.reason)))


def _command(option_class: OptionClass) -> commands.UnderlyingOpen:
    move = None if option_class.move_cents is None else Price(min(option_class.move_cents, MAX_PRICE_CENTS))
    return commands.UnderlyingOpen(option_class.root, option_class.percent_opened, move)


def _check_share(option_class: OptionClass, percent: int) -> None:
    if percent != FULLY_OPEN_PERCENT and option_class.kind != OptionClass.Kind.INDEX:
        raise Refusal("invalid", f"{option_class} is no index: its underlying opens all at once.", field="percent")
    if not 0 <= percent <= FULLY_OPEN_PERCENT:
        raise Refusal("invalid", f"The share opened must be from 0 to {FULLY_OPEN_PERCENT} percent.", field="percent")
    if option_class.percent_opened == FULLY_OPEN_PERCENT and percent < FULLY_OPEN_PERCENT:
        raise Refusal("wrong_state", f"All of {option_class} has already opened.", field="percent", status=409)
