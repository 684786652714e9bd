"""Seeded traffic: a specialist and a broker on the gateway, and a second broker on the REST API.

Commands go out on a schedule, whether or not earlier ones have been answered, so a fault always catches some in flight.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from itertools import count
from random import Random

from exchange.client import Client, Disconnected, Refused
from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import format_price
from exchange.journal.clock import now_ms
from floorbook.chaos.record import Attempt, Record, name_of
from floorbook.chaos.rest import Rest
from floorbook.chaos.traps import POISON
from floorbook.chaos.venue import TRADED, Venue

QUOTE_EVERY_S = 0.2
ORDER_EVERY_S = 0.1
REST_ORDER_EVERY_S = 0.5
RETRY_S = 0.4
#: For each flow. It keeps a slow machine from being buried under a backlog.
MAX_UNSETTLED = 25
RESTING_ORDERS = 30
#: The share of acknowledged commands that are sent once more, as if the answer had been lost.
REPEATED = 0.1

Send = Callable[[Wire], Awaitable[int]]
Work = Callable[[int, Random], Coroutine[None, None, None]]


class Traders:
    def __init__(self, venue: Venue, record: Record, seed: int) -> None:
        self.venue, self.record, self.seed = venue, record, seed
        self.specialist = Client(venue.url, venue.tokens["specialist"], after=0)
        self.broker = Client(venue.url, venue.tokens["broker"], after=0)
        self.rest = Rest(venue.url, venue.tokens["robot-acorn"])
        self.unsettled: set[asyncio.Task[None]] = set()
        self.resting: deque[Wire] = deque()

    def flows(self) -> list[Coroutine[None, None, None]]:
        return [
            *(self._flow(root, QUOTE_EVERY_S, partial(self._send_quotes, root)) for root in TRADED),
            self._flow("gateway", ORDER_EVERY_S, self._work_order),
            self._flow("rest", REST_ORDER_EVERY_S, self._send_rest_order),
        ]

    async def listen(self, client: Client) -> None:
        async for report in client.reports():
            self.record.reports[client.participant].append(dict(report))

    async def poison(self, random: Random) -> None:
        order = self._order(f"{POISON}-{len(self.record.injections)}", random)
        await self._insist(self._by_gateway, order)

    async def _flow(self, name: str, every_s: float, work: Work) -> None:
        random, room = Random(f"{self.seed} {name}"), asyncio.Semaphore(MAX_UNSETTLED)
        for serial in count():
            await room.acquire()
            task = asyncio.create_task(work(serial, Random(random.random())))
            self.unsettled.add(task)
            task.add_done_callback(partial(self._settled, room))
            await asyncio.sleep(every_s)

    def _settled(self, room: asyncio.Semaphore, task: asyncio.Task[None]) -> None:
        room.release()
        self.unsettled.discard(task)
        if not task.cancelled() and task.exception():
            self.record.complaints.append(f"A trader failed: {task.exception()!r}")

    async def _send_quotes(self, root: str, serial: int, random: Random) -> None:
        """Sent once and with no key, as quotes are. The size in the last, untraded series numbers the message."""
        *traded, marker = self.venue.series[root]
        quotes = [_quote(series, random.randrange(195, 215, 5), random.randint(10, 60)) for series in traded]
        command = {"op": "mass_quote", "class": root, "quotes": [*quotes, _quote(marker, 5, 1000 + serial)]}
        attempt = await self._attempt(self._by_specialist, command)
        if attempt.outcome == "accepted":
            self.record.quoted_ms[root] = max(self.record.quoted_ms[root], attempt.sent_ms)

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

    async def _by_specialist(self, command: Wire) -> int:
        return (await self.specialist.send(command)).n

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
        sent_ms = now_ms()
        try:
            n = await send(command)
            attempt = Attempt(sent_ms, now_ms(), "accepted", n)
        except Disconnected:
            attempt = Attempt(sent_ms, now_ms(), "disconnected")
        except Refused as refusal:
            not_run = refusal.code == "expired" or "Nothing was sent" in refusal.message
            attempt = Attempt(sent_ms, now_ms(), refusal.code, not_run=not_run)
        self.record.attempts[str(name_of(command))].append(attempt)
        return attempt


def _quote(series: str, bid_cents: int, size: int) -> Wire:
    bid, ask = format_price(bid_cents), format_price(bid_cents + 20)
    return {"series": series, "bid": bid, "bid_size": size, "ask": ask, "ask_size": size}
