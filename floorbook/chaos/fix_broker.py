"""A broker on FIX: a session in each version that enters, replaces and cancels, and a drop copy of both."""

from collections import deque
from collections.abc import Coroutine, Iterator
from random import Random

from channels.db import database_sync_to_async
from django.db.models import Sum

from exchange.engine.messages.prices import format_price
from exchange.fix import tags
from exchange.fix.codec import Message
from exchange.journal.clock import now_ms
from exchange.journal.models import Order
from floorbook.chaos.record import FixLog, Record
from floorbook.chaos.venue import FIX_BROKER, TRADED, Venue
from floorbook.initiator import Initiator, SessionError, orders
from floorbook.initiator.numbers import Incoming, is_repeat

#: The shortest, so that a frozen acceptor is soon given up.
HEARTBEAT_S = 1
RESTING_ORDERS = 5
REPLACED, IMMEDIATE = 0.4, 0.2
#: A session loses its first execution report, and then one in so many.
LOSES_ONE_IN = 50


class Forgetful(Incoming):
    """Loses a report now and then, so that the acceptor must resend in every run. The checker still sees the report."""

    def __init__(self) -> None:
        super().__init__()
        self.lost: list[int] = []
        self._reports = 0

    def take(self, message: Message) -> Iterator[Message]:
        number = int(message[tags.MSG_SEQ_NUM])
        in_step = number == self.next and not self.early and not is_repeat(message)  # A gap is asked for only once.
        if in_step and message.msg_type == tags.MsgType.EXECUTION_REPORT:
            self._reports += 1
            if self._reports % LOSES_ONE_IN == 1:
                self.heard.append(message.raw)
                self.lost.append(number)
                return
        yield from super().take(message)


class FixSession:
    def __init__(self, venue: Venue, record: Record, ports: list[int], version: str, drop_copy: bool) -> None:
        self.venue, self.record = venue, record
        self.name = f"{FIX_BROKER}-{'COPY' if drop_copy else version[-3::2]}"
        token = venue.tokens["drop-copy" if drop_copy else f"robot-{FIX_BROKER.lower()}"]
        self.line = Initiator(ports, self.name, token, version=version, heartbeat_s=HEARTBEAT_S)
        self.line.incoming = incoming = Forgetful()
        self.log = record.fix[self.name] = FixLog(incoming.heard, drop_copy, incoming.lost)
        self._resting: deque[tuple[str, orders.Terms]] = deque()
        #: Each order's CumQty and LeavesQty, as last reported.
        self._states: dict[str, tuple[float, float]] = {}

    async def listen(self) -> None:
        try:
            async for message in self.line.messages():
                if tags.CUM_QTY in message and message[tags.ORD_STATUS] != orders.REJECTED:
                    self._states[message[tags.ORDER_ID]] = float(message[tags.CUM_QTY]), float(message[tags.LEAVES_QTY])
        except SessionError as error:
            self.record.complaints.append(f"{self.name}: {error}")

    async def work_order(self, serial: int, random: Random) -> None:
        """Enters an order, perhaps changes it, and cancels an old one. Either may race with a fill.

        Each message is sent once: to recover it is the session's work. The Account names the order in the journal.
        """
        name = f"{self.name}-{serial}"
        terms = orders.Terms(
            series=random.choice(self.venue.series[random.choice(TRADED)][:-1]),
            side=random.choice(["buy", "sell"]),
            size=random.randint(1, 12),
            price=format_price(random.randrange(185, 245, 5)),
            tif="ioc" if random.random() < IMMEDIATE else "day",
        )
        sent_ms = now_ms()
        if not await self._ask("order", name, orders.new(name, terms, (tags.ACCOUNT, name))):
            return
        self.log.accepted.append((sent_ms, now_ms()))
        if terms.tif == "ioc":
            return
        self._resting.append((name, await self._perhaps_replace(name, terms, random)))
        if len(self._resting) > RESTING_ORDERS:
            name, terms = self._resting.popleft()
            latest = f"{name}-replace" if self.log.answers.get(("replace", name)) else name
            await self._ask("cancel", name, orders.cancel(f"{name}-cancel", latest, terms))

    async def _perhaps_replace(self, name: str, terms: orders.Terms, random: Random) -> orders.Terms:
        changed = terms._replace(size=random.randint(1, 12), price=format_price(random.randrange(185, 245, 5)))
        if random.random() >= REPLACED:
            return terms
        return changed if await self._ask("replace", name, orders.replace(f"{name}-replace", name, changed)) else terms

    async def _ask(self, op: str, name: str, message: Message) -> bool:
        self.log.answers[op, name] = None
        answer = await self.line.request(message)
        accepted = self.log.answers[op, name] = answer.get(tags.EXEC_TYPE) not in (None, orders.REJECTED)
        return accepted

    def totals(self) -> tuple[float, float]:
        return sum(filled for filled, _ in self._states.values()), sum(left for _, left in self._states.values())


class FixBroker:
    def __init__(self, venue: Venue, record: Record, ports: list[int]) -> None:
        """The two sessions that trade begin on different acceptors. With no acceptor it has no session."""
        lines = ((ports, tags.FIX44, True), (ports, tags.FIX42, False), (ports[::-1], tags.FIX44, False))
        self.sessions = [FixSession(venue, record, *line) for line in lines if ports]
        self.copies, self.trading = self.sessions[:1], self.sessions[1:]

    def readers(self) -> list[Coroutine[None, None, None]]:
        return [session.listen() for session in self.sessions]

    async def is_current(self) -> bool:
        """Whether it has been told as much as the order table holds, and waits for no resend."""
        filled, leaves = await _totals()
        told = [session.totals() for session in self.trading]
        return (
            (sum(each[0] for each in told), sum(each[1] for each in told)) == (filled, leaves)
            and all(copy.totals()[0] == filled for copy in self.copies)
            and not any(session.line.incoming.early for session in self.sessions)
        )


@database_sync_to_async
def _totals() -> tuple[int, int]:
    sums = Order.objects.filter(participant=FIX_BROKER).aggregate(
        a=Sum("filled", default=0), b=Sum("leaves", default=0)
    )
    return sums["a"], sums["b"]
