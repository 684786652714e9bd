"""Whether one command came out differently in the two runs, and how."""

from heapq import heappush, heappushpop
from typing import Generic, TypeVar

from exchange.engine.messages import events, wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, Rejected, State, Trade
from exchange.engine.messages.times import Time
from exchange.studies.comparison import results
from exchange.studies.comparison.fills import Shares, contracts_moved, fills_of
from exchange.studies.comparison.results import AFTER, BEFORE, Difference, Outcome

T = TypeVar("T")
#: Events that help to explain a difference, without being one.
_BEARING = (State, events.OrderEvent, events.Notice, events.Locked, events.Purged, events.Risk, events.Disengagement)


class Run:
    """One command's events in one run, sorted into what is compared."""

    def __init__(self, happened: list[Event]) -> None:
        self.events = happened
        self.trades = [event for event in happened if type(event) is Trade]
        self.fills = fills_of(self.trades)
        self.states = {(each.series, each.state, each.blocked, each.at) for each in happened if type(each) is State}
        # By the entry of a mass quote, or None for the whole command.
        self.refusals = {event.index: event for event in happened if type(event) is Rejected}


class Contrast:
    """What one run has and the other has not. Two refusals are alike whatever their reasons."""

    def __init__(self, before: Run, after: Run) -> None:
        self.before, self.after = before, after
        self.lost, self.gained = before.fills - after.fills, after.fills - before.fills
        self.states = before.states ^ after.states
        self.newly_refused = [each for index, each in after.refusals.items() if index not in before.refusals]
        self.newly_accepted = [each for index, each in before.refusals.items() if index not in after.refusals]
        self.contracts = contracts_moved(self.lost, self.gained)
        found = {"trades": self.contracts, "opening": self.states, "refusal": self.newly_refused + self.newly_accepted}
        self.kinds = [kind for kind, any_found in found.items() if any_found]

    def in_full(self, command: Command, n: int, at_ms: int, roles: dict[str, str]) -> Difference:
        series = {fill.series for fill in self.lost + self.gained} | {state[0] for state in self.states}
        for refusal in self.newly_refused + self.newly_accepted:
            named = refusal.series or getattr(command, "series", None)
            if isinstance(named, str):
                series.add(named)
        shares = Shares(command.for_class, roles)
        shares.add(BEFORE, self.before.fills)
        shares.add(AFTER, self.after.fills)
        return Difference(
            root=command.for_class,
            n=n,
            at=Time(max(at_ms, *(event.at for event in self.before.events + self.after.events))),
            command=wire.dump(command),
            kinds=self.kinds,
            series=sorted(series),
            contracts=self.contracts,
            shares=[share for share in shares.rows() if share.bought.change or share.sold.change],
            before=_outcome(self.before, self.newly_accepted, series),
            after=_outcome(self.after, self.newly_refused, series),
        )


def _outcome(run: Run, refusals: list[Rejected], series: set[str]) -> Outcome:
    trades = [trade for trade in run.trades if trade.series in series]
    others = [
        event
        for event in run.events
        if isinstance(event, _BEARING)
        and (not series or not isinstance(event, events.SeriesEvent) or event.series in series)
    ]
    return Outcome(
        trades=trades[: results.MAX_TRADES],
        trade_count=len(trades),
        contracts=sum(trade.size for trade in trades),
        refusals=[refusal.message for refusal in refusals[: results.MAX_EVENTS]],
        events=[wire.dump(event) for event in others[: results.MAX_EVENTS]],
    )


class Largest(Generic[T]):
    """Keeps the weightiest so many of what it is offered. Of equals, the first to come."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._offered = 0
        self._heap: list[tuple[tuple[int, ...], int, T]] = []

    def has_room_for(self, weight: tuple[int, ...]) -> bool:
        return len(self._heap) < self.most or weight > self._heap[0][0]

    def offer(self, weight: tuple[int, ...], item: T) -> None:
        self._offered += 1
        (heappush if len(self._heap) < self.most else heappushpop)(self._heap, (weight, -self._offered, item))

    def as_offered(self) -> list[T]:
        return [item for _, _, item in sorted(self._heap, key=lambda entry: -entry[1])]
