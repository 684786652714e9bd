"""Compares what the clients were told with the journal, and the tables with a replay of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from exchange.engine import Engine
from exchange.engine.messages import commands, questions, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.events import Event, Trade, TradeCorrected, rejection_in
from exchange.floor.models import FloorRequest
from exchange.journal import history, placement, transport, verification
from exchange.journal.batches import Failed
from exchange.journal.batches import Record as Entry
from exchange.journal.models import Order
from exchange.journal.models import Trade as TradeRow
from exchange.journal.reports import Correction, Fill
from floorbook.chaos import fix_checker
from floorbook.chaos.record import Attempt, Record, Ruling, digest, name_of, serial_in
from floorbook.chaos.traps import POISON
from floorbook.chaos.venue import OFFICIATED

#: Allowed between a client's sending a command and the web process's stamping its deadline.
TRANSIT_MS = 3_000
LATE_MS = transport.WANTED_MS + TRANSIT_MS
NEEDED = ("commands acknowledged", "fills reported", "books shown to viewers", "approvals", "rulings")
NEEDED_OF_FIX = ("FIX commands acknowledged", "FIX executions reported", "FIX reports sent again")


class Checker:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.engine = Engine()
        #: How often each command is in the journal: single quotes by serial number, and the others by name.
        self.quoted = {root: bytearray(len(log)) for root, log in record.quotes.items()}
        self.journalled: Counter[str] = Counter()
        self.accepted_orders: list[tuple[str, int]] = []
        self.fills: dict[str, Counter[tuple[object, ...]]] = defaultdict(Counter)
        self.filled: Counter[str | None] = Counter()
        self.switches: list[bool] = []
        self.corrections: list[TradeCorrected] = []
        self.counts: Counter[str] = Counter()
        self.fix = fix_checker.FixChecker(record.fix, self.counts)

    def violations(self) -> list[str]:
        found = list(self.record.complaints)
        for partition in placement.partitions():
            found += map(str, filter(None, [verification.verify(partition)]))
            found += self._replay(partition)
        self.counts["emails delivered"] = len(set(self.record.mail_sent) & set(self.record.mail_received))
        found += [*self._fills(), *self._orders(), *self._approvals(), *self._rulings(), *self.fix.violations()]
        return [*self._commands(), *found, *self._idle_checks()]

    def _replay(self, partition: int) -> Iterator[str]:
        """Indexes the journal and, on the way, compares each book that a viewer showed with the book at that point."""
        unseen = {root: dict(self.record.views[root]) for root in placement.roots_on(partition)}
        for entry in history.records(partition):
            yield from self._index(entry, history.rerun(self.engine, entry))
            for root, views in unseen.items():
                if shown := views.pop(entry.n, None):
                    self.counts["books shown to viewers"] += 1
                    if shown != {digest(wire.plain(self.engine.answer(questions.Tops(root)).series))}:
                        yield f"A viewer showed a book of {root} at {entry.n} that differs from the replay's."
        for root, views in unseen.items():
            if views:
                yield f"A viewer showed {root} at {min(views)}, which is not in the journal."

    def _index(self, entry: Entry, events: list[Event]) -> Iterator[str]:
        self.counts["commands journalled"] += 1
        command = entry.command
        rejection = rejection_in(events)
        outcome = rejection.reason if rejection else "accepted"
        self.fix.index(command, events)
        if isinstance(command, commands.Quote):
            yield from self._quote(entry, serial_in(command.bid_size, command.ask_size), outcome)
        elif not fix_checker.is_its(command) and (name := name_of(_as_sent(command))):
            self.journalled[name] += 1
            if name not in self.record.attempts:
                yield f"'{name}' is in the journal, but no client finished sending it."
            else:
                yield from self._executed(name, self.record.attempts[name], entry, outcome)
        if isinstance(command, commands.Order) and not rejection:
            self.accepted_orders.append((command.id, entry.n))
        if entry.root == OFFICIATED and isinstance(command, commands.SetParams):
            self.switches.append(command.params["auto_execution"])
        for trade in (event for event in events if isinstance(event, Trade)):
            for side, party in (("buy", trade.buyer), ("sell", trade.seller)):
                self.fills[party.participant][trade.n, trade.series, side, trade.price, trade.size, party.order] += 1
                self.filled[party.order] += trade.size
        for ruled in (event for event in events if isinstance(event, TradeCorrected)):
            self.corrections.append(ruled)
            for party in (ruled.buyer, ruled.seller):
                self.filled[party.order] += ruled.volume_change

    def _quote(self, entry: Entry, serial: int, outcome: str) -> Iterator[str]:
        name, times = f"quote {entry.root} {serial}", self.quoted.get(entry.root, bytearray())
        if not 0 <= serial < len(times):
            yield f"'{name}' is in the journal, but no client sent it."
            return
        times[serial] = min(times[serial] + 1, 255)
        yield from self._executed(name, [self.record.quotes[entry.root][serial]], entry, outcome)

    def _commands(self) -> Iterator[str]:
        for name, attempts in self.record.attempts.items():
            yield from self._command(name, attempts, self.journalled[name])
        for root, log in self.record.quotes.items():
            for serial, attempt in enumerate(log):
                yield from self._command(f"quote {root} {serial}", [attempt], self.quoted[root][serial])

    def _command(self, name: str, attempts: list[Attempt], journalled: int) -> Iterator[str]:
        acknowledged = [attempt for attempt in attempts if attempt.acknowledged]
        self.counts["commands acknowledged"] += bool(acknowledged)
        self.counts["commands sent more than once"] += len(attempts) > 1
        self.counts["attempts refused as too old"] += sum(attempt.outcome == "expired" for attempt in attempts)
        if journalled > 1:
            yield f"'{name}' is in the journal {journalled} times."
        elif acknowledged and not journalled:
            yield f"'{name}' was acknowledged ({acknowledged[0].outcome}), but is not in the journal."

    def _executed(self, name: str, attempts: list[Attempt], entry: Entry, outcome: str) -> Iterator[str]:
        for attempt in attempts:
            if attempt.acknowledged and (attempt.outcome != outcome or attempt.n not in (None, entry.n)):
                yield f"'{name}' was acknowledged as {attempt.outcome} at {attempt.n}, but is {outcome} at {entry.n}."
        if (POISON in name) != (outcome == "internal_error"):
            yield f"'{name}' ended as {outcome}."
        sent_ms = [attempt.sent_ms for attempt in attempts if not attempt.not_run and attempt.sent_ms <= entry.at_ms]
        if not sent_ms:
            yield f"'{name}' was executed, although its client was told that it was not."
        elif entry.at_ms - max(sent_ms) > LATE_MS and entry.at_ms - self.record.reached_ms(max(sent_ms)) > LATE_MS:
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
        accepted = [(name, n, self.filled[name], leaves.get(name, 0)) for name, n in self.accepted_orders]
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

    def _rulings(self) -> Iterator[str]:
        """Reviews are made one after another, so the order of their ids is that of their decisions."""
        corrections = sorted(self.corrections, key=lambda each: (each.review, each.n))
        decided, journalled = self.record.rulings, list(map(_ruling, corrections))
        self.counts["rulings"] = len(decided)
        for ruling in {*decided, *journalled}:
            if (made := decided.count(ruling)) != (carried_out := journalled.count(ruling)):
                yield f"{ruling} was decided {made} times, and carried out {carried_out} times."
        if Counter(decided) == Counter(journalled) and decided != journalled:
            yield "Rulings were carried out in another order than they were decided."
        for participant, reports in self.record.reports.items():
            told = [_ruling(wire.load(report, Correction)) for report in reports if report["event"] == "correction"]
            own = [each for each in corrections if participant in (each.buyer.participant, each.seller.participant)]
            if told != list(map(_ruling, own)):
                yield f"{participant} was told of {len(told)} rulings, which are not the {len(own)} on its trades."
        yield from self._sales()

    def _sales(self) -> Iterator[str]:
        """Each series' last sale and volume in the replayed engine, against its trades that stand."""
        for root in self.engine.roots():
            for top in self.engine.answer(questions.Tops(root)).series:
                sales = list(TradeRow.objects.effective().filter(series=top.series).order_by("id").defer("event"))
                expected = sales[-1].effective_cents if sales else None, sum(sale.size for sale in sales)
                if (top.last, top.volume) != expected:
                    yield f"The last sale and volume of {top.series} are not those of its trades, {expected}."

    def _idle_checks(self) -> Iterator[str]:
        for what in NEEDED + (NEEDED_OF_FIX if self.record.fix else ()):
            if not self.counts[what]:
                yield f"There were no {what}, so the run proves nothing about them."


def _as_sent(command: commands.Command) -> Wire:
    return command.command if isinstance(command, Failed) else wire.dump(command)


def _ruling(ruled: TradeCorrected | Correction) -> Ruling:
    return Ruling(ruled.review, ruled.trade, ruled.status, str(ruled.adjusted_price) if ruled.adjusted_price else None)


def _fill(fill: Fill) -> tuple[object, ...]:
    return fill.n, fill.series, fill.side, fill.price, fill.size, fill.order
