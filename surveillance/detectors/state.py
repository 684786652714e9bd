"""What surveillance remembers of a class between journal records, and what it needs to know from outside.

A `Watch` is the stored checkpoint: a field may be added with a default, but never renamed.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgspec import Struct

from surveillance.findings import Evidence, Finding
from surveillance.thresholds import Thresholds

Message = dict[str, Any]


class Meter(Struct):
    """One participant's continuous quoting in one class on one day."""

    required_percent: int
    since_ms: int
    met: bool | None = None  # None while the clock is stopped: no series is open, or the duty has ended.
    owed: bool = True
    open_ms: int = 0
    met_ms: int = 0
    shortfall: str = ""
    gap_began: Evidence | None = None
    gap_reported: bool = False
    points: list[tuple[int, float]] = []


class Opening(Struct):
    """The specialist's minute, from the underlying's opening until every series has had its quote."""

    trigger: Evidence
    specialist: str
    missing: set[str]
    points: list[tuple[int, float]]
    late: int = 0  # How many were missing when the minute ran out.


class Waiting(Struct):
    """An order in the manual queue."""

    entered: Evidence
    reason: str
    size: int = 0
    reported: bool = False


class Streak(Struct):
    """Repeats of one kind of breach by one participant, with no long pause between them."""

    check: str
    participant: str
    began_ms: int
    last_ms: int = 0
    times: int = 0
    worst: float = 0
    limit: float | None = None
    evidence: list[Evidence] = []
    points: list[tuple[int, float]] = []
    changed: bool = True


class Shown(Struct):
    """A large bid or offer, and its owner's latest fill on the other side."""

    side: str
    size: int
    shown: Evidence
    fill: Evidence | None = None
    filled: int = 0


class Assignment(Struct):
    role: str
    visiting: bool = False


class Watch(Struct):
    root: str
    n: int = 0
    at_ms: int = 0
    day_began_ms: int | None = None  # None while the class is closed.
    outages: list[tuple[int, int]] = []  # When the engine was down today.
    index: bool = False
    assignments: dict[str, Assignment] = {}
    unopened: dict[str, str] = {}  # Series and their states.
    a_series: str = ""  # Where the replay opens for a breach that concerns the whole class.
    meters: dict[str, Meter] = {}
    metered_ms: int = 0
    triggered: bool = False
    specialist_quoted: set[str] = set()
    opening: Opening | None = None
    queue: dict[str, dict[str, Waiting]] = {}  # By participant, then order id.
    streaks: dict[str, Streak] = {}
    recent: dict[str, list[tuple[Evidence, int]]] = {}  # Sliding windows of small orders and of locks.
    last_lock: tuple[int, str, str] | None = None
    shown: dict[str, dict[str, dict[str, Shown]]] = {}  # By participant, series, then order id ("" for its quote).

    @property
    def specialist(self) -> str:
        return next((code for code, held in self.assignments.items() if held.role == "specialist"), "")

    @property
    def day(self) -> str:
        """The scope of a breach that is counted once in a trading day."""
        return str(self.day_began_ms or "")

    def elapsed_ms(self, from_ms: int, until_ms: int) -> int:
        """Time in which the engine was down counts against no one: nothing could be sent (house rule)."""
        down_ms = sum(max(min(until_ms, back) - max(from_ms, gone), 0) for gone, back in self.outages)
        return max(until_ms - from_ms - down_ms, 0)

    def note_outage(self, outage_ms: int) -> None:
        if self.day_began_ms is not None:
            earliest_ms = self.outages[-1][1] if self.outages else 0
            self.outages.append((max(self.at_ms - outage_ms, earliest_ms), self.at_ms))

    def evidence(self, series: str, text: str, at_ms: int | None = None) -> Evidence:
        """A pointer to the record being read."""
        return Evidence(self.n, self.at_ms if at_ms is None else at_ms, series, text)


class Reading(NamedTuple):
    """A meter's figures for a day so far, or for good once `final`."""

    root: str
    day_began_ms: int
    participant: str
    required_percent: int
    open_ms: int
    met_ms: int
    passed: bool
    final: bool


class Tally(NamedTuple):
    """One cell of an ROT's volume."""

    root: str
    at_ms: int
    participant: str
    column: str


@dataclass
class Context:
    """What the detectors read besides the journal, and where they leave their results."""

    thresholds: Thresholds = field(default_factory=Thresholds)
    groups: dict[str, int] = field(default_factory=dict)  # Participants of affiliated firms share a number.
    rots: frozenset[str] = frozenset()  # ROTs other than RSQTs.
    findings: list[Finding] = field(default_factory=list)
    readings: dict[tuple[str, int, str], Reading] = field(default_factory=dict)
    volume: Counter[Tally] = field(default_factory=Counter)
    conflicts: dict[str, dict[str, str]] = field(default_factory=dict)  # A cache for `affiliates`, by class.

    def affiliated(self, one: str, other: str) -> bool:
        return one == other or (one in self.groups and self.groups[one] == self.groups.get(other))
