"""A partition's state and its only writer: commands are applied in memory, then committed together."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import F
from msgspec import Raw
from msgspec.structs import replace

from exchange.engine import Engine
from exchange.engine.messages import commands, questions, reading, symbols, versions, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.events import Bbo, Event, Rejected, TradeCorrected
from exchange.engine.messages.times import Time
from exchange.journal import batches, clock, history, outbox, placement, pulls, reports, storing, uptime
from exchange.journal.batches import Failed, Record
from exchange.journal.board import Board
from exchange.journal.ledger import Dealings, Ledger, StoredTrade
from exchange.journal.models import Batch, OutboxEntry, Partition, Receipt, Snapshot
from exchange.journal.reports import Mail
from exchange.journal.sales import Sales
from exchange.journal.snapshots import Snapshotter

logger = logging.getLogger(__name__)

OUTBOX_EVENTS_KEPT = 2_000


class Stale(Exception):
    """The state in memory must be thrown away: the partition has a new owner, or an outbox entry was withdrawn."""


@dataclass
class Uncommitted:
    records: list[Record] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    receipts: dict[bytes, Receipt] = field(default_factory=dict)
    entries: list[OutboxEntry] = field(default_factory=list)


@dataclass
class Committed:
    records: list[Record]
    trades: list[StoredTrade]
    corrections: list[TradeCorrected]
    mail: Mail
    topics: set[str]  # Of the live pages that show what has changed.


class Writer:
    def __init__(self, number: int, owner: str, on_step: Callable[[], None] = lambda: None) -> None:
        """Takes the partition over, which fences out every earlier writer, and recovers its books."""
        self.head = _take_over(number, owner)
        self.uptime = uptime.mark()
        self.n = self.head.n
        self.at_ms = self.head.seen_ms
        self.engine = Engine()
        self.snapshotter = Snapshotter(self.engine)
        self.pending = Uncommitted()
        self.pulls = pulls.Pulls(self.n)
        roots = placement.roots_on(number)
        restored = {}
        for snapshot in history.last_snapshots(roots):
            self.engine.restore(batches.unpack_state(snapshot))
            restored[snapshot.root] = snapshot.n
            self.snapshotter.sizes[snapshot.root] = len(snapshot.payload)
            on_step()
        for record in history.records(number, self.head.replay_after, self.n):
            if record.n > restored.get(record.root, 0):
                history.rerun(self.engine, record)
                self.snapshotter.count(record, record.command)
            on_step()
        self.ledger = Ledger(self.engine, roots)
        self.board = Board(self.engine, number)

    def apply(self, command: Command, now_ms: int, packed: Raw | None = None) -> list[Event]:
        """Stamps and runs a checked command. Returns its events but for `bbo`, which only the journal needs."""
        if type(command) is commands.ListClass and command.rules is None:
            command, packed = replace(command, rules=versions.LATEST), None
        elif type(command) is commands.CorrectTrade:
            return self._correct([command], now_ms)[0]
        elif type(command) in pulls.KINDS:
            events = self._run(command, now_ms, packed)
            self.pulls.note(command, self.n, events)
            return events
        return self._run(command, now_ms, packed)

    def fire_timers(self, root: str, now_ms: int) -> None:
        """Runs those of a class that are due, so that its state is what the next command will find."""
        due_ms = self.engine.next_timer_ms(root) if root in self.engine else None
        if due_ms is not None and due_ms <= max(self.at_ms, now_ms):
            self._run(commands.Tick(root), now_ms)

    def _correct(self, wanted: list[commands.CorrectTrade], now_ms: int) -> list[list[Event]]:
        """Completes each command and runs it. Timers go first, since a trade or the close changes what it must say."""
        for root in sorted({command.for_class for command in wanted}):
            self.fire_timers(root, now_ms)
        sales = Sales(self.engine, self.ledger.dealings, wanted)
        self.ledger.expect_corrections(sales.trades.values())
        each = []
        for command in wanted:
            if sales.knows(command):
                each.append(self._run(sales.complete(command), now_ms))
                self.board.hurry(command.for_class)
            else:
                self._stamp(now_ms)
                message = f"{command.series} has no trade {command.trade}."
                each.append(self._record_failure(command.for_class, wire.dump(command), "unknown_trade", message))
        return each

    def _run(self, command: Command, now_ms: int, packed: Raw | None = None) -> list[Event]:
        self._stamp(now_ms)
        try:
            events = self.engine.run(command, self.n, self.at_ms)
        except Exception:
            logger.exception("Command %s made the engine raise, and is rejected: %.500r", self.n, command)
            self._rebuild(command.for_class)
            message = "The engine failed on this command. It changed nothing, and the failure has been logged."
            return self._record_failure(command.for_class, wire.dump(command), "internal_error", message)
        return self._record(command, events, packed)

    def read_and_apply(self, root: str, sent: Wire, now_ms: int) -> list[Event]:
        """As `apply`, for a command in wire form that may be malformed."""
        try:
            command = reading.command(sent)
        except Invalid as error:
            self._stamp(now_ms)
            return self._record_failure(root, sent, "invalid", error.message, error.field)
        return self.apply(command, now_ms)

    def _stamp(self, now_ms: int) -> None:
        self.n += 1
        self.at_ms = max(self.at_ms, now_ms)

    def _record_failure(
        self, root: str, sent: Wire, reason: str, message: str, field: str | None = None
    ) -> list[Event]:
        return self._record(Failed(root, sent), [Rejected(self.n, Time(self.at_ms), reason, message, field)], None)

    def _record(self, command: Command, events: list[Event], packed: Raw | None) -> list[Event]:
        packed = packed or Raw(wire.pack(command))
        record = Record(self.n, self.at_ms, command.for_class, packed, Raw(wire.pack(events)))
        notable = [event for event in events if type(event) is not Bbo]
        self.ledger.follow(record, command, notable)
        self.snapshotter.count(record, command)
        self.board.touch(record.root)
        self.pending.records.append(record)
        self.pending.events += notable
        return notable

    def apply_entry(self, entry: OutboxEntry, now_ms: int) -> None:
        """An entry for many classes keeps no events, and each of its rejections says whose it is."""
        events, entry.rejections = [], []
        roots = [entry.root or outbox.class_of(sent) for sent in entry.commands]
        if corrections := _corrections_in(entry):  # Together, so that a thousand need no more queries than one.
            each = self._correct(corrections, now_ms)
        else:
            each = [self.read_and_apply(root, sent, now_ms) for root, sent in zip(roots, entry.commands, strict=True)]
        for root, happened in zip(roots, each, strict=True):
            events += happened
            whose = {} if entry.root else {"class": root}
            entry.rejections += [wire.dump(event) | whose for event in happened if type(event) is Rejected]
        entry.done_at, entry.n = clock.to_datetime(now_ms), self.n
        entry.events = wire.plain(events[:OUTBOX_EVENTS_KEPT]) if entry.root else []
        self.pending.entries.append(entry)

    def commit(self, position: str, now_ms: int, snapshot: list[str] | None = None) -> Committed:
        """Makes everything applied since the last commit durable, or raises; after that this writer is useless."""
        pending, self.pending = self.pending, Uncommitted()
        head = self.head
        batch = batches.pack(head.number, pending.records, bytes(head.hash)) if pending.records else None
        snapshots = self.snapshotter.take(snapshot or [])
        head.n, head.hash, head.position = self.n, batch.hash if batch else head.hash, position
        head.replay_after, head.seen_ms = self.snapshotter.replay_after(self.n), max(self.at_ms, now_ms)
        dealings, changes = self.ledger.take(), self.board.take_changes(now_ms)
        mail = Mail(reports.letters(pending.events, _Audience(self.engine), dealings.cleared))
        # Most commits need one statement, which is a transaction by itself.
        more = snapshots or pending.entries or changes or dealings.corrections or dealings.day_starts
        with transaction.atomic() if more else nullcontext():
            trades = self._store(batch, list(pending.receipts.values()), dealings, mail)
            storing.store_rest(dealings)
            if snapshots:
                Snapshot.objects.bulk_create(snapshots)
            if not outbox.mark_done(pending.entries):
                raise Stale("An outbox entry was withdrawn as it ran.")
            changes.save()
        corrected = [each for each in pending.events if type(each) is TradeCorrected] if dealings.corrections else []
        return Committed(pending.records, trades, corrected, mail, changes.topics | _topics(dealings, mail))

    def _store(self, batch: Batch | None, receipts: list[Receipt], dealings: Dealings, mail: Mail) -> list[StoredTrade]:
        stored = storing.store(self.head, batch, receipts, dealings, mail)
        if stored is None:
            raise Stale(f"Partition {self.head.number} has another owner.")
        mail.stored_as(stored.last_numbers, stored.trade_ids)
        return dealings.stored_as(stored.order_ids, stored.trade_ids)

    def _rebuild(self, root: str) -> None:
        """Undoes whatever a command that raised had half done."""
        before = history.engine_before(root, self.head.n + 1, self.pending.records)
        if root in before:
            self.engine.restore(before.snapshot(root))


class _Audience:
    """The participants assigned in a series' class, asked for once per class."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.known: dict[str, list[str]] = {}

    def __call__(self, symbol: str) -> list[str]:
        root = symbols.root_of(symbol)
        if root not in self.known:
            everyone = self.engine.answer(questions.Summary(root)).participants
            self.known[root] = [one.participant for one in everyone if one.role and not one.visiting]
        return self.known[root]


def _corrections_in(entry: OutboxEntry) -> list[commands.CorrectTrade]:
    """All of an entry's commands if all are well-formed corrections, and otherwise none."""
    if any(sent.get("op") != "correct_trade" for sent in entry.commands):
        return []
    try:
        return [command for command in outbox.commands_of(entry) if type(command) is commands.CorrectTrade]
    except Invalid:
        return []


@transaction.atomic
def _take_over(number: int, owner: str) -> Partition:
    Partition.objects.get_or_create(number=number)
    Partition.objects.filter(number=number).update(fence=F("fence") + 1, owner=owner)
    return Partition.objects.get(number=number)


def _topics(dealings: Dealings, mail: Mail) -> set[str]:
    concerned = {*mail.participants, *(order.participant for order in dealings.changed.values())}
    tape = {"trades"} if dealings.changed or dealings.trades or dealings.corrections else set()
    return tape | {f"orders:{participant}" for participant in concerned}
