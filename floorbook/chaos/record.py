"""What the clients sent, and what they were told. The checker trusts nothing else."""

import hashlib
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from msgspec import json

from exchange.engine.messages.base import Wire
from exchange.journal.clock import now_ms

#: After one of these, a command may be sent again. Any other refusal is the engine's, and so is journalled.
PASSING = frozenset(
    {"database_unavailable", "disconnected", "engine_busy", "engine_unavailable", "expired", "server_busy"}
)
#: A class that has had no quote accepted for this long is not trading.
SILENCE_MS = 1_000
#: A single quote carries its serial number in its two sizes.
_SMALLEST, _BASE = 10, 10_000


class Attempt(NamedTuple):
    sent_ms: int
    answered_ms: int
    outcome: str  # `accepted`, or the code of the refusal.
    n: int | None = None
    not_run: bool = False  # The answer promised that this attempt had no effect.

    @property
    def acknowledged(self) -> bool:
        return self.outcome not in PASSING


class Span(NamedTuple):
    from_ms: int
    to_ms: int


class QuoteLog:
    """One class's single quotes, by serial number. There may be a million, so they are kept in columns."""

    def __init__(self) -> None:
        self._sent_ms, self._answered_ms, self._n = array("q"), array("q"), array("q")
        self._answers = bytearray()  # Places in `_kinds`.
        self._kinds = [("disconnected", False)]
        #: When the newest quote that has been accepted was sent.
        self.newest_ms = 0
        self.heard_ms = 0
        self.silences: list[Span] = []

    def __len__(self) -> int:
        return len(self._sent_ms)

    def __getitem__(self, serial: int) -> Attempt:
        outcome, not_run = self._kinds[self._answers[serial]]
        return Attempt(self._sent_ms[serial], self._answered_ms[serial], outcome, self._n[serial] or None, not_run)

    def __iter__(self) -> Iterator[Attempt]:
        return map(self.__getitem__, range(len(self)))

    def open(self, sent_ms: int) -> int:
        """Gives the next serial number. Until it is answered, the quote's outcome is unknown."""
        self._sent_ms.append(sent_ms)
        self._answered_ms.append(sent_ms)
        self._n.append(0)
        self._answers.append(0)
        return len(self) - 1

    def close(self, serial: int, attempt: Attempt) -> None:
        if (kind := (attempt.outcome, attempt.not_run)) not in self._kinds:
            self._kinds.append(kind)
        self._answers[serial] = self._kinds.index(kind)
        self._answered_ms[serial], self._n[serial] = attempt.answered_ms, attempt.n or 0
        if attempt.outcome == "accepted":
            if self.heard_ms and attempt.answered_ms - self.heard_ms >= SILENCE_MS:
                self.silences.append(Span(self.heard_ms, attempt.answered_ms))
            self.heard_ms, self.newest_ms = attempt.answered_ms, max(self.newest_ms, self._sent_ms[serial])

    def first_accepted_ms(self, sent_after_ms: int) -> int:
        """When the first quote that was sent after that moment was accepted. There must be one."""
        later = map(self.__getitem__, range(bisect_right(self._sent_ms, sent_after_ms), len(self)))
        return min(attempt.answered_ms for attempt in later if attempt.outcome == "accepted")


def sizes_for(serial: int) -> tuple[int, int]:
    return _SMALLEST + serial // _BASE, _SMALLEST + serial % _BASE


def serial_in(bid_size: int, ask_size: int) -> int:
    return (bid_size - _SMALLEST) * _BASE + ask_size - _SMALLEST


@dataclass
class Injection:
    name: str
    began_ms: int = field(default_factory=now_ms)
    #: For a fault during which nothing can trade: when it was taken away. The outage is counted from then.
    lifted_ms: int = 0
    resumed_ms: int = 0
    #: When /healthz and /metrics both claimed health again.
    cleared_ms: int = 0
    #: When each FIX session had had an order accepted again.
    fix_resumed_ms: int = 0

    @property
    def fix_outage_s(self) -> float:
        return (self.fix_resumed_ms - (self.lifted_ms or self.began_ms)) / 1000


class Probe(NamedTuple):
    """One call to /healthz or /metrics. An error, or no answer, is no claim of health."""

    path: str
    asked_ms: int
    answered_ms: int
    healthy: bool


class Ruling(NamedTuple):
    review: int
    trade: int
    status: str
    adjusted_price: str | None


@dataclass
class FixLog:
    """One FIX session."""

    #: Every message that came, repeats included.
    heard: list[bytes]
    drop_copy: bool = False
    #: The numbers of the reports that came, and that it made as if it had never had.
    lost: list[int] = field(default_factory=list)
    #: By each command's op and its order's name: whether it was accepted, or None while it has no answer.
    answers: dict[tuple[str, str], bool | None] = field(default_factory=dict)
    #: When each accepted order was sent and answered, in the order of the answers.
    accepted: list[tuple[int, int]] = field(default_factory=list)

    def first_accepted_ms(self, sent_after_ms: int) -> int | None:
        later = self.accepted[bisect_right(self.accepted, sent_after_ms, key=lambda times: times[1]) :]
        return next((answered_ms for sent_ms, answered_ms in later if sent_ms > sent_after_ms), None)


@dataclass
class Record:
    attempts: dict[str, list[Attempt]] = field(default_factory=lambda: defaultdict(list))
    quotes: dict[str, QuoteLog] = field(default_factory=lambda: defaultdict(QuoteLog))
    reports: dict[str, list[Wire]] = field(default_factory=lambda: defaultdict(list))
    fix: dict[str, FixLog] = field(default_factory=dict)
    #: Each state of a class that some viewer showed: by sequence number, the digests of its rows.
    views: dict[str, dict[int, set[str]]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(set)))
    approved: list[int] = field(default_factory=list)
    #: The decisions on trades that officials were told had been made, in order.
    rulings: list[Ruling] = field(default_factory=list)
    #: The subjects of the emails that were asked for, and of those that reached the mail server.
    mail_sent: list[str] = field(default_factory=list)
    mail_received: list[str] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    injections: list[Injection] = field(default_factory=list)
    #: From the first fault to the end of the last.
    span: Span = field(default=Span(0, 0))
    #: While the only web process was dead. A command then waits at its client, where the exchange cannot see it.
    webless: list[Span] = field(default_factory=list)
    #: What the clients themselves found wrong, and what they found too slow.
    complaints: list[str] = field(default_factory=list)
    delays: list[str] = field(default_factory=list)

    def every_attempt(self) -> Iterator[Attempt]:
        return chain(*self.attempts.values(), *self.quotes.values())

    def reached_ms(self, sent_ms: int) -> int:
        """From when the exchange answers for a command's wait."""
        return next((span.to_ms for span in self.webless if span.from_ms <= sent_ms <= span.to_ms), sent_ms)


def name_of(command: Wire) -> str | None:
    """What tells one client command from all others, in a client's record and in the journal alike."""
    if command["op"] in ("order", "cancel", "replace"):
        return f"{command['op']} {command['id']}"
    if command["op"] == "mass_quote":
        return f"quotes {command['class']} {command['quotes'][-1]['ask_size']}"
    return None


def digest(rows: list[Wire]) -> str:
    return hashlib.sha256(json.encode(sorted(rows, key=lambda row: row["series"]), order="sorted")).hexdigest()[:16]
