"""The summaries by series and by class, and the figures behind the charts. Each counts trades as they stand."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count
from statistics import median_low
from typing import NamedTuple

from exchange.engine.messages import symbols
from exchange.engine.messages.vocabulary import MARKET_MAKER, ROT
from exchange.records import shapes
from exchange.records.making.class_day import ClassDay
from exchange.records.making.skimming import ms_of
from exchange.records.making.tally import MINUTE_MS, Deal, Tally, mean_hundredths

SLOT_MINUTES = (1, 2, 5, 10, 15, 30)
_RIGHT = -9  # Where a symbol has its C or P.


class SeriesRow(NamedTuple):
    """The fields of a `SeriesSummary`."""

    root: str
    series: str
    open_cents: int | None
    high_cents: int | None
    low_cents: int | None
    close_cents: int | None
    volume: int
    trades: int
    bid_cents: int | None
    bid_size: int
    ask_cents: int | None
    ask_size: int


class ClassRow(NamedTuple):
    """The fields of a `ClassSummary`."""

    root: str
    ended: bool
    series: int
    series_traded: int
    series_unopened: int
    trades: int
    volume: int
    call_volume: int
    put_volume: int
    premium: int
    spread_hundredths: int | None
    median_open_ms: int | None
    longest_open_ms: int | None
    halts: int
    halted_ms: int
    specialist: int
    sqt: int
    rsqt: int
    rot: int
    customer: int
    broker_dealer: int


class Sale(NamedTuple):
    """A trade that stands, and the price that counts."""

    deal: Deal
    cents: int


def sales_of(deals: Iterable[Deal], standings: dict[int, int]) -> list[Sale]:
    return [Sale(deal, cents) for deal in deals if (cents := standings.get(deal.id or 0, deal.price_cents))]


def rows(days: list[ClassDay], sales: list[Sale]) -> tuple[list[SeriesRow], list[ClassRow]]:
    by_class: dict[str, dict[str, list[Sale]]] = {day.root: {} for day in days}
    for sale in sales:
        by_class[symbols.root_of(sale.deal.series)].setdefault(sale.deal.series, []).append(sale)
    series = [row for day in days for row in _series_rows(day, by_class[day.root])]
    return series, [_class_row(day, by_class[day.root]) for day in days]


def _series_rows(day: ClassDay, by_series: dict[str, list[Sale]]) -> Iterator[SeriesRow]:
    for symbol, last in sorted(day.series.items()):
        quote = (last.bid or None, last.bid_size, last.ask or None, last.ask_size)
        if sales := by_series.get(symbol):
            prices, volume = [sale.cents for sale in sales], sum(sale.deal.size for sale in sales)
            yield SeriesRow(
                day.root, symbol, prices[0], max(prices), min(prices), prices[-1], volume, len(sales), *quote
            )
        else:
            yield SeriesRow(day.root, symbol, None, None, None, None, 0, 0, *quote)


def _class_row(day: ClassDay, by_series: dict[str, list[Sale]]) -> ClassRow:
    sales = [sale for each in by_series.values() for sale in each]
    shares = dict.fromkeys(shapes.SHARES, 0)
    for deal, _ in sales:
        for side in (deal.buyer, deal.seller):
            shares[(side.role or ROT) if side.origin == MARKET_MAKER else side.origin] += deal.size
    volume = sum(deal.size for deal, _ in sales)
    calls = sum(deal.size for deal, _ in sales if deal.series[_RIGHT] == "C")
    return ClassRow(
        root=day.root,
        ended=not day.state.under_way,
        series=len(day.series),
        series_traded=len(by_series),
        series_unopened=len(day.series) - len(day.opened),
        trades=len(sales),
        volume=volume,
        call_volume=calls,
        put_volume=volume - calls,
        premium=sum(deal.size * cents for deal, cents in sales),  # A cent a share is a dollar a contract.
        spread_hundredths=mean_hundredths(day.spreads.area, day.spreads.series_ms),
        median_open_ms=median_low(day.waits_ms) if day.waits_ms else None,
        longest_open_ms=max(day.waits_ms, default=None),
        halts=len(day.halts),
        halted_ms=sum(halt.until_ms - halt.from_ms for halt in day.halts),
        **shares,
    )


def figures(days: list[ClassDay], classes: list[ClassRow], sales: list[Sale], tally: Tally) -> shapes.Figures:
    waits_ms = [wait_ms for day in days for wait_ms in day.waits_ms]
    bands = Counter(bisect_left(shapes.OPENING_BANDS_MS, wait_ms) for wait_ms in waits_ms)
    halts = sorted((halt for day in days for halt in day.halts), key=lambda halt: halt.from_ms - halt.until_ms)
    slot_minutes, slots = _slots(sales, halts, tally)
    return shapes.Figures(
        slot_minutes=slot_minutes,
        slots=slots,
        spread_hundredths=mean_hundredths(tally.spread_area.total(), tally.spread_ms.total()),
        openings=[shapes.OpeningBand(ms, bands[place]) for place, ms in enumerate([*shapes.OPENING_BANDS_MS, None])],
        median_open_ms=median_low(waits_ms) if waits_ms else None,
        series_unopened=sum(row.series_unopened for row in classes),
        halts=len(halts),
        longest_halts=halts[: shapes.MAX_HALTS_LISTED],
        shares={name: sum(getattr(row, name) for row in classes) for name in shapes.SHARES},
    )


def _slots(sales: list[Sale], halts: list[shapes.Halt], tally: Tally) -> tuple[int, list[shapes.Slot]]:
    """The shortest slots of which no more than `MAX_SLOTS` hold the day."""
    trades: Counter[int] = Counter()
    volume: Counter[int] = Counter()
    for deal, _ in sales:
        minute = ms_of(deal.at) // MINUTE_MS
        trades[minute] += 1
        volume[minute] += deal.size
    halted = [(halt.root, halt.from_ms // MINUTE_MS, halt.until_ms // MINUTE_MS) for halt in halts]
    active = [*trades, *tally.spread_ms, *(minute for _, *ends in halted for minute in ends)]
    if not active:
        return SLOT_MINUTES[0], []
    first, last = min(active), max(active)
    widths = (width for choices in (SLOT_MINUTES, count(60, 60)) for width in choices)
    width = next(width for width in widths if last // width - first // width < shapes.MAX_SLOTS)
    slots = []
    for start in range(first - first % width, last + 1, width):
        made, contracts, area, series_ms = (
            sum(by_minute[minute] for minute in range(start, start + width))
            for by_minute in (trades, volume, tally.spread_area, tally.spread_ms)
        )
        roots = {root for root, since, until in halted if since < start + width and start <= until}
        slots.append(shapes.Slot(start * MINUTE_MS, made, contracts, mean_hundredths(area, series_ms), len(roots)))
    return width, slots
