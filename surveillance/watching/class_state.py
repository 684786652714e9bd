"""What surveillance remembers of a class for all its detectors.

These structs are stored in the class's checkpoint: a field may be added with a default, but its stored name is fixed.
"""

from msgspec import Struct, field

from exchange.engine.messages.vocabulary import SPECIALIST
from surveillance.findings import Evidence, Points


class Assignment(Struct):
    role: str
    visiting: bool = False


class Streak(Struct):
    """Repeats of one kind of breach by one participant, with no long pause between them."""

    kind: str = field(name="check")
    participant: str
    began_ms: int
    last_ms: int = 0
    times: int = 0
    worst: float = 0
    limit: float | None = None
    evidence: list[Evidence] = []
    points: Points = []
    changed: bool = True


class ClassState(Struct):
    root: str
    n: int = 0  # The journal record being read, or the last one that was.
    at_ms: int = 0
    day_began_ms: int | None = None  # None while the class is closed.
    outages: list[tuple[int, int]] = []  # When the engine was down today.
    is_index: bool = field(default=False, name="index")
    assignments: dict[str, Assignment] = {}
    unopened: dict[str, str] = {}  # Series and their states.
    replay_series: str = field(default="", name="a_series")  # Where the replay opens for a breach of the whole class.
    streaks: dict[str, Streak] = {}

    @property
    def specialist(self) -> str:
        return next((code for code, held in self.assignments.items() if held.role == SPECIALIST), "")

    @property
    def day(self) -> str:
        """The scope of a breach that is counted once in a trading day."""
        return str(self.day_began_ms or "")

    def elapsed_ms(self, from_ms: int, until_ms: int) -> int:
        """The time between two moments, less any when the engine was down and nothing could be sent (house rule)."""
        down_ms = sum(max(min(until_ms, back) - max(from_ms, gone), 0) for gone, back in self.outages)
        return max(until_ms - from_ms - down_ms, 0)

    def when_over_ms(self, from_ms: int, limit_ms: int, now_ms: int) -> int:
        """When the time since `from_ms` will be more than the limit, if the engine stays up."""
        return now_ms + limit_ms - self.elapsed_ms(from_ms, now_ms) + 1

    def note_outage(self, outage_ms: int) -> None:
        if self.day_began_ms is not None:
            earliest_ms = self.outages[-1][1] if self.outages else 0
            self.outages.append((max(self.at_ms - outage_ms, earliest_ms), self.at_ms))

    def evidence(self, series: str, text: str, at_ms: int | None = None) -> Evidence:
        """A pointer to the record being read."""
        return Evidence(self.n, self.at_ms if at_ms is None else at_ms, series, text)
