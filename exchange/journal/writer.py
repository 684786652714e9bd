"""A partition's state and its only writer: commands are applied in memory, then committed together."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import F
from msgspec import Raw, msgpack

from exchange.engine import Engine
from exchange.engine.messages import symbols
from exchange.journal import batches, clock, history, outbox, placement, reports, rows
from exchange.journal.batches import FAILED, Message, Record
from exchange.journal.ledger import Ledger
from exchange.journal.models import Batch, Order, OutboxEntry, Partition, Receipt, Report, Snapshot, Trade
from exchange.journal.snapshots import Snapshotter

logger = logging.getLogger(__name__)

#: A frozen worker's open transaction is ended by the server after this long, which frees its locks.
FROZEN_S = 10
OUTBOX_EVENTS_KEPT = 2_000

_ADVANCE = f"""
    UPDATE journal_partition SET n = %s, hash = %s, position = %s, replay_after = %s, seen_ms = %s
    WHERE number = %s AND fence = %s
    RETURNING set_config('idle_in_transaction_session_timeout', '{FROZEN_S}s', true)
"""
_ADVANCE_AND_APPEND = f"""
    WITH advanced AS ({_ADVANCE})
    INSERT INTO journal_batch (version, partition, first_n, last_n, first_at_ms, last_at_ms, roots, payload, hash)
    SELECT %s, %s, %s, %s, %s, %s, %s, %s, %s FROM advanced RETURNING id
"""


class Stale(Exception):
    """The state in memory must be thrown away: the partition has a new owner, or an outbox entry was withdrawn."""


@dataclass
class Uncommitted:
    records: list[Record] = field(default_factory=list)
    events: list[Message] = field(default_factory=list)
    receipts: dict[bytes, Receipt] = field(default_factory=dict)
    entries: list[OutboxEntry] = field(default_factory=list)


@dataclass
class Committed:
    records: list[Record]
    orders: list[Order]
    trades: list[Trade]
    reports: list[Report]


class Writer:
    def __init__(self, number: int, owner: str) -> None:
        """Takes the partition over, which fences out every earlier writer, and recovers its books."""
        self.head = _take_over(number, owner)
        self.n = self.head.n
        self.at_ms = self.head.seen_ms
        self.engine = Engine()
        self.snapshotter = Snapshotter(self.engine)
        self.pending = Uncommitted()
        roots = placement.roots_on(number)
        restored = {root: history.restore(self.engine, root) for root in roots}
        for record in history.records(number, self.head.replay_after, self.n):
            if record.n > restored[record.root]:
                history.rerun(self.engine, record)
                self.snapshotter.count(record, record.command)
        self.ledger = Ledger(roots)

    def apply(self, root: str, command: Message, now_ms: int, packed: Raw | None = None) -> list[Message]:
        """Stamps and runs a command. Returns its events but for `bbo`, which only the journal needs."""
        self.n += 1
        self.at_ms = max(self.at_ms, now_ms)
        try:
            events = self.engine.apply(command, self.n, self.at_ms)
        except Exception:
            logger.exception("Command %s in %s made the engine raise, and is rejected: %.500r", self.n, root, command)
            self._rebuild(root)
            command, packed, events = {"op": FAILED, "class": root, "command": command}, None, [self._failure()]
        record = Record(self.n, self.at_ms, root, packed or Raw(msgpack.encode(command)), Raw(msgpack.encode(events)))
        notable = [event for event in events if event["event"] != "bbo"]
        self.ledger.follow(record, command, notable)
        self.snapshotter.count(record, command)
        self.pending.records.append(record)
        self.pending.events += notable
        return notable

    def apply_entry(self, entry: OutboxEntry, now_ms: int) -> None:
        events = [event for command in entry.commands for event in self.apply(entry.root, command, now_ms)]
        entry.done_at, entry.n = clock.to_datetime(now_ms), self.n
        entry.events = events[:OUTBOX_EVENTS_KEPT]
        entry.rejections = [event for event in events if event["event"] == "rejected"]
        self.pending.entries.append(entry)

    def commit(self, position: str, now_ms: int, snapshot: list[str] | None = None) -> Committed:
        """Makes everything applied since the last commit durable, or raises; after that this writer is useless."""
        pending, self.pending = self.pending, Uncommitted()
        head = self.head
        batch = batches.pack(head.number, pending.records, bytes(head.hash)) if pending.records else None
        snapshots = self.snapshotter.take(snapshot or [])
        head.n, head.hash, head.position = self.n, batch.hash if batch else head.hash, position
        head.replay_after, head.seen_ms = self.snapshotter.replay_after(self.n), max(self.at_ms, now_ms)
        # Quotes that trade with nothing need one statement, which is a transaction by itself.
        alone = not (snapshots or pending.receipts or pending.entries or pending.events or self.ledger.entered)
        with nullcontext() if alone else transaction.atomic():
            self._advance(batch)
            if snapshots:
                Snapshot.objects.bulk_create(snapshots)
            rows.insert(list(pending.receipts.values()))
            _mark_done(pending.entries)
            orders, trades = self.ledger.save()
            mail = reports.store(list(reports.letters(pending.events, _Audience(self.engine), trades)))
        return Committed(pending.records, orders, trades, mail)

    def _advance(self, batch: Batch | None) -> None:
        """Moves the journal's head and appends the batch, or does neither if this writer has been fenced out."""
        head = self.head
        values = [head.n, bytes(head.hash), head.position, head.replay_after, head.seen_ms, head.number, head.fence]
        if batch:
            values += [*batches.header(batch).values(), batch.payload, batch.hash]
        if not rows.run(_ADVANCE_AND_APPEND if batch else _ADVANCE, *values):
            raise Stale(f"Partition {head.number} has another owner.")

    def _rebuild(self, root: str) -> None:
        """Undoes whatever a command that raised had half done."""
        before = history.engine_before(root, self.head.n + 1, self.pending.records)
        if root in before.roots():
            self.engine.restore(before.snapshot(root))

    def _failure(self) -> Message:
        message = "The engine failed on this command. It changed nothing, and the failure has been logged."
        at = clock.to_text(self.at_ms)
        return {"event": "rejected", "n": self.n, "at": at, "reason": "internal_error", "message": message}


class _Audience:
    """The participants assigned in a series' class, asked for once per class."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.known: dict[str, list[str]] = {}

    def __call__(self, symbol: str) -> list[str]:
        root = symbols.root_of(symbol)
        if root not in self.known:
            everyone = self.engine.ask({"ask": "summary", "class": root})["participants"]
            self.known[root] = [one["participant"] for one in everyone if one["role"] and not one.get("visiting")]
        return self.known[root]


@transaction.atomic
def _take_over(number: int, owner: str) -> Partition:
    Partition.objects.get_or_create(number=number)
    Partition.objects.filter(number=number).update(fence=F("fence") + 1, owner=owner)
    return Partition.objects.get(number=number)


def _mark_done(entries: list[OutboxEntry]) -> None:
    if entries and outbox.waiting().bulk_update(entries, ["done_at", "n", "events", "rejections"]) != len(entries):
        raise Stale("An outbox entry was withdrawn as it ran.")
