"""Compares what the clients were told with the journal, and the tables with a replay of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from exchange.engine import Engine
from exchange.engine.messages import commands, questions, wire
from exchange.engine.messages.events import Event, Trade, rejection_in
from exchange.floor.models import FloorRequest
from exchange.journal import history, placement, transport, verification
from exchange.journal.batches import Failed
from exchange.journal.batches import Record as Entry
from exchange.journal.models import Order
from exchange.journal.reports import Fill
from floorbook.chaos.record import Attempt, Record, digest, name_of
from floorbook.chaos.traps import POISON
from floorbook.chaos.venue import OFFICIATED

#: Allowed between a client's sending a command and the web process's stamping its deadline.
TRANSIT_MS = 3_000


class Checker:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.engine = Engine()
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        self.fills: dict[str, Counter[tuple[object, ...]]] = defaultdict(Counter)
        self.filled: Counter[str | None] = Counter()
        self.switches: list[bool] = []
        self.counts: Counter[str] = Counter()

    def violations(self) -> list[str]:
        found = list(self.record.complaints)
        for partition in placement.partitions():
            found += map(str, filter(None, [verification.verify(partition)]))
            found += self._replay(partition)
        return [*found, *self._commands(), *self._fills(), *self._orders(), *self._approvals(), *self._idle_checks()]

    def _replay(self, partition: int) -> Iterator[str]:
        """Indexes the journal and, on the way, compares each book that a viewer showed with the book at that point."""
        unseen = {root: dict(self.record.views[root]) for root in placement.roots_on(partition)}
        for entry in history.records(partition):
            self._index(entry, history.rerun(self.engine, entry))
            for root, views in unseen.items():
                if shown := views.pop(entry.n, None):
                    self.counts["books shown to viewers"] += 1
                    if shown != {digest(wire.plain(self.engine.answer(questions.Tops(root)).series))}:
                        yield f"A viewer showed a book of {root} at {entry.n} that differs from the replay's."
        for root, views in unseen.items():
            if views:
                yield f"A viewer showed {root} at {min(views)}, which is not in the journal."

    def _index(self, entry: Entry, events: list[Event]) -> None:
        self.counts["commands journalled"] += 1
        command = entry.command
        if name := name_of(command.command if isinstance(command, Failed) else wire.dump(command)):
            self.entries[name].append(entry)
        if entry.root == OFFICIATED and isinstance(command, commands.SetParams):
            self.switches.append(command.params["auto_execution"])
        for trade in (event for event in events if isinstance(event, Trade)):
            for side, party in (("buy", trade.buyer), ("sell", trade.seller)):
                self.fills[party.participant][trade.n, trade.series, side, trade.price, trade.size, party.order] += 1
                self.filled[party.order] += trade.size

    def _commands(self) -> Iterator[str]:
        for name in self.entries.keys() - self.record.attempts.keys():
            yield f"'{name}' is in the journal, but no client finished sending it."
        for name, attempts in self.record.attempts.items():
            acknowledged = [attempt for attempt in attempts if attempt.acknowledged]
            entries = self.entries.get(name, [])
            self.counts["commands acknowledged"] += bool(acknowledged)
            self.counts["commands sent more than once"] += len(attempts) > 1
            self.counts["attempts refused as too old"] += sum(attempt.outcome == "expired" for attempt in attempts)
            if len(entries) > 1:
                yield f"'{name}' is in the journal {len(entries)} times."
            elif entries:
                yield from self._executed(name, attempts, entries[0])
            elif acknowledged:
                yield f"'{name}' was acknowledged ({acknowledged[0].outcome}), but is not in the journal."

    def _executed(self, name: str, attempts: list[Attempt], entry: Entry) -> Iterator[str]:
        rejection = rejection_in(entry.events)
        outcome = rejection.reason if rejection else "accepted"
        for attempt in attempts:
            if attempt.acknowledged and (attempt.outcome != outcome or attempt.n not in (None, entry.n)):
                yield f"'{name}' was acknowledged as {attempt.outcome} at {attempt.n}, but is {outcome} at {entry.n}."
        if (POISON in name) != (outcome == "internal_error"):
            yield f"'{name}' ended as {outcome}."
        sent_ms = [attempt.sent_ms for attempt in attempts if not attempt.not_run and attempt.sent_ms <= entry.at_ms]
        if not sent_ms:
            yield f"'{name}' was executed, although its client was told that it was not."
        elif entry.at_ms - max(sent_ms) > transport.WANTED_MS + TRANSIT_MS and not self.record.was_held(max(sent_ms)):
            yield f"'{name}' was executed {entry.at_ms - max(sent_ms)} ms after it was sent."

    def _fills(self) -> Iterator[str]:
        for participant, reports in self.record.reports.items():
            if [report["number"] for report in reports] != list(range(1, len(reports) + 1)):
                yield f"The private stream of {participant} has a gap or a repeat."
            told = Counter(_fill(wire.load(report, Fill)) for report in reports if report["event"] == "fill")
            self.counts["fills reported"] += told.total()
            for fill in told - self.fills[participant]:
                yield f"{participant} was told of a fill that has vanished, or was told twice: {fill}."
            for fill in self.fills[participant] - told:
                yield f"{participant} was never told of the fill {fill}."

    def _orders(self) -> Iterator[str]:
        """The order table against the replayed engine and its trades, not against the code that wrote the table."""
        rows = list(Order.objects.all())
        leaves = {
            order.order: order.size
            for root, participant in {(row.root, row.participant) for row in rows}
            for order in self.engine.answer(questions.Mine(root, participant=participant)).orders
        }
        accepted = [
            (entry.command.id, entry.n, self.filled[entry.command.id], leaves.get(entry.command.id, 0))
            for entries in self.entries.values()
            for entry in entries
            if isinstance(entry.command, commands.Order) and not rejection_in(entry.events)
        ]
        table, replay = Counter((row.client_id, row.n, row.filled, row.leaves) for row in rows), Counter(accepted)
        self.counts["orders compared"] = len(rows)
        for order in (table - replay) + (replay - table):
            yield f"Only the {'table' if table[order] else 'replay'} has the order (id, n, filled, leaves) {order}."

    def _approvals(self) -> Iterator[str]:
        approved = self.record.approved
        self.counts["approvals"] = len(approved)
        done = FloorRequest.objects.filter(status=FloorRequest.Status.DONE).order_by("pk")
        if list(done.values_list("pk", flat=True)) != approved:
            yield "The floor requests that are done are not those that the officials saw done."
        if self.switches != [serial % 2 == 1 for serial in range(len(approved))]:
            yield f"{len(approved)} approvals gave {len(self.switches)} commands, or gave them out of order."

    def _idle_checks(self) -> Iterator[str]:
        for what in ("commands acknowledged", "fills reported", "books shown to viewers", "approvals"):
            if not self.counts[what]:
                yield f"There were no {what}, so the run proves nothing about them."


def _fill(fill: Fill) -> tuple[object, ...]:
    return fill.n, fill.series, fill.side, fill.price, fill.size, fill.order
