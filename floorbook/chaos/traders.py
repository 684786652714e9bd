"""Seeded traffic: a specialist and a broker on the gateway, and a second broker on the REST API, a third on FIX.

Commands go out on a schedule, whether or not earlier ones have been answered, so a fault always catches some in flight.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from itertools import count
from random import Random

from exchange.client import Client, Disconnected, Refused
from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import format_price
from exchange.journal.clock import now_ms
from floorbook.chaos.fix_broker import FixBroker
from floorbook.chaos.record import Attempt, Record, name_of, sizes_for
from floorbook.chaos.rest import Rest
from floorbook.chaos.traps import POISON
from floorbook.chaos.venue import TRADED, Venue
from floorbook.chaos.waiting import until
from floorbook.initiator import Initiator, SessionError

QUOTE_EVERY_S = 0.2
ORDER_EVERY_S = 0.1
REST_ORDER_EVERY_S = 0.5
#: Single quotes make up the rest of the load. They go out in bursts, this far apart.
BURST_EVERY_S = 0.04
STREAMS_PER_CLASS = 4
#: How much more is offered than the rate that the run must reach.
HEADROOM = 1.2
FULL_RATE, MOST_EASED = 500, 3
RETRY_S = 0.4
#: For each flow. It keeps a slow machine from being buried under a backlog.
MAX_UNSETTLED = 25
RESTING_ORDERS = 30
#: The share of acknowledged commands that are sent once more, as if the answer had been lost.
REPEATED = 0.1

Send = Callable[[Wire], Awaitable[int]]
Work = Callable[[int, Random], Coroutine[None, None, None]]


def easing(rate: int) -> float:
    """Below the full rate, the other clients leave this many times as long between their calls."""
    return min(max(FULL_RATE / rate, 1), MOST_EASED)


class Traders:
    def __init__(self, venue: Venue, record: Record, seed: int, rate: int, fix_ports: list[int]) -> None:
        self.venue, self.record, self.seed, self.rate = venue, record, seed, rate
        self.streamers = {Client(venue.url, venue.tokens["specialist"]): root for root in TRADED * STREAMS_PER_CLASS}
        self.specialist = Client(venue.url, venue.tokens["specialist"], after=0)
        self.broker = Client(venue.url, venue.tokens["broker"], after=0)
        self.rest = Rest(venue.url, venue.tokens["robot-acorn"])
        self.fix = FixBroker(venue, record, fix_ports)
        self.unsettled: set[asyncio.Task[None]] = set()
        self.resting: deque[Wire] = deque()

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for client in (self.specialist, self.broker, *self.streamers):
                await stack.enter_async_context(client)
            for session in self.fix.sessions:
                await until(partial(_log_on, stack, session.line), f"{session.name} to log on")
            yield

    def readers(self) -> list[Coroutine[None, None, None]]:
        return [
            self._listen(self.specialist),
            self._listen(self.broker),
            *map(_discard, self.streamers),
            *self.fix.readers(),
        ]

    def flows(self) -> list[Coroutine[None, None, None]]:
        return [
            *(self._stream(client, root) for client, root in self.streamers.items()),
            *(self._flow(root, QUOTE_EVERY_S, partial(self._send_quotes, root)) for root in TRADED),
            self._flow("gateway", ORDER_EVERY_S, self._work_order),
            self._flow("rest", REST_ORDER_EVERY_S, self._send_rest_order),
            *(self._flow(session.name, ORDER_EVERY_S, session.work_order) for session in self.fix.trading),
        ]

    async def _listen(self, client: Client) -> None:
        async for report in client.reports():
            self.record.reports[client.participant].append(dict(report))

    async def poison(self, random: Random) -> None:
        order = self._order(f"{POISON}-{len(self.record.injections)}", random)
        await self._insist(self._by_gateway, order)

    async def enter(self, order: Wire, by_rest: bool = False) -> None:
        """An order of the gateway's broker, or of the other one."""
        await self._insist(self._by_rest if by_rest else self._by_gateway, order)

    async def _flow(self, name: str, every_s: float, work: Work) -> None:
        random, room = Random(f"{self.seed} {name}"), asyncio.Semaphore(MAX_UNSETTLED)
        for serial in count():
            await room.acquire()
            self._start(work(serial, Random(random.random())), room)
            await asyncio.sleep(every_s * easing(self.rate))

    async def _stream(self, client: Client, root: str) -> None:
        """What falls due while too many are unanswered is never sent, and so does not count as load."""
        loop, room = asyncio.get_running_loop(), asyncio.Semaphore(MAX_UNSETTLED)
        owed, last = 0.0, loop.time()
        while True:
            await asyncio.sleep(BURST_EVERY_S)
            now = loop.time()
            owed, last = owed % 1 + (now - last) * HEADROOM * self.rate / len(self.streamers), now
            for _ in range(int(owed)):
                if not room.locked():
                    await room.acquire()
                    self._start(self._send_quote(client, root), room)

    def _start(self, work: Coroutine[None, None, None], room: asyncio.Semaphore) -> None:
        task = asyncio.create_task(work)
        self.unsettled.add(task)
        task.add_done_callback(partial(self._settled, room))

    def _settled(self, room: asyncio.Semaphore, task: asyncio.Task[None]) -> None:
        room.release()
        self.unsettled.discard(task)
        if not task.cancelled() and task.exception():
            self.record.complaints.append(f"A trader failed: {task.exception()!r}")

    async def _send_quote(self, client: Client, root: str) -> None:
        """In the last series, which does not trade."""
        log = self.record.quotes[root]
        serial = log.open(now_ms())
        bid_size, ask_size = sizes_for(serial)
        quote = {"series": self.venue.series[root][-1], "bid": "0.05", "bid_size": bid_size, "ask": "0.25"}
        log.close(serial, await _try(partial(_by_client, client), {"op": "quote", **quote, "ask_size": ask_size}))

    async def _send_quotes(self, root: str, serial: int, random: Random) -> None:
        """Sent once and with no key, as quotes are. The size in the last, untraded series numbers the message."""
        *traded, marker = self.venue.series[root]
        quotes = [_quote(series, random.randrange(195, 215, 5), random.randint(10, 60)) for series in traded]
        quotes.append(_quote(self.venue.thin_series[root], 50, 10) | {"ask": "9.00"})
        command = {"op": "mass_quote", "class": root, "quotes": [*quotes, _quote(marker, 5, 1000 + serial)]}
        await self._attempt(partial(_by_client, self.specialist), command)

    def _order(self, order_id: str, random: Random) -> Wire:
        return {
            "op": "order",
            "series": random.choice(self.venue.series[random.choice(TRADED)][:-1]),
            "id": order_id,
            "side": random.choice(["buy", "sell"]),
            "size": random.randint(1, 12),
            "price": format_price(random.randrange(185, 245, 5)),
        }

    async def _work_order(self, serial: int, random: Random) -> None:
        """Enters an order, perhaps changes it, and cancels an old one, which may have filled by now."""
        order = self._order(f"gateway-{serial}", random)
        await self._insist(self._by_gateway, order, random.random() < REPEATED)
        same = {"class": order["series"][:-15], "id": order["id"]}
        if random.random() < 0.2:
            await self._insist(self._by_gateway, {"op": "replace", **same, "size": random.randint(1, 12)})
        self.resting.append({"op": "cancel", **same})
        if len(self.resting) > RESTING_ORDERS:
            await self._insist(self._by_gateway, self.resting.popleft(), random.random() < REPEATED)

    async def _send_rest_order(self, serial: int, random: Random) -> None:
        order = self._order(f"rest-{serial}", random)
        await self._insist(self._by_rest, {**order, "tif": "ioc"}, random.random() < REPEATED)

    async def _by_gateway(self, command: Wire) -> int:
        return (await self.broker.send({**command, "key": name_of(command)})).n

    async def _by_rest(self, command: Wire) -> int:
        body = {name: value for name, value in command.items() if name != "op"}
        return int((await self.rest.call("POST", "orders/", body, name_of(command)))["n"])

    async def _insist(self, send: Send, command: Wire, repeat: bool = False) -> None:
        """Sends a command under one idempotency key until its outcome is known."""
        while not (await self._attempt(send, command)).acknowledged:
            await asyncio.sleep(RETRY_S)
        if repeat:
            await self._insist(send, command)

    async def _attempt(self, send: Send, command: Wire) -> Attempt:
        attempt = await _try(send, command)
        self.record.attempts[str(name_of(command))].append(attempt)
        return attempt


async def _log_on(stack: AsyncExitStack, line: Initiator) -> bool:
    """On a busy machine, an acceptor may still be starting."""
    try:
        await stack.enter_async_context(line)
    except SessionError:
        return False
    return True


async def _try(send: Send, command: Wire) -> Attempt:
    sent_ms = now_ms()
    try:
        n = await send(command)
    except Disconnected:
        return Attempt(sent_ms, now_ms(), "disconnected")
    except Refused as refusal:
        not_run = refusal.code == "expired" or "Nothing was sent" in refusal.message
        return Attempt(sent_ms, now_ms(), refusal.code, not_run=not_run)
    return Attempt(sent_ms, now_ms(), "accepted", n)


async def _by_client(client: Client, command: Wire) -> int:
    return (await client.send(command)).n


async def _discard(client: Client) -> None:
    """The specialist's reports are checked on its first connection."""
    async for _ in client.reports():
        pass


def _quote(series: str, bid_cents: int, size: int) -> Wire:
    bid, ask = format_price(bid_cents), format_price(bid_cents + 20)
    return {"series": series, "bid": bid, "bid_size": size, "ask": ask, "ask_size": size}
