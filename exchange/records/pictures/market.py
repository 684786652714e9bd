"""The whole market's day."""

import math
from collections.abc import Iterator
from functools import cached_property
from statistics import fmean

from django.db.models import Count, Q, QuerySet, Sum
from django.urls import reverse

from exchange.console import formats, sets
from exchange.console.charts import Chart, Part, Row
from exchange.records import selectors, wording
from exchange.records.models import ClassSummary, Close
from exchange.records.pictures import common
from exchange.records.pictures.common import MARKET_MAKERS, NO_TRADES, TOP, Panel, Stat
from exchange.records.shapes import Figures, Slot

MAX_COLUMNS = 30


class Market:
    def __init__(self, close: Close, figures: Figures) -> None:
        self.close = close
        self.figures = figures
        self.classes: QuerySet[ClassSummary] = close.class_summaries.all()

    def stats(self) -> list[Stat]:
        close, figures = self.close, self.figures
        sums = self.classes.aggregate(
            calls=Sum("call_volume", default=0),
            puts=Sum("put_volume", default=0),
            traded=Sum("series_traded", default=0),
            halted=Count("pk", filter=Q(halts__gt=0)),
        )
        halted = f"in {sets.counted(sums['halted'])}" if figures.halts else "none all day"
        unopened = f"{figures.series_unopened:,} series never opened" if figures.series_unopened else "all opened"
        return [
            Stat("Volume", f"{close.volume:,}", self._against_the_day_before() or "contracts"),
            Stat("Trades", f"{close.trades:,}", f"in {sums['traded']:,} of {close.series:,} series"),
            Stat("Premium", wording.dollars(close.premium), f"in {sets.counted(close.classes)}"),
            common.put_call_ratio(sums["calls"], sums["puts"]),
            Stat("Mean spread", wording.spread(figures.spread_hundredths), "over series and time"),
            Stat("Median time to open", wording.duration(figures.median_open_ms), unopened),
            Stat("Halts", f"{figures.halts:,}", halted),
        ]

    def panels(self) -> list[Panel]:
        return [
            self.volume(),
            self._busiest(),
            common.shares(self.figures.shares),
            self._shares_by_class(),
            self._spreads(),
            self._widest(),
            self._openings(),
            common.halts(self.close, self.figures.longest_halts, "No class was halted."),
        ]

    def _against_the_day_before(self) -> str:
        """Only whole days are compared."""
        before = selectors.closes().filter(day__lt=self.close.day, sequence=1, under_way=0, volume__gt=0).first()
        if before is None or self.close.sequence > 1 or self.close.under_way:
            return ""
        return f"{self.close.volume / before.volume - 1:+,.0%} on {before.day.day} {before.day:%b}"

    def _periods(self) -> Iterator[tuple[str, list[Slot]]]:
        """The slots in which anything was open or traded, joined into few enough columns."""
        slots = self.figures.slots
        active = [place for place, slot in enumerate(slots) if slot.volume or slot.spread_hundredths is not None]
        slots = slots[active[0] : active[-1] + 1] if active else []
        joined = math.ceil(len(slots) / MAX_COLUMNS) or 1
        for start in range(0, len(slots), joined):
            yield formats.clock(slots[start].at_ms)[:5], slots[start : start + joined]

    def volume(self) -> Panel:
        rows = [
            Row(
                name,
                [sum(slot.volume for slot in slots)],
                note=sets.counted(sum(s.trades for s in slots), wording.TRADES),
            )
            for name, slots in self._periods()
        ]
        chart = Chart("Contracts", "Exchange time", [Part("Contracts")], rows, empty=NO_TRADES)
        return Panel("Volume through the day", chart)

    def _spreads(self) -> Panel:
        rows = []
        for name, slots in self._periods():
            spreads = [slot.spread_hundredths for slot in slots if slot.spread_hundredths is not None]
            rows.append(Row(name, [fmean(spreads or [0]) / 100], note="" if spreads else "No two-sided market"))
        parts, empty = [Part("Spread", "teal")], "No series had both a bid and an offer."
        chart = Chart("Mean spread, in cents", "Exchange time", parts, rows, decimals=1, suffix="¢", empty=empty)
        return Panel("Spreads through the day", chart)

    @cached_property
    def _by_volume(self) -> list[ClassSummary]:
        return list(self.classes.filter(volume__gt=0).order_by("-volume", "root")[:TOP])

    def _busiest(self) -> Panel:
        rows = [self._row(each, [each.call_volume, each.put_volume]) for each in self._by_volume]
        chart = Chart("Contracts", "Class", common.CALLS_AND_PUTS, rows, horizontal=True, empty=NO_TRADES)
        return Panel("Busiest classes", chart, self._all_classes("-volume"))

    def _shares_by_class(self) -> Panel:
        rows = [self._row(each, [getattr(each, name) for name in MARKET_MAKERS]) for each in self._by_volume]
        parts, empty = list(MARKET_MAKERS.values()), "No market maker traded."
        chart = Chart("Contracts", "Class", parts, rows, horizontal=True, empty=empty)
        return Panel("Market makers in the busiest classes", chart, self._all_classes("-volume"))

    def _widest(self) -> Panel:
        widest = self.classes.exclude(spread_hundredths=None).order_by("-spread_hundredths", "root")[:TOP]
        rows = [self._row(each, [(each.spread_hundredths or 0) / 100]) for each in widest]
        parts, empty = [Part("Spread", "teal")], "No series had both a bid and an offer."
        chart = Chart("Mean spread, in cents", "Class", parts, rows, True, decimals=1, suffix="¢", empty=empty)
        return Panel("Widest classes", chart, self._all_classes("-spread"))

    def _openings(self) -> Panel:
        bands = self.figures.openings
        starts_ms = [0, *(band.up_to_ms or 0 for band in bands)]
        rows = [
            Row(wording.band(from_ms, band.up_to_ms), [band.series])
            for from_ms, band in zip(starts_ms, bands, strict=False)
        ]
        rows.append(Row("Never", [self.figures.series_unopened], colour="bad"))
        chart = Chart("Series", "After the underlying opened", [Part("Series", "violet")], rows, empty="No series.")
        return Panel("Time to open", chart, self._all_classes("-longest_open"))

    def _row(self, summary: ClassSummary, values: list[float]) -> Row:
        return Row(summary.root, values, common.class_url(self.close, summary.root))

    def _all_classes(self, sort: str) -> str:
        return f"{reverse('records:classes', args=[self.close.number])}?sort={sort}"
