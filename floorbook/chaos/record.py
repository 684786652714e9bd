"""What the clients sent, and what they were told. The checker trusts nothing else."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field

from msgspec import json

from exchange.engine.messages.base import Wire

#: After one of these, a command may be sent again. Any other refusal is the engine's, and so is journalled.
PASSING = frozenset({"database_unavailable", "disconnected", "engine_busy", "engine_unavailable", "expired"})


@dataclass(frozen=True)
class Attempt:
    sent_ms: int
    answered_ms: int
    outcome: str  # `accepted`, or the code of the refusal.
    n: int | None = None
    not_run: bool = False  # The answer promised that this attempt had no effect.

    @property
    def acknowledged(self) -> bool:
        return self.outcome not in PASSING


@dataclass(frozen=True)
class Injection:
    name: str
    began_ms: int
    resumed_ms: int

    @property
    def outage_s(self) -> float:
        return (self.resumed_ms - self.began_ms) / 1000


@dataclass
class Record:
    attempts: dict[str, list[Attempt]] = field(default_factory=lambda: defaultdict(list))
    #: For each class, when the newest quote that has been acknowledged was sent.
    quoted_ms: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    reports: dict[str, list[Wire]] = field(default_factory=lambda: defaultdict(list))
    #: Each state of a class that some viewer showed: by sequence number, the digests of its rows.
    views: dict[str, dict[int, set[str]]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(set)))
    approved: list[int] = field(default_factory=list)
    injections: list[Injection] = field(default_factory=list)
    #: What the clients themselves found wrong.
    complaints: list[str] = field(default_factory=list)

    def was_held(self, sent_ms: int) -> bool:
        """While no web process can take a command, it waits at the client, where the exchange cannot see its age."""
        outages = (each for each in self.injections if each.name in ("kill-web", "restart-postgres"))
        return any(each.began_ms <= sent_ms <= each.resumed_ms for each in outages)


def name_of(command: Wire) -> str | None:
    """What tells one client command from all others, in a client's record and in the journal alike."""
    if command["op"] in ("order", "cancel", "replace"):
        return f"{command['op']} {command['id']}"
    if command["op"] == "mass_quote":
        return f"quotes {command['class']} {command['quotes'][-1]['ask_size']}"
    return None


def digest(rows: list[Wire]) -> str:
    return hashlib.sha256(json.encode(sorted(rows, key=lambda row: row["series"]), order="sorted")).hexdigest()[:16]
