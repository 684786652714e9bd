"""Bar charts, drawn on the server by `{% chart %}`. Lines over time or price are uPlot's: see console/chart.js."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Colour = Literal["blue", "teal", "amber", "violet", "grey", "good", "bad", "signed"]

#: More rows cannot be read. The caller shows the largest, or wider buckets.
MAX_ROWS = 60
#: An axis has about so many steps, and no more than so many of a chart's columns are named under it.
STEPS = 4
MAX_COLUMN_LABELS = 9


class Part(NamedTuple):
    """One of the values of every row. A `signed` part is green above zero and red below it."""

    label: str
    colour: Colour = "blue"


class Row(NamedTuple):
    label: str
    #: One for each part.
    values: Sequence[float]
    url: str = ""
    #: More words, shown with the values.
    note: str = ""
    #: In place of its parts' colours.
    colour: Colour | None = None


class Bar(NamedTuple):
    """`start` and `length` run along the axis, and `offset` and `thickness` across it, as SVG percentages."""

    colour: str
    start: str
    length: str
    offset: str
    thickness: str


class Tick(NamedTuple):
    text: str
    at: str
    is_zero: bool


class DrawnRow(NamedTuple):
    row: Row
    bars: list[Bar]
    #: Each part's label, colour and value in words.
    figures: list[tuple[str, str, str]]
    total: str
    is_named: bool


@dataclass
class Chart:
    #: What the values measure, such as "Contracts".
    unit: str
    #: What a row is, such as "Class".
    by: str
    parts: Sequence[Part]
    rows: Sequence[Row]
    horizontal: bool = False
    #: A row's parts lie end to end, or else side by side.
    stacked: bool = True
    decimals: int = 0
    prefix: str = ""
    suffix: str = ""
    #: What to say in place of a chart whose values are all zero.
    empty: str = "Nothing to show."

    def __post_init__(self) -> None:
        if len(self.rows) > MAX_ROWS:
            raise ValueError(f"A chart has at most {MAX_ROWS} rows, not {len(self.rows)}.")

    @property
    def is_empty(self) -> bool:
        return not any(value for row in self.rows for value in row.values)

    @property
    def has_total(self) -> bool:
        return self.stacked and len(self.parts) > 1

    @cached_property
    def ticks(self) -> list[Tick]:
        return [Tick(self._short(value), _percent(self._place(value)), value == 0) for value in self._steps]

    @cached_property
    def drawn(self) -> list[DrawnRow]:
        every = math.ceil(len(self.rows) / MAX_COLUMN_LABELS)
        return [
            DrawnRow(row, self._bars(row), self._figures(row), self._total(row), place % every == 0)
            for place, row in enumerate(self.rows)
        ]

    def _spans(self, row: Row) -> list[tuple[float, float]]:
        """Where each part begins and ends. Gains stack away from zero on one side, and losses on the other."""
        reached = {True: 0.0, False: 0.0}
        spans = []
        for value in row.values:
            start = reached[value >= 0] if self.stacked else 0.0
            reached[value >= 0] = start + value
            spans.append((start, start + value))
        return spans

    @cached_property
    def _steps(self) -> list[float]:
        """Round values that take in zero and every bar, and are no finer than the figures themselves."""
        ends = [0.0, *(round(end, 9) for row in self.rows for _, end in self._spans(row))]
        rough = max((max(ends) - min(ends)) / STEPS, 10.0**-self.decimals)
        power = 10.0 ** math.floor(math.log10(rough))
        multiples = (1, 2, 2.5, 5, 10) if power * 10**self.decimals >= 10 else (1, 2, 5, 10)
        step = next(power * multiple for multiple in multiples if power * multiple >= rough)
        first, last = math.floor(round(min(ends) / step, 9)), math.ceil(round(max(ends) / step, 9))
        return [count * step for count in range(first, max(last, first + 1) + 1)]

    def _place(self, value: float) -> float:
        """From the left of a horizontal chart, and from the top of an upright one."""
        share = (value - self._steps[0]) / (self._steps[-1] - self._steps[0])
        return share if self.horizontal else 1 - share

    def _bars(self, row: Row) -> list[Bar]:
        lanes = 1 if self.stacked else len(self.parts)
        bars = []
        for place, (part, span) in enumerate(zip(self.parts, self._spans(row), strict=True)):
            if value := row.values[place]:
                near, far = sorted(map(self._place, span))
                along = _percent(near), _percent(max(far - near, 0.004))  # The smallest value can still be seen.
                bars.append(
                    Bar(_colour(row, part, value), *along, _percent(place % lanes / lanes), _percent(1 / lanes))
                )
        return bars

    def _figures(self, row: Row) -> list[tuple[str, str, str]]:
        pairs = zip(self.parts, row.values, strict=True)
        return [
            (part.label, _colour(row, part, value), self._long(value, part.colour == "signed")) for part, value in pairs
        ]

    def _total(self, row: Row) -> str:
        if not self.stacked:
            return " / ".join(text for _, _, text in self._figures(row))
        return self._long(sum(row.values), any(part.colour == "signed" for part in self.parts))

    def _long(self, value: float, signed: bool) -> str:
        value = round(value, self.decimals)
        sign = "-" if value < 0 else "+" if signed and value else ""
        return f"{sign}{self.prefix}{abs(value):,.{self.decimals}f}{self.suffix}"

    def _short(self, value: float) -> str:
        size, letter = next(((size, letter) for size, letter in _LARGE if abs(value) >= size), (1, ""))
        decimals = self.decimals if self._steps[1] - self._steps[0] < 1 else None
        digits = f"{abs(value) / size:g}" if decimals is None else f"{abs(value) / size:.{decimals}f}"
        return f"{'-' if value < 0 else ''}{self.prefix}{digits}{letter}{self.suffix}"


_LARGE = ((10**9, "B"), (10**6, "M"), (10**3, "k"))


def _colour(row: Row, part: Part, value: float) -> str:
    if (colour := row.colour or part.colour) != "signed":
        return colour
    return "bad" if value < 0 else "good"


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g}%"
