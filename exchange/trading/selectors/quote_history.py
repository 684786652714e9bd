"""A series' best bid and offer through the trading day, from the journal's `bbo` events.

The journal is read once. What was found is kept in Redis with the place that was reached, and the next reader goes on
from there. Each reading is short, and the engine takes no part in it.
"""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from msgspec import DecodeError, Struct, msgpack
from redis import RedisError

from exchange.console import side_calls
from exchange.journal import batches, clock, history, placement
from exchange.journal.models import Batch
from exchange.listings.models import Series

MAX_POINTS = 1_500
FIRST_STEP_MS = 1_000
KEPT_S = 3_600
#: How long a request may read. It leaves the rest to a task.
REQUEST_S = 0.1
#: One query looks through so many commands, and brings at most so many batches.
WINDOW, PAGE = 20_000, 100
KEY = "trading:quote-history"


class Point(Struct, array_like=True):
    """The market from this moment on. A side that was empty is None."""

    at_ms: int
    bid: str | None
    ask: str | None


class Day(Struct):
    since_ms: int
    until_ms: int
    n: int  # The batches that end at or before this command have been read.
    complete: bool = True
    step_ms: int = 0  # Once there are too many points, only the last in each step is kept.
    points: list[Point] = []

    def add(self, point: Point) -> None:
        self._append(point)
        while len(self.points) > MAX_POINTS:
            self.step_ms = 2 * self.step_ms or FIRST_STEP_MS
            crowded, self.points = self.points, []
            for each in crowded:
                self._append(each)

    def _append(self, point: Point) -> None:
        step_ms = self.step_ms or 1
        if self.points and self.points[-1].at_ms // step_ms == point.at_ms // step_ms:
            self.points.pop()
        before = (self.points[-1].bid, self.points[-1].ask) if self.points else (None, None)
        if before != (point.bid, point.ask):
            self.points.append(point)


class _Skimmed(Struct):
    """As much of any event as is needed to tell a `bbo` and read its prices."""

    event: str
    series: str | None = None
    bid: Any = None
    ask: Any = None


_skim = msgpack.Decoder(list[_Skimmed]).decode


def so_far(series: Series) -> Day | None:
    """None if the class has never had a day. One that is not `complete` waits for `read_on`."""
    day = _kept(series)
    return _read(series, day, REQUEST_S) if day and day.complete else day


def read_on(series: Series, for_s: float) -> None:
    if day := _kept(series):
        _read(series, day, for_s)


def _kept(series: Series) -> Day | None:
    """What has been read of the class's latest day, or else its start."""
    if series.option_class.day_started_at is None:
        return None
    since_ms = clock.to_ms(series.option_class.day_started_at)
    partition = placement.partition_of(series.option_class.root)
    head = history.head(partition)
    with suppress(RedisError, DecodeError), side_calls.unless_hanging():
        packed = side_calls.connection().get(f"{KEY}:{series.symbol}")
        day = msgpack.decode(packed, type=Day) if isinstance(packed, bytes) else None
        if day and day.since_ms == since_ms and day.n <= head:  # A restored backup has a shorter journal.
            return day
    later = Batch.objects.filter(partition=partition, last_at_ms__gte=since_ms).order_by("last_at_ms", "last_n")
    first_n = later.values_list("first_n", flat=True).first()
    return Day(since_ms, since_ms, head if first_n is None else first_n - 1)


def _read(series: Series, day: Day, for_s: float) -> Day:
    root = series.option_class.root
    partition = placement.partition_of(root)
    now_ms, head = clock.now_ms(), history.head(partition)
    deadline = time.monotonic() + for_s
    for n, batch in _batches(partition, root, day.n, head):
        day.n = n
        if batch:
            day.until_ms = max(day.until_ms, batch.last_at_ms)
            for point in _points(batch, series.symbol, day.since_ms):
                day.add(point)
        if time.monotonic() > deadline:
            break
    day.complete = day.n >= head
    if day.complete:
        day.until_ms = max(day.until_ms, now_ms)
    # Readers that overlap each store a whole and true history, so it does not matter which is last.
    with suppress(RedisError), side_calls.unless_hanging():
        side_calls.connection().set(f"{KEY}:{series.symbol}", msgpack.encode(day), ex=KEPT_S)
    return day


def _batches(partition: int, root: str, n: int, head: int) -> Iterator[tuple[int, Batch | None]]:
    """A class's batches after `n`, each with the place reached. A stretch that has no more gives only the place."""
    rows = Batch.objects.filter(partition=partition, roots__contains=[root]).order_by("last_n")
    while n < head:
        edge = min(head, n + WINDOW)
        page = list(rows.filter(last_n__gt=n, last_n__lte=edge)[:PAGE])
        yield from ((batch.last_n, batch) for batch in page)
        n = page[-1].last_n if len(page) == PAGE else edge
        yield n, None


def _points(batch: Batch, symbol: str, since_ms: int) -> Iterator[Point]:
    mentions = re.compile(re.escape(symbol.encode())).search
    for record in batches.unpack(batch):
        if record.at_ms >= since_ms and mentions(record.packed_events):
            for event in _skim(record.packed_events):
                if event.series == symbol and event.event == "bbo":
                    yield Point(record.at_ms, event.bid, event.ask)
