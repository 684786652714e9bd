"""The status of a partition's classes, kept in tables that pages can filter, sort and page.

It is written in the transaction of the commands that change it. It holds nothing that the engine cannot give again, so
each new runner writes all of it afresh.
"""

from collections import Counter
from dataclasses import dataclass, field

from msgspec.structs import asdict, replace

from exchange.engine import Engine
from exchange.engine.messages.base import Wire
from exchange.engine.messages.status import Status
from exchange.journal import rows
from exchange.journal.models import ClassStatus, ParticipantStatus, StateCount

#: A class whose status takes a look at more series and orders than this is looked at only every LARGE_MS.
LARGE, LARGE_MS = 2_000, 250
#: Volume changes with every trade, so by itself it is written only this often.
VOLUME_MS = 1_000

_FORGET_PARTICIPANTS = "DELETE FROM journal_participantstatus WHERE root = ANY(%s)"


@dataclass
class Changes:
    classes: list[Wire] = field(default_factory=list)
    participants: list[Wire] = field(default_factory=list)
    #: Classes whose participants are all written again, because some may have left.
    renewed: list[str] = field(default_factory=list)
    counts: list[Wire] = field(default_factory=list)
    #: For live pages: `status` for any class, `standings` for any participant, and `standing:CODE` for one;
    #: `risk:CODE` when it trips or re-enters.
    topics: set[str] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.classes or self.participants or self.renewed)

    def save(self) -> None:
        if self.renewed:
            rows.run(_FORGET_PARTICIPANTS, self.renewed)
        rows.upsert(ClassStatus, ("root",), self.classes)
        rows.upsert(ParticipantStatus, ("participant", "root"), self.participants)
        rows.upsert(StateCount, ("partition", "at_ms"), self.counts)


class Board:
    def __init__(self, engine: Engine, partition: int) -> None:
        self.engine = engine
        self.partition = partition
        self.stored: dict[str, Status] = {}
        self.counts: Counter[str] = Counter()
        self.touched = set(engine.roots())
        self.put_off: dict[str, int] = {}  # Classes that may have changed, and when to look at each.
        self.looked_ms: dict[str, int] = {}  # When each large class was last looked at.

    def touch(self, root: str) -> None:
        self.touched.add(root)

    def hurry(self, root: str) -> None:
        """Its volume is written with the next commit."""
        self.put_off[root] = 0

    def is_due(self, now_ms: int) -> bool:
        return any(due_ms <= now_ms for due_ms in self.put_off.values())

    def take_changes(self, now_ms: int) -> Changes:
        """What must be saved with this commit. From here on it counts as stored."""
        changes, counts = Changes(), dict(self.counts)
        touched, self.touched = self.touched, set()
        due = {root for root, due_ms in self.put_off.items() if due_ms <= now_ms}
        for root in touched | due:
            if root not in due and now_ms < (next_look_ms := self.looked_ms.get(root, 0) + LARGE_MS):
                self.put_off[root] = min(next_look_ms, self.put_off.get(root, next_look_ms))
            elif status := self.engine.status(root):
                if root in due:
                    del self.put_off[root]
                self._compare(status, changes, now_ms, root in due)
        if counts != dict(self.counts):
            changes.counts.append({"partition": self.partition, "at_ms": now_ms - now_ms % 1000, **self.counts})
        return changes

    def _compare(self, status: Status, changes: Changes, now_ms: int, with_volume: bool) -> None:
        root = status.of_class.root
        before = self.stored.get(root)
        if status.effort > LARGE:
            self.looked_ms[root] = now_ms
        if before is None or before.participants != status.participants:
            _compare_participants(before, status, changes)
        if before is None or before.of_class != status.of_class:
            changes.topics.add("status")
            self.counts.update(_series_by_state(status))
            self.counts.subtract(_series_by_state(before) if before else {})
        elif (before.trades, before.volume) == (status.trades, status.volume):
            self.stored[root] = status
            return
        elif not with_volume:
            self.put_off.setdefault(root, now_ms + VOLUME_MS)
            self.stored[root] = replace(status, volume=before.volume, trades=before.trades)
            return
        changes.classes.append({**asdict(status.of_class), "volume": status.volume, "trades": status.trades})
        self.stored[root] = status


def _compare_participants(before: Status | None, status: Status, changes: Changes) -> None:
    root = status.of_class.root
    had = set(before.participants if before else ())
    left = {each.participant for each in had} - {each.participant for each in status.participants}
    if before is None or left:
        changes.renewed.append(root)
        had = set()
    changed = [each for each in status.participants if each not in had]
    changes.participants += [{"root": root, **asdict(each)} for each in changed]
    changes.topics.update(f"standing:{code}" for code in (*left, *(each.participant for each in changed)))
    changes.topics.add("standings")
    tripped = _tripped(status) ^ _tripped(before) if before else {each.participant for each in status.participants}
    changes.topics.update(f"risk:{code}" for code in tripped)


def _tripped(status: Status) -> set[str]:
    return {each.participant for each in status.participants if each.tripped}


def _series_by_state(status: Status) -> dict[str, int]:
    counts = status.of_class
    return {
        "closed": counts.closed,
        "waiting": counts.reasons.get("not_triggered", 0),
        "stuck": counts.stuck,
        "halted": counts.halted,
        "open": counts.open,
    }
