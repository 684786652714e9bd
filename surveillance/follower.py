"""Following the journal. Each pass stores its results, the classes' checkpoints and its position in one
transaction, so a crash at any point loses nothing and doubles nothing, and any worker can take the next pass."""

import time
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NamedTuple
from uuid import UUID, uuid4

import zstandard
from django.db import transaction
from django.db.models import Exists, Min, OuterRef

from exchange.accounts.affiliations import Graph
from exchange.accounts.models import Participant
from exchange.journal import clock, history, placement
from exchange.journal.days import day_of
from exchange.journal.models import Batch, Partition
from surveillance import skimming
from surveillance.models import Checkpoint, Position
from surveillance.quarters import ROT_KINDS
from surveillance.services import measuring, quarterly, raising, thresholds
from surveillance.upsert import upsert
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import Context
from surveillance.watching.watcher import Watcher

PASS_S = 1.0
CHUNK_RECORDS = 500  # One query fetches the checkpoints that so many records need.
IDLE_PASS_EVERY_MS = 15_000  # To bring the duty figures up to date, and to notice new thresholds.


@dataclass
class _Memory:
    """A partition's watchers as this process left them. They are good while the position still has their stamp."""

    stamp: UUID | None = None
    context: Context = field(default_factory=Context)
    watchers: dict[str, Watcher] = field(default_factory=dict)


_memories: dict[int, _Memory] = {}


class Lag(NamedTuple):
    partition: int
    records: int
    seconds: float


def partitions_due() -> list[int]:
    """Those that have unread records, or on which a time has come that matters."""
    at_rest = Position.objects.filter(
        partition=OuterRef("number"), n__gte=OuterRef("n"), due_ms__gt=OuterRef("seen_ms")
    )
    return list(Partition.objects.filter(~Exists(at_rest)).values_list("number", flat=True))


def follow(partition: int) -> bool:
    """Make one pass of about a second at most. True if there is more to read."""
    Position.objects.get_or_create(partition=partition)
    memory = _memories.pop(partition, None)  # A pass that fails leaves none.
    with transaction.atomic():
        position = Position.objects.select_for_update(skip_locked=True).filter(partition=partition).first()
        if position is None:
            return False
        if memory is None or memory.stamp != position.stamp:
            memory = _Memory()
        behind = _Pass(position, memory).run()
    _memories[partition] = memory
    return behind


def lags() -> list[Lag]:
    """How much of each partition is unread, and for how long the oldest of it has been waiting."""
    read = dict(Position.objects.values_list("partition", "n"))
    found = []
    for partition in placement.partitions():
        n = read.get(partition, 0)
        unread = Batch.objects.filter(partition=partition, last_n__gt=n).order_by("last_n")
        oldest_ms = unread.values_list("first_at_ms", flat=True).first()
        waiting_ms = 0 if oldest_ms is None else max(clock.now_ms() - oldest_ms, 0)
        found.append(Lag(partition, max(history.head(partition) - n, 0), waiting_ms / 1000))
    return found


def has_read_until(day: date) -> bool:
    """Whether everything from before that day has been read."""
    read = Position.objects.in_bulk()
    for head in Partition.objects.filter(n__gt=0):
        position = read.get(head.number) or Position()
        if day_of(head.seen_ms if position.n >= head.n else position.at_ms) < day:
            return False
    return True


class _Pass:
    def __init__(self, position: Position, memory: _Memory) -> None:
        self.position, self.memory = position, memory
        self.checkpoints = Checkpoint.objects.filter(partition=position.partition)
        self.touched: dict[str, Watcher] = {}

    def run(self) -> bool:
        # The writer commits its time even when idle, so up to `seen_ms` it is certain that nothing else happened.
        position, values = self.position, thresholds.values()
        head = Partition.objects.filter(number=position.partition).first() or Partition()
        if values != position.thresholds:
            position.thresholds = values
            self.checkpoints.exclude(due_ms=None).update(due_ms=0)
        if position.n < head.n or self.checkpoints.filter(due_ms__lte=head.seen_ms).exists():
            self._watch(head)
        behind, now_ms = position.n < head.n, max(head.seen_ms, position.at_ms)
        if not behind:
            measuring.advance_duty(position.partition, now_ms, values["day_pass_percent"])
        first_due_ms = self.checkpoints.aggregate(first=Min("due_ms", default=now_ms + IDLE_PASS_EVERY_MS))["first"]
        position.due_ms = min(first_due_ms, now_ms + IDLE_PASS_EVERY_MS)
        position.stamp = self.memory.stamp = uuid4()
        position.save()
        return behind

    def _watch(self, head: Partition) -> None:
        participants = {each.code: each for each in Participant.objects.select_related("firm")}
        context = self._context(participants)
        self._read(head.n)
        # While records are unread, a class's time is that of its own last one: the next may tell of an outage.
        now_ms = 0 if self.position.n < head.n else max(head.seen_ms, self.position.at_ms)
        self._touch(set(self.checkpoints.filter(due_ms__lte=now_ms).values_list("root", flat=True)))
        self._store_checkpoints(now_ms)
        measuring.store_duty(context.readings.values(), participants)
        measuring.store_volume(context.volume, participants)
        quarterly.revise(context.volume)
        raising.raise_alerts(context.findings)
        context.clear_results()

    def _context(self, participants: dict[str, Participant]) -> Context:
        """The one in memory, unless what it was made from has changed. Its watchers are then loaded afresh."""
        graph, memory = Graph(), self.memory
        firms = {each.firm for each in participants.values()}
        lowest = {firm: min(tied.pk for tied in graph.chains_from(firm)) for firm in firms}
        groups = {code: lowest[each.firm] for code, each in participants.items()}
        rots = frozenset(code for code, each in participants.items() if each.kind in ROT_KINDS)
        held = memory.context
        if (held.threshold_values, held.affiliate_groups, held.rots) != (self.position.thresholds, groups, rots):
            memory.context, memory.watchers = Context(self.position.thresholds, groups, rots), {}
        return memory.context

    def _read(self, head: int) -> None:
        position, stop_at = self.position, time.monotonic() + PASS_S
        position.n = max(position.n, history.earliest(position.partition))
        records = history.records(position.partition, position.n, head)
        while chunk := list(islice(records, CHUNK_RECORDS)):
            self._touch({record.root for record in chunk})
            for record in chunk:
                skimming.read(self.touched[record.root], record)
                position.n, position.at_ms = record.n, record.at_ms
                if time.monotonic() > stop_at:
                    return

    def _touch(self, roots: set[str]) -> None:
        """Take these classes into the pass, from memory or else from their checkpoints."""
        watchers = self.memory.watchers
        if missing := roots - watchers.keys():
            stored = dict(Checkpoint.objects.filter(root__in=missing).values_list("root", "state"))
            for root in missing:
                watchers[root] = Watcher(root, catalogue(), self.memory.context, stored.get(root))
        self.touched.update({root: watchers[root] for root in sorted(roots)})

    def _store_checkpoints(self, now_ms: int) -> None:
        """Each class is told the time first, which may add to the findings."""
        rows = []
        for root, watcher in self.touched.items():
            due_ms = watcher.check_clock(now_ms)
            # It names every series, and is rewritten at each pass. Compressed, it fits in its row.
            rows.append((root, self.position.partition, zstandard.compress(watcher.checkpoint(), 1), due_ms))
        upsert(Checkpoint, ("root", "partition", "state", "due_ms"), rows, keys=1)
