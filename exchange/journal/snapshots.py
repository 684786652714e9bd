"""When to snapshot a class: often enough for quick recovery and replays, seldom enough to cost little."""

from dataclasses import dataclass

from exchange.engine import Engine
from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.journal import batches
from exchange.journal.batches import Record
from exchange.journal.models import Snapshot

#: Work is counted in quotes. Reading a command back from the journal costs about as much as this many.
COMMAND_WORK = 4
#: A class is due after this much work of its own, or more if its snapshots are large.
CLASS_WORK = 30_000
#: However quiet or large a class is, recovery reads no further back than this much of its partition's work.
PARTITION_WORK = 300_000


@dataclass
class _Backlog:
    """A class's commands since its last snapshot."""

    first_n: int
    partition_work_before: int
    last: Record
    work: int = 0


class Snapshotter:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.backlogs: dict[str, _Backlog] = {}
        self.last_bytes: dict[str, int] = {}
        self.work = 0

    def count(self, record: Record, command: Command) -> None:
        work = COMMAND_WORK + (len(command.quotes) if isinstance(command, commands.MassQuote) else 0)
        backlog = self.backlogs.get(record.root)
        if backlog is None:
            backlog = self.backlogs[record.root] = _Backlog(record.n, self.work, record)
        backlog.last = record
        backlog.work += work
        self.work += work

    def due(self) -> list[str]:
        """At most one class, so that trading never waits for more than one snapshot."""
        for root, backlog in self.backlogs.items():
            behind = self.work - backlog.partition_work_before
            if behind > PARTITION_WORK or backlog.work > max(CLASS_WORK, self.last_bytes.get(root, 0) // 2):
                return [root]
        return []

    def take(self, roots: list[str]) -> list[Snapshot]:
        taken = []
        for root in roots:
            last = self.backlogs.pop(root).last
            if root in self.engine:
                payload = batches.pack_state(self.engine.snapshot(root))
                self.last_bytes[root] = len(payload)
                taken.append(
                    Snapshot(root=root, n=last.n, at_ms=last.at_ms, version=batches.SNAPSHOT_VERSION, payload=payload)
                )
        return taken

    def replay_after(self, n: int) -> int:
        """Where recovery must start reading, given that the journal ends at `n`."""
        return next((backlog.first_n - 1 for backlog in self.backlogs.values()), n)
