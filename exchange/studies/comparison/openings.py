"""Each series' wait to open, in both runs. A wait begins with the day or a reopening, and is judged at the next halt
or close. Those come at the same command in both runs, so the waits pair off.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import zip_longest

from exchange.engine.messages.answers import Top
from exchange.engine.messages.events import Delisted, Event, State, Trade
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.engine.messages.vocabulary import CLOSED, HALTED, OPEN, PRE_OPEN, ROTATION
from exchange.studies.comparison.results import Opening, OpeningChange

#: How much each kind of change matters, when there are too many to list.
WEIGHTS = {"blocked": 4, "opened": 4, "price": 3, "size": 2, "time": 1, "reason": 0}


@dataclass(slots=True)
class _Wait:
    since: Time
    blocked: str | None = None
    opened_at: Time | None = None
    price: Price | None = None
    size: int = 0
    n: int | None = None

    def outcome(self) -> Opening:
        return Opening(self.opened_at, self.price, self.size, self.blocked, self.n)


class Openings:
    """Those of one class. Each that differs is given to `keep`."""

    def __init__(self, root: str, keep: Callable[[OpeningChange], None]) -> None:
        self.root = root
        self.keep = keep
        self.count = self.changed = 0
        self._waits: tuple[dict[str, _Wait], dict[str, _Wait]] = ({}, {})

    def join(self, tops: Iterable[Top], at: Time) -> None:
        """The comparison begins, perhaps while some series are waiting."""
        for top in tops:
            if top.state in (PRE_OPEN, ROTATION):
                for waits in self._waits:
                    waits[top.series] = _Wait(at, top.blocked)

    def follow(self, before: list[Event], after: list[Event]) -> None:
        ended = [_follow(waits, events) for waits, events in zip(self._waits, (before, after), strict=True)]
        if any(ended):
            self._judge(*ended)

    def leave(self) -> None:
        """The comparison ends, perhaps before the close."""
        self._judge(*({series: [wait] for series, wait in waits.items()} for waits in self._waits))
        self._waits = ({}, {})

    def _judge(self, before: dict[str, list[_Wait]], after: dict[str, list[_Wait]]) -> None:
        for series in before | after:
            for was, now in zip_longest(before.get(series, ()), after.get(series, ())):
                was, now = was or _Wait(now.since), now or _Wait(was.since)
                if any(wait.opened_at is not None or wait.blocked for wait in (was, now)):
                    self.count += 1
                if what := _change(was, now):
                    self.changed += 1
                    self.keep(OpeningChange(self.root, series, was.since, what, was.outcome(), now.outcome()))


def _follow(waits: dict[str, _Wait], events: list[Event]) -> dict[str, list[_Wait]]:
    """Brings one run's waits up to date, and returns those that are over."""
    ended: dict[str, list[_Wait]] = {}
    for event in events:
        if type(event) is Trade:
            if event.how == "opening":
                wait = waits.setdefault(event.series, _Wait(event.at))
                wait.price = event.price
                wait.size += event.size
        elif type(event) is State and event.state not in (CLOSED, HALTED):
            wait = waits.setdefault(event.series, _Wait(event.at))
            if event.state == OPEN:
                wait.opened_at, wait.n = event.at, event.n
            elif event.blocked:
                wait.blocked, wait.n = event.blocked, event.n
        elif isinstance(event, State | Delisted) and event.series in waits:
            ended.setdefault(event.series, []).append(waits.pop(event.series))
    return ended


def _change(was: _Wait, now: _Wait) -> str | None:
    if was.opened_at is None:
        return "opened" if now.opened_at is not None else "reason" if was.blocked != now.blocked else None
    if now.opened_at is None:
        return "blocked"
    if was.price != now.price:
        return "price"
    if was.size != now.size:
        return "size"
    return "time" if was.opened_at != now.opened_at else None
