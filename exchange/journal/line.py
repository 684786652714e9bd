"""An event loop's line to the runners: any number of requests in flight, sent and answered in batches.

A round trip to Redis takes as long as the loop takes to come round. With one for each request, a busy process would
fall further and further behind.
"""

import asyncio
import time
from collections import defaultdict
from itertools import count
from weakref import WeakKeyDictionary

import redis

from exchange.console.errors import Refusal
from exchange.journal import transport
from exchange.journal.pipe import AsyncPipe
from exchange.journal.transport import Reply, Request

BATCH = 500
#: After Redis has failed, requests are refused for this long, so that those queued in sockets do not each wait for it.
REFUSING_S = 0.3

_NOT_SENT = Refusal("engine_unavailable", "Redis is not answering. Nothing was sent.", status=503)


class Line:
    _lines: "WeakKeyDictionary[asyncio.AbstractEventLoop, Line]" = WeakKeyDictionary()

    def __init__(self) -> None:
        self._out, self._in = AsyncPipe(), AsyncPipe()
        self._reply_key = transport.new_reply_key()
        self._tickets = count(1)
        self._unsent: list[tuple[int, Request]] = []  # Each socket's limit on requests in flight bounds it.
        self._waiting: dict[int, asyncio.Future[Reply]] = {}
        self._refusing_until = 0.0
        self.sender: asyncio.Task[None] | None = None
        self._listener: asyncio.Task[None] | None = None

    @classmethod
    def current(cls) -> "Line":
        loop = asyncio.get_running_loop()
        if loop not in cls._lines:
            cls._lines[loop] = cls()
        return cls._lines[loop]

    async def post(self, partition: int, request: Request) -> asyncio.Future[Reply]:
        """Gives the request its place in the order of this line's requests, and returns a future for the reply."""
        if not request.deadline_ms:
            transport.stamp(request)
        request.reply_to, request.ticket = self._reply_key, next(self._tickets)
        loop = asyncio.get_running_loop()
        reply = self._waiting[request.ticket] = loop.create_future()
        timer = loop.call_later(transport.PATIENCE_S, self._refuse, request.ticket, transport.no_answer())
        reply.add_done_callback(lambda _: self._forget(request.ticket, timer))
        self._unsent.append((partition, request))
        if self.sender is None or self.sender.done():
            self.sender = loop.create_task(self._send())
        return reply

    async def _send(self) -> None:
        while self._unsent:
            batch, self._unsent = self._unsent[:BATCH], self._unsent[BATCH:]
            by_partition: dict[int, list[Request]] = defaultdict(list)
            for partition, request in batch:
                if time.monotonic() < self._refusing_until or request.ticket not in self._waiting:
                    self._refuse(request.ticket, _NOT_SENT)
                else:
                    by_partition[partition].append(request)
            try:
                await self._post_all(by_partition)
            except redis.RedisError:
                self._refusing_until = time.monotonic() + REFUSING_S
                for _, request in batch:
                    self._refuse(request.ticket, transport.no_answer())
            if self._listener is None or self._listener.done():
                self._listener = asyncio.create_task(self._listen())

    async def _post_all(self, by_partition: dict[int, list[Request]]) -> None:
        for partition, requests in by_partition.items():
            self._out.add("EVAL", *transport.post_arguments(partition, requests))
        for requests, outcomes in zip(by_partition.values(), await self._out.send(), strict=True):
            for request, outcome in zip(requests, outcomes, strict=True):
                try:
                    transport.check_posted(outcome)
                except Refusal as refusal:
                    self._refuse(request.ticket, refusal)

    async def _listen(self) -> None:
        while self._waiting:
            self._in.add("BLPOP", self._reply_key, transport.BLOCK_S)
            self._in.add("LPOP", self._reply_key, BATCH)
            try:
                first, more = await self._in.send()
            except redis.RedisError:
                for ticket in list(self._waiting):
                    self._refuse(ticket, transport.no_answer())
                await asyncio.sleep(0.1)
                continue
            for packed in [*(first[1:] if first else ()), *(more or ())]:
                for reply in transport.decode_replies(packed):
                    self._deliver(reply)

    def _forget(self, ticket: int, timer: asyncio.TimerHandle) -> None:
        timer.cancel()
        del self._waiting[ticket]

    def _refuse(self, ticket: int, refusal: Refusal) -> None:
        self._deliver(transport.refused(ticket, refusal))

    def _deliver(self, reply: Reply) -> None:
        future = self._waiting.get(reply.ticket)
        if future is not None and not future.done():
            future.set_result(reply)
