"""The opening monitor: each class's progress, and why a series has not opened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.answers.explanations import explain_opening
from exchange.engine.messages.answers import Opening, OpeningRow, Summary, Unopened
from exchange.engine.messages.stories import OpeningStory
from exchange.engine.messages.vocabulary import OPEN
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor import access, explanations, kinds, live_market, opening_prices
from exchange.floor.models import FloorRequest
from exchange.journal import clock
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass
from exchange.trading.access import trades

Status = FloorRequest.Status
Described = TypeVar("Described", bound="SeriesOpening")


class SeriesOffer(NamedTuple):
    """The button beside a series that starts a request for it."""

    kind: str
    text: str


@dataclass(frozen=True)
class SeriesOpening:
    """The engine's row for a series, with A-12's band, and what the floor has done and could do next."""

    row: OpeningRow
    band: opening_prices.Band | None
    outside_band: bool
    #: The kind of request that could open it.
    opening_kind: str | None
    offer: SeriesOffer | None
    #: The ids of the requests that are waiting on it.
    floor_request: int | None
    market_request: int | None
    #: None for a reader who may not know.
    quoting: list[str] | None
    not_quoting: list[str] | None

    @property
    def label(self) -> str:
        return explanations.UNOPENED_REASONS.get(self.row.reason, self.row.reason.capitalize())

    @property
    def explanation(self) -> str:
        return explanations.why_unopened(self.row)[0]

    @property
    def rule(self) -> str:
        return explanations.why_unopened(self.row)[1]

    @property
    def waiting_since_ms(self) -> int:
        return max(self.row.since_ms, self.row.triggered_ms or 0)


@dataclass(frozen=True)
class OpeningBook(SeriesOpening):
    """One series with its book and curves."""

    row: Opening

    @property
    def why(self) -> OpeningStory | None:
        return explain_opening(self.row.why) if self.row.why else None


@dataclass(frozen=True)
class ClassOpening:
    """How far a class has opened, for one reader."""

    option_class: OptionClass
    summary: Summary
    unopened: Unopened
    is_specialist: bool
    offers: list[kinds.RequestKind]
    #: The first of the unopened series, where they were asked for.
    series: Sequence[SeriesOpening] = ()

    engage_percent = ENGAGE_PERCENT

    @property
    def open(self) -> int:
        return self.summary.states[OPEN]

    @property
    def stuck(self) -> int:
        """The unopened series that are not merely waiting for the underlying."""
        return self.unopened.count - self.unopened.reasons.get("not_triggered", 0)

    @property
    def reason_labels(self) -> list[tuple[str, str, int]]:
        return [
            (code, explanations.UNOPENED_REASONS[code], count) for code, count in sorted(self.unopened.reasons.items())
        ]

    @property
    def may_engage(self) -> bool:
        is_index = self.option_class.kind == OptionClass.Kind.INDEX
        return self.is_specialist and is_index and self.summary.day_started and not self.summary.triggered


def summaries() -> list[tuple[OptionClass, Summary]]:
    """Every class that the engine knows: one listed a moment ago may still be in the outbox."""
    known = []
    for option_class in OptionClass.objects.all():
        try:
            known.append((option_class, live_market.summary(option_class)))
        except Refusal as refusal:
            if refusal.code != "unknown_class":
                raise
    return known


def monitor(user: User) -> list[ClassOpening]:
    """The progress of each class that `user` watches, those with the most series stuck first."""
    classes = [
        _class_opening(user, option_class, summary, 0)
        for option_class, summary in summaries()
        if access.watches(user, summary)
    ]
    return sorted(classes, key=lambda each: (-each.stuck, -each.unopened.count))


def class_opening(user: User, option_class: OptionClass, limit: int = live_market.MAX_SERIES) -> ClassOpening:
    """A class's progress, with its first unopened series."""
    summary = live_market.summary(option_class)
    access.require_watcher(user, summary)
    return _class_opening(user, option_class, summary, limit)


def opening(user: User, option_class: OptionClass, summary: Summary, symbol: str) -> OpeningBook:
    """Those who are assigned in the class see it too, but not who is quoting."""
    access.require_assigned(user, summary)
    [book] = _describe(OpeningBook, user, option_class, summary, [live_market.opening(symbol)])
    if access.watches(user, summary):
        return book
    return replace(book, quoting=None, not_quoting=None, floor_request=None, opening_kind=None)


def opening_trade(user: User, row: OpeningRow) -> Trade | None:
    """A trade of the opening that has just put the series in its state, if `user` may read one."""
    if row.state != OPEN:
        return None
    return trades(user).filter(series=row.series, at=clock.to_datetime(row.since_ms), how="opening").first()


def _class_opening(user: User, option_class: OptionClass, summary: Summary, limit: int) -> ClassOpening:
    unopened = live_market.unopened(option_class, limit=limit)
    series = _describe(SeriesOpening, user, option_class, summary, unopened.series) if unopened.series else []
    is_specialist = access.is_specialist(user, summary)
    return ClassOpening(option_class, summary, unopened, is_specialist, _offers(user, summary, unopened), series)


def _offers(user: User, summary: Summary, unopened: Unopened) -> list[kinds.RequestKind]:
    """The requests that `user` could sensibly make in a class as it stands."""
    allowed = [kind for kind in kinds.KINDS.values() if access.may_ask(user, kind, summary)]
    offered = [kind for kind in allowed if kind.is_offered(summary, unopened)]
    return sorted(offered, key=lambda kind: not kind.offered_first)


def _series_offer(user: User, summary: Summary, row: OpeningRow) -> SeriesOffer | None:
    for kind in kinds.KINDS.values():
        if access.may_ask(user, kind, summary) and (text := kind.series_button(summary, row)):
            return SeriesOffer(kind.code, text)
    return None


def _describe(
    make: type[Described], user: User, option_class: OptionClass, summary: Summary, rows: Sequence[OpeningRow]
) -> list[Described]:
    waiting = FloorRequest.objects.filter(
        option_class=option_class, kind__in=kinds.opening_codes(), status=Status.PENDING, series__status="waiting"
    )
    requested = dict(waiting.values_list("series__symbol", "pk"))
    asked = dict(option_class.market_requests.filter(closed_at=None).values_list("symbol", "pk"))
    return [
        make(
            row=row,
            band=opening_prices.band(option_class, row),
            outside_band=opening_prices.outside_band(option_class, row, row.price),
            opening_kind=next((kind.code for kind in kinds.openings() if kind.could_open(summary, row)), None),
            offer=_series_offer(user, summary, row),
            floor_request=requested.get(row.series),
            market_request=asked.get(row.series),
            quoting=row.quoting,
            not_quoting=row.not_quoting,
        )
        for row in rows
    ]
