"""One class's opening, from the engine: its progress, and why a series has not opened."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from django.db.models import Q, Sum

from exchange.accounts.models import User
from exchange.engine.answers.explanations import explain_opening
from exchange.engine.messages.answers import Opening, OpeningRow, Summary, Unopened
from exchange.engine.messages.stories import OpeningStory
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.vocabulary import CUSTOMER, OPEN
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor import access, duties, explanations, kinds, live_market, opening_prices
from exchange.floor.models import FloorRequest, MarketRequest
from exchange.floor.selectors import prompts
from exchange.floor.selectors.classes import Offer
from exchange.journal import clock
from exchange.journal.models import Order, Trade
from exchange.listings.models import OptionClass
from exchange.trading.access import own_code, trades

Status = FloorRequest.Status
Described = TypeVar("Described", bound="SeriesOpening")


class Actor(NamedTuple):
    """Someone who must act, and their last prompt since the series began to wait."""

    duty: duties.Duty
    prompted: prompts.LastPrompt | None


@dataclass(frozen=True)
class SeriesOpening:
    """The engine's row for a series, with A-12's band, and what the floor has done and could do next."""

    row: OpeningRow
    customer_contracts: int
    band: opening_prices.Band | None
    outside_band: bool
    #: The kind of request that could open it.
    opening_kind: str | None
    offer: Offer | None
    #: The ids of the requests that are waiting on it.
    floor_request: int | None
    market_request: int | None
    #: None for a reader who may not know.
    quoting: list[str] | None
    not_quoting: list[str] | None
    summary: Summary
    #: A market maker is shown only its own part.
    must_act: list[Actor]

    @property
    def symbol(self) -> str:
        return self.row.series

    @property
    def root(self) -> str:
        return root_of(self.row.series)

    @property
    def unfilled(self) -> int:
        return self.row.imbalance.size if self.row.imbalance else 0

    @property
    def actors(self) -> list[str]:
        return [actor.duty.participant for actor in self.must_act]

    @property
    def is_unprompted(self) -> bool:
        return any(actor.prompted is None for actor in self.must_act)

    @property
    def urgency(self) -> tuple[int, bool, bool, bool]:
        """Customers' contracts count most, then an imbalance, then anything to trade. An empty series comes last."""
        row = self.row
        return self.customer_contracts, row.imbalance is not None, row.needs_trade, row.reason != "not_triggered"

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
        return _waiting_since_ms(self.row)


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
    #: The most urgent of the unopened series.
    series: Sequence[SeriesOpening]

    engage_percent = ENGAGE_PERCENT

    @property
    def open(self) -> int:
        return self.summary.states[OPEN]

    @property
    def reason_labels(self) -> list[tuple[str, str, int]]:
        return explanations.reason_labels(self.unopened.reasons)

    @property
    def may_engage(self) -> bool:
        is_index = self.option_class.kind == OptionClass.Kind.INDEX
        return self.is_specialist and is_index and self.summary.day_started and not self.summary.triggered


def class_opening(user: User, option_class: OptionClass, limit: int = live_market.MAX_SERIES) -> ClassOpening:
    """A class's progress, with the `limit` unopened series that matter most."""
    summary = live_market.summary(option_class)
    access.require_watcher(user, summary)
    unopened = live_market.unopened(option_class, limit=limit)
    rows, orders = list(unopened.series), customer_contracts([option_class.root]) if unopened.series else {}
    if unopened.count > len(rows) and (beyond := list(orders.keys() - {row.series for row in rows})):
        rows += live_market.unopened(option_class, sorted(beyond, key=lambda each: (-orders[each], each)), limit).series
    series = describe(SeriesOpening, user, [(summary, rows)], orders) if rows else []
    series.sort(key=lambda each: each.urgency, reverse=True)
    is_specialist = access.is_specialist(user, summary)
    return ClassOpening(
        option_class, summary, unopened, is_specialist, _offers(user, summary, unopened), series[:limit]
    )


def opening(user: User, option_class: OptionClass, summary: Summary, symbol: str) -> OpeningBook:
    """Those who are assigned in the class see it too, but not who is quoting."""
    access.require_assigned(user, summary)
    contracts = customer_contracts([option_class.root], series=symbol)
    [book] = describe(OpeningBook, user, [(summary, [live_market.opening(symbol)])], contracts)
    if access.watches(user, summary):
        return book
    own = [actor for actor in book.must_act if actor.duty.participant == own_code(user)]
    return replace(book, quoting=None, not_quoting=None, floor_request=None, opening_kind=None, must_act=own)


def opening_trade(user: User, row: OpeningRow) -> Trade | None:
    """A trade of the opening that has just put the series in its state, if `user` may read one."""
    if row.state != OPEN:
        return None
    return trades(user).filter(series=row.series, at=clock.to_datetime(row.since_ms), how="opening").first()


def customer_contracts(roots: Collection[str], **only: str) -> dict[str, int]:
    """For each series that has any order, the contracts in those of customers."""
    orders = Order.objects.filter(root__in=roots, status__in=Order.LIVE, **only).values_list("series")
    return dict(orders.annotate(contracts=Sum("leaves", filter=Q(origin=CUSTOMER), default=0)))


def _offers(user: User, summary: Summary, unopened: Unopened) -> list[kinds.RequestKind]:
    """The requests that `user` could sensibly make in a class as it stands."""
    allowed = [kind for kind in kinds.KINDS.values() if access.may_ask(user, kind, summary)]
    offered = [kind for kind in allowed if kind.is_offered(summary, unopened)]
    return sorted(offered, key=lambda kind: not kind.offered_first)


def _series_offer(user: User, summary: Summary, row: OpeningRow) -> Offer | None:
    for kind in kinds.KINDS.values():
        if access.may_ask(user, kind, summary) and (text := kind.series_button(summary, row)):
            return Offer(kind.code, text)
    return None


def _waiting_since_ms(row: OpeningRow) -> int:
    return max(row.since_ms, row.triggered_ms or 0)


def describe(
    make: type[Described],
    user: User,
    classes: Sequence[tuple[Summary, Sequence[OpeningRow]]],
    contracts: Mapping[str, int],
) -> list[Described]:
    """Some rows of each class, with the same few queries however many there are."""
    roots = [summary.root for summary, _ in classes]
    waiting = FloorRequest.objects.filter(
        option_class__root__in=roots, kind__in=kinds.opening_codes(), status=Status.PENDING, series__status="waiting"
    )
    requested = dict(waiting.values_list("series__symbol", "pk"))
    asked = dict(MarketRequest.objects.filter(option_class__root__in=roots, closed_at=None).values_list("symbol", "pk"))
    since = {row.series: clock.to_datetime(row.since_ms) for _, rows in classes for row in rows}
    prompted = prompts.latest(user, since, min(since.values())) if since else {}
    prompted = {key: last for key, last in prompted.items() if last.at >= since[key[0]]}
    return [
        make(
            row=row,
            customer_contracts=contracts.get(row.series, 0),
            band=opening_prices.band(row),
            outside_band=opening_prices.outside_band(row, row.price),
            opening_kind=next((kind.code for kind in kinds.openings() if kind.could_open(summary, row)), None),
            offer=_series_offer(user, summary, row),
            floor_request=requested.get(row.series),
            market_request=asked.get(row.series),
            quoting=row.quoting,
            not_quoting=row.not_quoting,
            summary=summary,
            must_act=[
                Actor(duty, prompted.get((row.series, duty.participant)))
                for duty in duties.of(row, summary.specialist, row.series in asked)
            ],
        )
        for summary, rows in classes
        for row in rows
    ]
