"""When to snapshot a class: often enough for quick recovery and replays, seldom enough to cost little."""

from dataclasses import dataclass
from itertools import islice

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
PARTITION_WORK = 500_000
#: With more classes on the partition than this, it reads further in proportion, or snapshots would outgrow the trading.
USUAL_CLASSES = 500
#: When the oldest class is due, the next oldest are taken with it, up to this many bytes as they were last stored.
BYTES_AT_ONCE = 20_000
#: The size that is assumed for a class that has had no snapshot.
USUAL_BYTES = 4_000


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
        self.sizes: dict[str, int] = {}
        self.work = 0
        self.roots: set[str] = set()
        self.overworked: dict[str, None] = {}  # In the order in which they became due.

    def count(self, record: Record, command: Command) -> None:
        work = COMMAND_WORK + (len(command.quotes) if isinstance(command, commands.MassQuote) else 0)
        backlog = self.backlogs.get(record.root)
        if backlog is None:
            self.roots.add(record.root)
            backlog = self.backlogs[record.root] = _Backlog(record.n, self.work, record)
        backlog.last = record
        backlog.work += work
        self.work += work
        if backlog.work > CLASS_WORK and backlog.work > self.sizes.get(record.root, 0) // 2:
            self.overworked[record.root] = None

    def due(self) -> list[str]:
        """One large class or a few small ones, so that trading never waits long."""
        oldest = next(iter(self.backlogs.values()), None)
        allowed = PARTITION_WORK * max(1, len(self.roots) / USUAL_CLASSES)
        if oldest is None or self.work - oldest.partition_work_before <= allowed:
            return list(islice(self.overworked, 1))
        roots: list[str] = []
        size = 0
        for root in self.backlogs:
            size += self.sizes.get(root, USUAL_BYTES)
            if roots and size > BYTES_AT_ONCE:
                break
            roots.append(root)
        return roots

    def take(self, roots: list[str]) -> list[Snapshot]:
        taken = []
        for root in roots:
            last = self.backlogs.pop(root).last
            self.overworked.pop(root, None)
            if root in self.engine:
                payload = batches.pack_state(self.engine.snapshot(root))
                self.sizes[root] = len(payload)
                taken.append(
                    Snapshot(root=root, n=last.n, at_ms=last.at_ms, version=batches.SNAPSHOT_VERSION, payload=payload)
                )
        return taken

    def replay_after(self, n: int) -> int:
        """Where recovery must start reading, given that the journal ends at `n`."""
        return next((backlog.first_n - 1 for backlog in self.backlogs.values()), n)
