"""One class's day."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from django.db.models import Count, F

from exchange.console import formats
from exchange.console.charts import Chart, Part, Row
from exchange.engine.messages import symbols
from exchange.records import wording
from exchange.records.models import ClassSummary, Close
from exchange.records.pictures import common
from exchange.records.pictures.common import CALLS_AND_PUTS, NO_TRADES, Panel, Stat
from exchange.records.shapes import SHARES, Figures

KeyT = TypeVar("KeyT")

MAX_COLUMNS = 24
DAYS_SHOWN = 20
#: The upper ends of the bands of closing spreads.
SPREAD_BANDS_CENTS = (2, 5, 10, 20, 40, 100)


class OneClass:
    def __init__(self, close: Close, figures: Figures, summary: ClassSummary) -> None:
        self.close = close
        self.figures = figures
        self.summary = summary
        self.series = close.series_summaries.filter(root=summary.root)

    def stats(self) -> list[Stat]:
        summary, market = self.summary, self.figures
        of_market = wording.percent(summary.volume, self.close.volume)
        unopened = f"{summary.series_unopened:,} series never opened" if summary.series_unopened else "all opened"
        halted = f"for {wording.duration(summary.halted_ms)}" if summary.halts else "none all day"
        market_spread = f"the market's: {wording.spread(market.spread_hundredths)}"
        return [
            Stat("Volume", f"{summary.volume:,}", f"{of_market:.1f}% of the market"),
            Stat("Trades", f"{summary.trades:,}", f"in {summary.series_traded:,} of {summary.series:,} series"),
            Stat("Premium", wording.dollars(summary.premium), "paid by buyers"),
            common.put_call_ratio(summary.call_volume, summary.put_volume),
            Stat("Mean spread", wording.spread(summary.spread_hundredths), market_spread),
            Stat("Median time to open", wording.duration(summary.median_open_ms), unopened),
            Stat("Halts", f"{summary.halts:,}", halted),
        ]

    def panels(self) -> list[Panel]:
        summary = self.summary
        halts = [halt for halt in self.figures.longest_halts if halt.root == summary.root]
        no_halts = "Its halts were not among the day's longest." if summary.halts else "It was not halted."
        return [
            self._volume("Strike", lambda symbol: symbols.parse(symbol)[3], lambda strike: f"{strike / 1000:g}"),
            self._volume("Expiry", lambda symbol: symbols.parse(symbol)[1], lambda day: f"{day.day} {day:%b %y}"),
            common.shares({name: getattr(summary, name) for name in SHARES}),
            self._closing_spreads(),
            self._openings(),
            common.halts(self.close, halts, no_halts),
            *self._recent_days(),
        ]

    @cached_property
    def _traded(self) -> list[tuple[str, int]]:
        return list(self.series.filter(volume__gt=0).values_list("series", "volume"))

    def _volume(self, by: str, key: Callable[[str], KeyT], name: Callable[[KeyT], str]) -> Panel:
        """Calls and puts for each key that traded. Neighbours share a column when there are too many."""
        volumes: Counter[tuple[KeyT, str]] = Counter()
        for symbol, volume in self._traded:
            volumes[key(symbol), symbols.parse(symbol)[2]] += volume
        keys = list(dict.fromkeys(each for each, _ in sorted(volumes)))
        joined = math.ceil(len(keys) / MAX_COLUMNS) or 1
        rows = []
        for some in (keys[start : start + joined] for start in range(0, len(keys), joined)):
            values = [sum(volumes[each, right] for each in some) for right in "CP"]
            rows.append(Row(name(some[0]), values, note=f"Up to {name(some[-1])}" if len(some) > 1 else ""))
        return Panel(f"Volume by {by.lower()}", Chart("Contracts", by, CALLS_AND_PUTS, rows, empty=NO_TRADES))

    def _closing_spreads(self) -> Panel:
        widths = self.series.order_by().values_list(F("ask_cents") - F("bid_cents")).annotate(Count("pk"))
        bands: Counter[int | None] = Counter()
        for cents, count in widths:
            bands[None if cents is None else bisect_left(SPREAD_BANDS_CENTS, cents)] += count
        names = [f"{below + 1}–{cents}¢" for below, cents in pairwise((0, *SPREAD_BANDS_CENTS))]
        names.append(f"> {SPREAD_BANDS_CENTS[-1]}¢")
        rows = [Row(name, [bands[place]]) for place, name in enumerate(names)]
        rows.append(Row("None", [bands[None]], note="No bid, or no offer", colour="grey"))
        return Panel("Spreads at the close", Chart("Series", "Spread", [Part("Series", "teal")], rows))

    def _openings(self) -> Panel:
        rows = [
            Row("Its median series", [(self.summary.median_open_ms or 0) / 1000]),
            Row("Its slowest series", [(self.summary.longest_open_ms or 0) / 1000]),
            Row("The market's median", [(self.figures.median_open_ms or 0) / 1000], colour="grey"),
        ]
        opened = self.summary.median_open_ms is not None
        empty = "Its series opened with the underlying." if opened else "None of its series opened."
        unit, parts = "Seconds after the underlying opened", [Part("Seconds", "violet")]
        chart = Chart(unit, "Series", parts, rows if opened else [], horizontal=True, decimals=1, empty=empty)
        return Panel("Time to open", chart)

    def _recent_days(self) -> list[Panel]:
        """Nothing for a class's first close."""
        numbers = range(self.close.number - DAYS_SHOWN + 1, self.close.number + 1)
        found = ClassSummary.objects.filter(close__in=list(numbers), root=self.summary.root).order_by("close_id")
        days = list(found.annotate(day=F("close__day")))
        if len(days) < 2:
            return []
        names = [formats.day(each.day).rpartition(" ")[0] for each in days]
        volumes = [Row(name, [each.call_volume, each.put_volume]) for name, each in zip(names, days, strict=True)]
        spreads = [Row(name, [(each.spread_hundredths or 0) / 100]) for name, each in zip(names, days, strict=True)]
        unit, parts = "Mean spread, in cents", [Part("Spread", "teal")]
        return [
            Panel("Volume, day by day", Chart("Contracts", "Day", CALLS_AND_PUTS, volumes, empty=NO_TRADES)),
            Panel("Spreads, day by day", Chart(unit, "Day", parts, spreads, decimals=1, suffix="¢")),
        ]
