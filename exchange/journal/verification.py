"""Checking a partition's journal: the hash chain, and a replay against its events, snapshots and trades."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import msgspec
import zstandard

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.journal import batches, history, placement
from exchange.journal.batches import Message, Record
from exchange.journal.models import Archive, Partition, Snapshot, Trade

_UNREADABLE = (zstandard.ZstdError, msgspec.DecodeError, batches.UnknownVersion)


@dataclass
class Fault(Exception):
    """The first record that is `missing`, `altered`, or `differs` from a replay."""

    partition: int
    n: int
    kind: str
    message: str

    def __str__(self) -> str:
        return f"Partition {self.partition}, record {self.n}: {self.message}"


def verify(partition: int) -> Fault | None:
    head = Partition.objects.filter(number=partition).first() or Partition(number=partition)
    try:
        _Replay(head).run()
    except Fault as fault:
        return fault
    return None


class _Replay:
    def __init__(self, head: Partition) -> None:
        self.head = head
        self.roots = placement.roots_on(head.number)
        self.engine = Engine()
        self.n = history.earliest(head.number)
        snapshots = Snapshot.objects.filter(root__in=self.roots, n__gt=self.n)
        self.snapshots = set(snapshots.values_list("root", "n"))
        # A demo's journal may start part way. Each class is then replayed from its first snapshot after that.
        self.waiting = set(self.roots) if self.n else set()

    def fault(self, n: int, kind: str, message: str) -> Fault:
        return Fault(self.head.number, n, kind, message)

    def run(self) -> None:
        stored = Trade.objects.filter(root__in=self.roots, n__gt=self.n, n__lte=self.head.n).order_by("id")
        for traded, row in zip_longest(self.trades(), stored.iterator()):
            if row is None or traded != _as_event(row):
                n = min(traded["n"] if traded else row.n, row.n if row else traded["n"])
                raise self.fault(n, "differs", "the trade table differs from the journal.")

    def trades(self) -> Iterator[Message]:
        for record in self.chained():
            self.compare(record)
            yield from (event for event in record.events if event["event"] == "trade")

    def chained(self) -> Iterator[Record]:
        start = Archive.objects.filter(partition=self.head.number, last_n=self.n).first()
        last_hash = bytes(start.hash) if start else b""
        try:
            for batch in history.stored_batches(self.head.number, self.n, self.head.n):
                if batch.first_n > self.n + 1:
                    raise self.fault(self.n + 1, "missing", f"missing, up to record {batch.first_n - 1}.")
                if batches.chain_hash(batch, last_hash) != batch.hash:
                    message = f"altered: the batch of records {self.n + 1} to {batch.last_n} does not match its hash."
                    raise self.fault(self.n + 1, "altered", message)
                yield from batches.unpack(batch)
                self.n, last_hash = batch.last_n, bytes(batch.hash)
        except Refusal as error:
            raise self.fault(self.n + 1, "missing", error.message) from error
        except _UNREADABLE as error:
            raise self.fault(self.n + 1, "altered", f"altered: it cannot be read ({error}).") from error
        if self.n < self.head.n:
            raise self.fault(self.n + 1, "missing", f"missing, up to the last record, {self.head.n}.")
        if last_hash != self.head.hash:
            raise self.fault(self.n, "altered", "altered: the chain does not end in the partition's recorded hash.")

    def compare(self, record: Record) -> None:
        if record.root not in self.waiting and _plain(history.rerun(self.engine, record)) != record.events:
            raise self.fault(record.n, "differs", "a replay gives other events than those stored.")
        if (record.root, record.n) not in self.snapshots:
            return
        if record.root in self.waiting:
            self.waiting.remove(record.root)
            history.restore(self.engine, record.root, record.n + 1)
            return
        stored = Engine()
        try:
            history.restore(stored, record.root, record.n + 1)
        except _UNREADABLE as error:
            raise self.fault(record.n, "altered", f"the snapshot of {record.root} cannot be read.") from error
        if stored.digest(record.root) != self.engine.digest(record.root):
            raise self.fault(record.n, "differs", f"the snapshot of {record.root} differs from a replay.")


def _plain(events: list[Message]) -> object:
    return msgspec.msgpack.decode(msgspec.msgpack.encode(events))


def _as_event(row: Trade) -> Message:
    """The event that a row stands for, going by its columns."""
    parties = {side: {**row.event[side], "participant": getattr(row, side)} for side in ("buyer", "seller")}
    return {**row.event, **parties, "series": row.series, "n": row.n, "price": row.price, "size": row.size}
