"""What is gathered from the journal for the whole market."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec import Struct

from exchange.records.making.skimming import TradeCorrected

MINUTE_MS = 60_000


class Side(NamedTuple):
    """One side of a trade. What does not apply is empty."""

    participant: str
    role: str  # In the class at the time, if it traded as a market maker.
    origin: str
    order: str
    account: str = ""
    open_close: str = ""
    clearing_firm: str = ""


class Deal(Struct, gc=False):
    """A trade as it was made."""

    n: int
    at: str
    series: str
    price_cents: int
    size: int
    how: str
    buyer: Side
    seller: Side
    id: int | None = None  # The journal does not hold it. It comes from the table of trades.


class Ruling(NamedTuple):
    partition: int
    event: TradeCorrected


@dataclass
class Tally:
    deals: list[Deal] = field(default_factory=list)
    rulings: list[Ruling] = field(default_factory=list)
    # By the minute: the sum of width times milliseconds over two-sided series, and the sum of their milliseconds.
    spread_area: Counter[int] = field(default_factory=Counter)
    spread_ms: Counter[int] = field(default_factory=Counter)


class SpreadMeter:
    """The widths of some series' two-sided markets, summed over time."""

    def __init__(self, at_ms: int) -> None:
        self.at_ms = at_ms
        self.width = self.count = 0  # At present: the sum in cents, and the number of series.
        self.area = self.series_ms = 0

    def change(self, at_ms: int, width: int, count: int) -> None:
        if at_ms > self.at_ms:
            if self.count:
                self._add_until(at_ms)
            self.at_ms = at_ms
        self.width += width
        self.count += count

    def _add_until(self, at_ms: int) -> None:
        self.area += self.width * (at_ms - self.at_ms)
        self.series_ms += self.count * (at_ms - self.at_ms)


class SpreadsByMinute(SpreadMeter):
    def __init__(self, at_ms: int, tally: Tally) -> None:
        super().__init__(at_ms)
        self.tally = tally

    def _add_until(self, at_ms: int) -> None:
        for minute in range(self.at_ms // MINUTE_MS, (at_ms - 1) // MINUTE_MS + 1):
            lasted_ms = min(at_ms, (minute + 1) * MINUTE_MS) - max(self.at_ms, minute * MINUTE_MS)
            self.tally.spread_area[minute] += self.width * lasted_ms
            self.tally.spread_ms[minute] += self.count * lasted_ms


def mean_hundredths(area: int, series_ms: int) -> int | None:
    """In hundredths of a cent, with halves rounded up."""
    return (200 * area + series_ms) // (2 * series_ms) if series_ms else None
