"""Checking a partition's journal: the hash chain, and a replay against its events, snapshots and tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import msgspec
import zstandard
from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.engine.messages import events, wire
from exchange.engine.messages.errors import Invalid, TooNew
from exchange.engine.messages.events import Event
from exchange.engine.messages.vocabulary import STANDS
from exchange.journal import batches, history, placement
from exchange.journal.batches import Record
from exchange.journal.models import Archive, Correction, Partition, Snapshot, Trade

_UNREADABLE = (zstandard.ZstdError, msgspec.DecodeError, Invalid)


@dataclass
class Fault(Exception):
    """The first record that is `missing`, `altered`, `too_new` for this release, or `differs` from a replay."""

    partition: int
    n: int
    kind: str
    message: str

    def __str__(self) -> str:
        return f"Partition {self.partition}, record {self.n}: {self.message}"


def verify(partition: int) -> Fault | None:
    head = Partition.objects.filter(number=partition).first() or Partition(number=partition)
    replay = _Replay(head)
    try:
        replay.run()
    except Fault as fault:
        return fault
    except TooNew as error:
        return Fault(partition, replay.n + 1, "too_new", str(error))
    return None


def misstated(trades: QuerySet[Trade]) -> Iterator[Trade]:
    """Those that do not stand as their corrections say. It is one statement, since a ruling may come at any moment."""
    latest = Correction.objects.filter(trade=OuterRef("pk")).order_by("-n")
    ruled = Q(busted=True) | Q(adjusted_cents__isnull=False) | Q(pk__in=Correction.objects.values("trade"))
    with_rulings = trades.filter(ruled).annotate(
        ruled=Coalesce(Subquery(latest.values("status")[:1]), Value(STANDS)),
        ruled_cents=Subquery(latest.values("adjusted_cents")[:1]),
    )
    for trade in with_rulings.defer("event").order_by("n"):
        if (trade.status, trade.adjusted_cents) != (vars(trade)["ruled"], vars(trade)["ruled_cents"]):
            yield trade


class Comparison:
    """Runs a partition's records through an engine, and raises a `Fault` where events or a snapshot differ."""

    def __init__(self, partition: int, snapshots: set[tuple[str, int]]) -> None:
        self.partition = partition
        self.snapshots = snapshots  # The root and `n` of those to compare.
        self.engine = Engine()
        self.waiting: set[str] = set()  # Classes that are replayed only from their next snapshot.

    def fault(self, n: int, kind: str, message: str) -> Fault:
        return Fault(self.partition, n, kind, message)

    def compared(self, record: Record) -> list[Event]:
        """A record's events, once a replay under the rules of its day has given the very same."""
        try:
            replayed = record.events if record.root in self.waiting else history.rerun(self.engine, record)
        except _UNREADABLE as error:
            raise self.fault(record.n, "altered", f"altered: it cannot be read ({error}).") from error
        if not _same(replayed, record.packed_events):
            raise self.fault(record.n, "differs", "a replay gives other events than those stored.")
        if (record.root, record.n) in self.snapshots:
            self.compare_snapshot(record)
        return replayed

    def compare_snapshot(self, record: Record) -> None:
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


class _Replay(Comparison):
    def __init__(self, head: Partition) -> None:
        self.head = head
        self.roots = placement.roots_on(head.number)
        self.n = history.earliest(head.number)
        snapshots = Snapshot.objects.filter(root__in=self.roots, n__gt=self.n)
        super().__init__(head.number, set(snapshots.values_list("root", "n")))
        # A demo's journal may start part way. Each class is then replayed from its first snapshot after that.
        self.waiting = set(self.roots) if self.n else set()
        self.corrections: list[events.TradeCorrected] = []

    def run(self) -> None:
        kept = Q(root__in=self.roots, n__gt=self.n, n__lte=self.head.n)
        stored = Trade.objects.filter(kept).order_by("id")
        for traded, row in zip_longest(self.trades(), stored.iterator()):
            if row is None or traded is None or not _agree(row, traded):
                n = min(each.n for each in (traded, row) if each is not None)
                raise self.fault(n, "differs", "the trade table differs from the journal.")
        rows = Correction.objects.filter(kept).select_related("trade").order_by("n")
        for ruled, correction in zip_longest(self.corrections, rows.iterator()):
            if correction is None or ruled is None or not _records(correction, ruled):
                n = min(each.n for each in (ruled, correction) if each is not None)
                raise self.fault(n, "differs", "the table of corrections differs from the journal.")
        for trade in misstated(Trade.objects.filter(root__in=self.roots)):
            raise self.fault(trade.n, "differs", f"trade {trade.pk} does not stand as its corrections say.")

    def trades(self) -> Iterator[events.Trade]:
        for record in self.chained():
            for event in self.compared(record):
                if isinstance(event, events.Trade):
                    yield event
                elif isinstance(event, events.TradeCorrected):
                    self.corrections.append(event)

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


def _same(replayed: list[Event], stored: msgspec.Raw) -> bool:
    """In wire form, where a field that today's events do not have still counts."""
    packed = wire.pack(replayed)
    return packed == bytes(stored) or msgspec.msgpack.decode(packed) == msgspec.msgpack.decode(stored)


def _records(row: Correction, ruled: events.TradeCorrected) -> bool:
    columns = (row.n, row.trade_id, row.trade.n, row.review, row.status, row.adjusted_cents)
    return columns == (ruled.n, ruled.trade, ruled.trade_n, ruled.review, ruled.status, ruled.adjusted_price)


def _agree(row: Trade, trade: events.Trade) -> bool:
    columns = (row.series, row.n, row.price_cents, row.size, row.buyer, row.seller)
    journalled = (trade.series, trade.n, trade.price, trade.size, trade.buyer.participant, trade.seller.participant)
    return columns == journalled and row.event == wire.dump(trade)
