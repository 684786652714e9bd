"""Following the journal. Each pass stores its results, the classes' checkpoints and its position in one
transaction, so a crash at any point loses nothing and doubles nothing, and any worker can take the next pass."""

import time
from collections import defaultdict
from datetime import date
from itertools import islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import F

from exchange.accounts.affiliations import Graph
from exchange.accounts.models import Participant
from exchange.console import live
from exchange.journal import clock, history, placement
from exchange.journal.models import Batch, Partition
from surveillance.days import day_of
from surveillance.models import Checkpoint, DutyDay, Position, Volume
from surveillance.quarters import ROT_KINDS
from surveillance.services import raising, thresholds
from surveillance.skimming import events_without_bbo
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import CLOCK_EVERY_MS, Context
from surveillance.watching.watcher import Watcher

PASS_S = 1.0
CHUNK_RECORDS = 200  # One query fetches the checkpoints that so many records need.


class Lag(NamedTuple):
    partition: int
    records: int
    seconds: float


def follow(partition: int) -> bool:
    """Make one pass of about a second at most. True if there is more to read."""
    Position.objects.get_or_create(partition=partition)
    with transaction.atomic():
        position = Position.objects.select_for_update(skip_locked=True).filter(partition=partition).first()
        return position is not None and _Pass(position).run()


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
    def __init__(self, position: Position) -> None:
        self.position = position
        self.participants = {each.code: each for each in Participant.objects.select_related("firm")}
        rots = frozenset(code for code, each in self.participants.items() if each.kind in ROT_KINDS)
        self.context = Context(thresholds.values(), self._affiliate_groups(), rots)
        self.watchers: dict[str, Watcher] = {}

    def run(self) -> bool:
        # The writer commits its time even when idle, so up to `seen_ms` it is certain that nothing else happened.
        head = Partition.objects.filter(number=self.position.partition).first() or Partition()
        self._read(head.n)
        behind = self.position.n < head.n
        now_ms = self.position.at_ms if behind else max(head.seen_ms, self.position.at_ms)
        self._load_idle(now_ms)
        for watcher in self.watchers.values():
            watcher.check_clock(now_ms)
        raising.raise_alerts(self.context.findings)
        self._store_readings()
        self._store_volume()
        self._store_checkpoints(now_ms)
        return behind

    def _affiliate_groups(self) -> dict[str, int]:
        graph = Graph()
        firms = {each.firm for each in self.participants.values()}
        lowest = {firm: min(tied.pk for tied in graph.chains_from(firm)) for firm in firms}
        return {code: lowest[each.firm] for code, each in self.participants.items()}

    def _read(self, head: int) -> None:
        position, stop_at = self.position, time.monotonic() + PASS_S
        position.n = max(position.n, history.earliest(position.partition))
        records = history.records(position.partition, position.n, head)
        while chunk := list(islice(records, CHUNK_RECORDS)):
            checkpoints = self._checkpoints({record.root for record in chunk} - self.watchers.keys())
            for record in chunk:
                watcher = self.watchers.get(record.root) or self._load(record.root, checkpoints.get(record.root))
                watcher.read(record.n, record.at_ms, record.command, events_without_bbo(record))
                position.n, position.at_ms = record.n, record.at_ms
                if time.monotonic() > stop_at:
                    return

    def _checkpoints(self, roots: set[str]) -> dict[str, bytes | memoryview]:
        return dict(Checkpoint.objects.filter(root__in=roots).values_list("root", "state")) if roots else {}

    def _load(self, root: str, checkpoint: bytes | memoryview | None) -> Watcher:
        watcher = self.watchers[root] = Watcher(root, catalogue(), self.context, checkpoint)
        return watcher

    def _load_idle(self, now_ms: int) -> None:
        """Load the running classes that have had no record lately, since time passes for them too."""
        idle = Checkpoint.objects.filter(
            partition=self.position.partition, running=True, checked_ms__lte=now_ms - CLOCK_EVERY_MS
        )
        for stored in idle.exclude(root__in=self.watchers):
            self._load(stored.root, stored.state)

    def _store_readings(self) -> None:
        days = [
            DutyDay(
                participant=self.participants[reading.participant],
                root=reading.root,
                began_at=clock.to_datetime(reading.day_began_ms),
                day=day_of(reading.day_began_ms),
                required_percent=reading.required_percent,
                open_ms=reading.open_ms,
                met_ms=reading.met_ms,
                passed=reading.passed,
                final=reading.final,
            )
            for reading in self.context.readings.values()
            if reading.participant in self.participants
        ]
        if days:
            figures = ["required_percent", "open_ms", "met_ms", "passed", "final"]
            DutyDay.objects.bulk_create(
                days, update_conflicts=True, update_fields=figures, unique_fields=["participant", "root", "began_at"]
            )
            live.changed("duty")

    def _store_volume(self) -> None:
        rows: dict[tuple[str, str, date], dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for key, contracts in self.context.volume.items():
            rows[key.participant, key.root, day_of(key.at_ms)][key.column] += contracts
        for (code, root, day), columns in rows.items():
            row = {"participant": self.participants[code], "root": root, "day": day}
            if not Volume.objects.filter(**row).update(**{name: F(name) + more for name, more in columns.items()}):
                Volume.objects.create(**row, **columns)

    def _store_checkpoints(self, now_ms: int) -> None:
        checkpoints = [
            Checkpoint(
                root=root,
                partition=self.position.partition,
                state=watcher.checkpoint(),
                running=watcher.watched.day_began_ms is not None,
                checked_ms=now_ms,
            )
            for root, watcher in self.watchers.items()
        ]
        if checkpoints:
            Checkpoint.objects.bulk_create(
                checkpoints,
                update_conflicts=True,
                update_fields=["state", "running", "checked_ms"],
                unique_fields=["root"],
            )
            self.position.save()
