"""What a detector reports. `services.raising` turns findings into alerts."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from msgspec import Struct

HOUSE_RULE = "House rule"
MAX_CHART_POINTS = 240

ChartStyle = Literal["steps", "line", "marks"]  # A level, a steady rise, or separate acts.
Points = list[tuple[int, float]]  # Each is a time in milliseconds and a value.


class Severity(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


@dataclass(frozen=True)
class Kind:
    """A kind of alert. Alerts store its `name`, so a kind that has been released is never renamed or removed."""

    name: str
    title: str
    rule: str
    severity: Severity
    suspicion: bool = False  # It is not a measured duty, so it stays off the firm's own scorecard.


class Evidence(Struct, frozen=True):
    """One journal record that bears on a finding; `n` and `series` open it in the replay."""

    n: int
    at_ms: int
    series: str
    text: str


class TradeMark(Struct, frozen=True):
    """Enough to find a trade's row. The journal does not have its number."""

    series: str
    n: int
    price_cents: int


class Chart(Struct, frozen=True):
    """One figure over the period of a breach, with its threshold as `limit`."""

    label: str
    points: Points
    limit: float | None = None
    style: ChartStyle = "steps"


class Finding(Struct, frozen=True, kw_only=True):
    """The state of one breach. Reporting it again with the same `began_ms` updates it; a later one is a repeat."""

    kind: Kind
    began_ms: int
    at_ms: int
    summary: str
    threshold: str
    figures: dict[str, str]
    root: str = ""
    participant: str = ""
    scope: str = ""  # What else tells this breach from another: a trading day, a quarter, a request.
    extent: float = 0  # How bad it is beside others of its kind, in any unit. The greatest leads its group.
    ongoing: bool = False
    evidence: list[Evidence] = []
    chart: Chart | None = None
    source_url: str = ""  # The floor's or the register's page for a breach that is not in the journal.
    trade: TradeMark | None = None  # Its page becomes the alert's `source_url`.


def add_point(points: Points, at_ms: int, value: float) -> None:
    """Add a point to a chart of bounded size; a full one loses every other point of its older half."""
    if points and points[-1][0] >= at_ms:
        points[-1] = (points[-1][0], value)
        return
    points.append((at_ms, value))
    if len(points) > MAX_CHART_POINTS:
        del points[1 : MAX_CHART_POINTS // 2 : 2]


def running_count(from_ms: int, times_ms: list[int], until_ms: int) -> Points:
    """A chart's points: at each moment of a period, how many of `times_ms` have passed."""
    moments = sorted({from_ms, until_ms, *(at_ms for at_ms in times_ms if from_ms < at_ms < until_ms)})
    return [(moment, sum(at_ms <= moment for at_ms in times_ms)) for moment in moments]
