"""What goes into the reader, and what comes out."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from exchange.console.errors import Refusal
from exchange.console.spreadsheets.values import DateOrder, DecimalMark
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import INCREMENTS, Increments

PROBLEMS_SHOWN = 20
STRIKE_UNITS = {"dollars": Decimal(1), "thousandths": Decimal("0.001")}


@dataclass(frozen=True)
class Hints:
    """What the operator supplies when the file does not say."""

    root: str | None = None  # In a file that names its roots, picks one of them.
    expiry: date | None = None
    right: str | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    strike_unit: str | None = None


@dataclass(slots=True)
class ChainSeries:
    root: str
    expiry: date
    right: str
    strike_thousandths: int
    prev_close_cents: int | None
    bid_cents: int | None
    ask_cents: int | None
    symbol: str = field(init=False)

    def __post_init__(self) -> None:
        self.symbol = symbols.build(self.root, self.expiry, self.right, self.strike_thousandths)


@dataclass(frozen=True)
class Underlying:
    name: str = ""
    kind: str = "equity"
    last_cents: int | None = None


@dataclass(frozen=True)
class Chain:
    series: list[ChainSeries]  # In order of symbol.
    underlyings: dict[str, Underlying]  # By root.
    columns: list[tuple[str, str]] = field(default_factory=list)  # (meaning, heading), for the preview.
    notes: list[str] = field(default_factory=list)  # What was inferred or passed over.

    def by_root(self) -> dict[str, list[ChainSeries]]:
        groups: dict[str, list[ChainSeries]] = {}
        for series in self.series:
            groups.setdefault(series.root, []).append(series)
        return groups

    def moved(self, weeks: int) -> "Chain":
        shift = timedelta(weeks=weeks)
        return replace(self, series=[replace(series, expiry=series.expiry + shift) for series in self.series])


class BadChain(Refusal):
    """Rows that cannot be read. `problems` has a sentence for each, and the message has the first few."""

    def __init__(self, problems: list[str]) -> None:
        more = len(problems) - PROBLEMS_SHOWN
        lines = problems[:PROBLEMS_SHOWN] + ([f"… and {more:,} more."] if more > 0 else [])
        super().__init__("bad_rows", "\n".join(lines), field="file")
        self.problems = problems


def coarsest_increments(series: list[ChainSeries]) -> str:
    """The widest increments (Rule 1034) on which all of these quotes are valid."""
    prices = {cents for one in series for cents in (one.bid_cents, one.ask_cents) if cents}
    return next(name for name in INCREMENTS if all(map(Increments(name).allows, prices)))
