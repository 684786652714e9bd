"""What a detector reports. The alert service turns findings into alerts."""

from typing import Literal

from msgspec import Struct

Style = Literal["steps", "line", "marks"]  # A level, a steady rise, or separate acts.


class Evidence(Struct, frozen=True):
    """One journal record that bears on a finding; `n` and `series` open it in the replay."""

    n: int
    at_ms: int
    series: str
    text: str


class Chart(Struct, frozen=True):
    """One figure over the period of a breach, and the line that it had to stay on the right side of."""

    label: str
    points: list[tuple[int, float]]
    limit: float | None = None
    style: Style = "steps"


class Finding(Struct, frozen=True, kw_only=True):
    """The state of one breach. Reporting it again with the same `began_ms` updates it; a later one is a repeat."""

    check: str
    began_ms: int
    at_ms: int
    summary: str
    threshold: str
    figures: dict[str, str]
    root: str = ""
    participant: str = ""
    scope: str = ""  # What else tells this breach from another: a trading day, a quarter, a request.
    ongoing: bool = False
    evidence: list[Evidence] = []
    chart: Chart | None = None
    source_url: str = ""  # The floor's or the register's record of it, for a breach that is not in the journal.


def duration(ms: int) -> str:
    """`754000` as `12 min 34 s`."""
    minutes, seconds = divmod(ms // 1000, 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (0 if hours else seconds, "s"))
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 s"


def percent(part: int, whole: int) -> float:
    """Rounded down to one place, so that a share just short of a threshold never prints as reaching it."""
    return part * 1000 // whole / 10 if whole else 100.0
