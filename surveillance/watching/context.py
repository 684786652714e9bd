"""What the detectors read besides their own state, and where they leave their results."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import msgspec

from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event
from surveillance.findings import Finding

ThresholdsT = TypeVar("ThresholdsT")

#: While a class's day runs, a detector that does not say when it needs the time is told it this often.
CLOCK_EVERY_MS = 5_000


class DutyReading(NamedTuple):
    """One participant's continuous quoting in a class for a day so far, or for the whole day once `final`."""

    root: str
    day_began_ms: int
    participant: str
    required_percent: int
    open_ms: int
    met_ms: int
    passed: bool
    final: bool
    at_ms: int
    meeting: bool | None  # Whether the duty is being met; None while its clock stands.


class VolumeKey(NamedTuple):
    """Which row and column of the `Volume` table some contracts are added to."""

    root: str
    at_ms: int
    participant: str
    column: str


@dataclass
class Context:
    """One is shared by all the classes of a partition, for as long as its first three fields hold."""

    threshold_values: Mapping[str, int] = field(default_factory=dict)  # One that is left out has its default.
    affiliate_groups: dict[str, int] = field(default_factory=dict)  # Affiliated participants share a number.
    rots: frozenset[str] = frozenset()  # ROTs other than RSQTs.

    # The journal record being read, without its `bbo` events.
    command: Command | None = None
    events: list[Event] = field(default_factory=list)

    findings: list[Finding] = field(default_factory=list)
    readings: dict[tuple[str, int, str], DutyReading] = field(default_factory=dict)
    volume: Counter[VolumeKey] = field(default_factory=Counter)

    _thresholds: dict[type, Any] = field(default_factory=dict, init=False)

    def thresholds(self, struct: type[ThresholdsT]) -> ThresholdsT:
        """A detector's `Thresholds`, with the values in force."""
        if struct not in self._thresholds:
            self._thresholds[struct] = msgspec.convert(self.threshold_values, struct)
        found: ThresholdsT = self._thresholds[struct]
        return found

    def clear_results(self) -> None:
        self.findings.clear()
        self.readings.clear()
        self.volume.clear()

    def affiliated(self, one: str, other: str) -> bool:
        groups = self.affiliate_groups
        return one == other or (one in groups and groups[one] == groups.get(other))
