"""Compares every byte that the FIX broker heard with a replay of the journal."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from exchange.engine.messages import commands
from exchange.engine.messages.events import Event, Trade, rejection_in
from exchange.fix import codec, tags
from exchange.fix.codec import Message
from exchange.fix.tags import MsgType
from floorbook.chaos.record import FixLog
from floorbook.chaos.venue import FIX_BROKER
from floorbook.initiator import audit, orders
from floorbook.initiator.numbers import is_repeat

#: The ExecTypes of a fill: two in FIX 4.2, and one in 4.4.
FILLS = ("1", "2", "F")
#: AvgPx may be rounded by this much.
ROUNDING = Decimal("0.0001")
#: An order's name, and the fill's side, price and size.
Execution = tuple[str, str, Decimal, int]


def is_its(command: commands.Command) -> bool:
    return isinstance(command, commands.Order | commands.LiveOrderCommand) and command.participant == FIX_BROKER


class FixChecker:
    """Give `index` the whole journal, and then ask for `violations`. An order's name is its Account."""

    def __init__(self, logs: dict[str, FixLog], counts: Counter[str]) -> None:
        self.logs, self.counts = logs, counts
        #: The name of each order, by its id in the engine.
        self.names: dict[str | None, str] = {}
        #: For each command, by its op and its order's name: whether it was accepted, each time that it ran.
        self.ran: dict[tuple[str, str], list[bool]] = defaultdict(list)
        self.executions: list[Execution] = []

    def index(self, command: commands.Command, events: list[Event]) -> None:
        if isinstance(command, commands.Order | commands.LiveOrderCommand) and is_its(command):
            if isinstance(command, commands.Order):
                self.names[command.id] = command.account or command.id
            self.ran[command.op, self.names.get(command.id, command.id)].append(not rejection_in(events))
        for trade in (event for event in events if isinstance(event, Trade)):
            for side, party in (("buy", trade.buyer), ("sell", trade.seller)):
                if party.participant == FIX_BROKER:
                    name = self.names[party.order]
                    self.executions.append((name, orders.SIDES[side], Decimal(str(trade.price)), trade.size))

    def violations(self) -> Iterator[str]:
        yield from self._commands()
        for session, log in self.logs.items():
            heard = list(map(codec.decode, log.heard))
            self.counts["FIX logons"] += sum(message.msg_type == MsgType.LOGON for message in heard)
            numbered = (each for each in reversed(heard) if each.msg_type != MsgType.SEQUENCE_RESET)
            once = {int(each[tags.MSG_SEQ_NUM]): each for each in numbered}
            messages = [once[number] for number in sorted(once)]
            reports = [message for message in messages if message.msg_type == MsgType.EXECUTION_REPORT]
            own = [each for each in self.executions if log.drop_copy or ("order", each[0]) in log.answers]
            found = (audit.mistakes(log.heard), _rejects(messages), self._executions(reports, own), _sums(reports))
            yield from (f"{session}: {fault}" for some in (*found, self._resends(heard, log.lost)) for fault in some)

    def _resends(self, heard: list[Message], lost: list[int]) -> Iterator[str]:
        repeats = (each for each in heard if is_repeat(each) and each.msg_type == MsgType.EXECUTION_REPORT)
        resent = {int(each[tags.MSG_SEQ_NUM]) for each in repeats}
        self.counts["FIX reports sent again"] += len(resent)
        yield from (f"Message {number} was lost, and never sent again." for number in lost if number not in resent)

    def _commands(self) -> Iterator[str]:
        answers = {command: answer for log in self.logs.values() for command, answer in log.answers.items()}
        self.counts["FIX commands acknowledged"] += sum(map(bool, answers.values()))
        for op, name in sorted(answers.keys() | self.ran.keys()):
            ran, what = self.ran.get((op, name), []), f"The FIX {op} of {name}"
            if (op, name) not in answers:
                yield f"{what} is in the journal, but was never sent."
            elif len(ran) > 1:
                yield f"{what} is in the journal {len(ran)} times."
            elif (accepted := answers[op, name]) is None:
                yield f"{what} was never answered."
            elif accepted and not any(ran):
                yield f"{what} was acknowledged, but the journal does not have it as accepted."
            elif any(ran) and not accepted:
                yield f"{what} was refused, but took effect."

    def _executions(self, reports: list[Message], journalled: list[Execution]) -> Iterator[str]:
        """A message that is sent again under its own number is not new. Any other is."""
        for exec_id, times in Counter(report[tags.EXEC_ID] for report in reports).items():
            if times > 1:
                yield f"The ExecID {exec_id} came as new {times} times."
        told = Counter(_execution(report) for report in reports if report[tags.EXEC_TYPE] in FILLS)
        self.counts["FIX executions reported"] += told.total()
        for execution in told - Counter(journalled):
            yield f"An execution is not in the journal, or was reported twice: {_described(execution)}."
        for execution in Counter(journalled) - told:
            yield f"An execution was never reported: {_described(execution)}."


def _rejects(messages: list[Message]) -> Iterator[str]:
    for message in messages:
        if message.msg_type == MsgType.REJECT:
            yield f"Message {message.get(tags.REF_SEQ_NUM)} was rejected as malformed: {message.get(tags.TEXT)}"


def _sums(reports: list[Message]) -> Iterator[str]:
    """Every report's CumQty, LeavesQty and AvgPx, against the fills that came before it."""
    filled: Counter[str] = Counter()
    paid: dict[str, Decimal] = defaultdict(Decimal)
    for report in (each for each in reports if each[tags.ORD_STATUS] != orders.REJECTED):
        order, what = report[tags.ORDER_ID], f"Message {report[tags.MSG_SEQ_NUM]}"
        if report[tags.EXEC_TYPE] in FILLS:
            _, _, price, size = _execution(report)
            filled[order] += size
            paid[order] += price * size
        left = 0 if report[tags.ORD_STATUS] == orders.CANCELLED else int(report[tags.ORDER_QTY]) - filled[order]
        if int(report[tags.CUM_QTY]) != filled[order]:
            yield f"{what} has CumQty {report[tags.CUM_QTY]}, but the order's fills add up to {filled[order]}."
        elif int(report[tags.LEAVES_QTY]) != left:
            yield f"{what} has LeavesQty {report[tags.LEAVES_QTY]}, but {left} are left."
        elif abs(Decimal(report[tags.AVG_PX]) - paid[order] / (filled[order] or 1)) > ROUNDING:
            yield f"{what} has AvgPx {report[tags.AVG_PX]}, which is not that of the order's fills."


def _execution(report: Message) -> Execution:
    name = report.get(tags.ACCOUNT) or ""
    return name, report[tags.SIDE], Decimal(report[tags.LAST_PX]), int(report[tags.LAST_QTY])


def _described(execution: Execution) -> str:
    name, _, price, size = execution
    return f"{size} of {name} at {price}"
