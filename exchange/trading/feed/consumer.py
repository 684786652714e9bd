"""One viewer's socket: its subscriptions, its questions, and the limits that keep it from costing the others."""

import asyncio
import time
from collections import Counter
from collections.abc import Coroutine
from typing import Any

from django.db import DatabaseError

from exchange.accounts.access import EVERYONE
from exchange.accounts.sockets import GuardedConsumer
from exchange.console.errors import Refusal
from exchange.journal import client, feed
from exchange.trading.feed import questions
from exchange.trading.feed.questions import Subscription
from exchange.trading.feed.underlyings import Underlyings

MAX_SOCKETS_PER_USER = 200
MAX_SUBSCRIPTIONS = 100
MAX_UNANSWERED = 200
MAX_MESSAGE_BYTES = 16 * 1024
MAX_MESSAGES_PER_S = 300
MAX_BACKLOG_BYTES = 8 * 1024 * 1024
TOO_SLOW = 4409
TOO_MUCH = 4429

_sockets_by_user: Counter[int] = Counter()


class FeedConsumer(GuardedConsumer):
    roles = EVERYONE

    async def opened(self) -> None:
        self._subscriptions: set[Subscription] = set()
        self._underlyings = Underlyings.current()
        self._wanting_prices: set[Subscription] = set()
        self._prices_sent: dict[str, str | None] = {}
        self._whole_class = asyncio.Lock()
        self._unanswered: set[asyncio.Task[None]] = set()
        self._backlog: asyncio.Queue[str | tuple[int, str]] = asyncio.Queue()
        self._backlog_bytes = 0
        self._cut_off = False
        self._halts_sent = 0
        self._second, self._received = 0, 0
        self._writer = asyncio.create_task(self._write())
        _sockets_by_user[self.user.pk] += 1
        if _sockets_by_user[self.user.pk] > MAX_SOCKETS_PER_USER:
            await self._hang_up(TOO_MUCH, f"A user has at most {MAX_SOCKETS_PER_USER} feed sockets.")

    async def closed(self) -> None:
        _sockets_by_user[self.user.pk] -= 1
        for task in (self._writer, *self._unanswered):
            task.cancel()
        for root, _ in self._subscriptions:
            self._underlyings.unfollow(root, self._underlying_moved)
        await self._underlyings.rest()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        second = int(time.monotonic())
        self._second, self._received = second, (self._received + 1 if second == self._second else 1)
        if self._cut_off:
            return
        if self._received > MAX_MESSAGES_PER_S:
            await self._hang_up(TOO_MUCH, f"More than {MAX_MESSAGES_PER_S} messages in a second.")
        elif len(text_data or bytes_data or "") > MAX_MESSAGE_BYTES:
            await self._refuse({}, Refusal("too_large", f"A message holds at most {MAX_MESSAGE_BYTES} bytes."))
        else:
            await super().receive(text_data, bytes_data)

    async def received(self, message: dict[str, Any]) -> None:
        try:
            if len(self._unanswered) >= MAX_UNANSWERED:
                raise Refusal("too_many", f"At most {MAX_UNANSWERED} requests may wait for an answer.")
            match message.get("type"):
                case "subscribe":
                    await self._subscribe(message)
                case "unsubscribe":
                    await self._unsubscribe(*questions.subscription_in(message))
                case "ask":
                    self._start(self._answer(message))
                case "ping":
                    await self.send_json({"type": "pong", "now_ms": time.time_ns() // 1_000_000})
                case _:
                    raise Refusal("invalid", "type must be subscribe, unsubscribe, ask or ping.", field="type")
        except Refusal as refusal:
            await self._refuse(message, refusal)

    async def feed(self, event: dict[str, str]) -> None:
        """An update or a heartbeat, which the worker encoded once for all viewers."""
        text = event["text"]
        if "class" in event:
            price = self._underlyings.prices.get(event["class"])
            text = f'{text[:-1]},"underlying":"{price}"}}' if price else f'{text[:-1]},"underlying":null}}'
        await self.send(text)

    async def feed_halt(self, event: dict[str, str]) -> None:
        self._halts_sent += 1
        await self.send(event["text"])

    async def send(  # type: ignore[override]
        self, text_data: str | None = None, bytes_data: bytes | None = None, close: bool = False
    ) -> None:
        """Never waits for the viewer, so the channel layer's own queue stays empty."""
        if self._cut_off or text_data is None:
            return
        if self._backlog_bytes > MAX_BACKLOG_BYTES:
            await self._hang_up(TOO_SLOW, "You fell too far behind the feed. Connect and subscribe again.")
            return
        self._backlog_bytes += len(text_data)
        self._backlog.put_nowait(text_data)

    async def _write(self) -> None:
        while isinstance(item := await self._backlog.get(), str):
            self._backlog_bytes -= len(item)
            await super().send(item)
            self._backlog.task_done()
        await self.close(*item)

    async def _hang_up(self, code: int, reason: str) -> None:
        self._cut_off = True
        while not self._backlog.empty():
            self._backlog.get_nowait()
        self._backlog.put_nowait((code, reason))
        for root, expiry in list(self._subscriptions):
            await self._unsubscribe(root, expiry)

    async def _subscribe(self, message: dict[str, Any]) -> None:
        root, expiry = subscription = questions.subscription_in(message)
        wants_price = questions.wants_underlying(message)
        if subscription not in self._subscriptions:
            if len(self._subscriptions) >= MAX_SUBSCRIPTIONS:
                raise Refusal("too_many", f"A socket follows at most {MAX_SUBSCRIPTIONS} expiries or classes.")
            await client.apartition_of(root)  # Refuses a class that is not listed.
            # Join first: every change after the snapshot is then on its way to this viewer.
            self._subscriptions.add(subscription)
            self._underlyings.follow(root, self._underlying_moved)
            await self.join(feed.group(root, expiry))
            await self.join(feed.class_group(root))
        (self._wanting_prices.add if wants_price else self._wanting_prices.discard)(subscription)
        self._start(self._snapshot(message, root, expiry) if expiry else self._class_snapshot(message, root))

    async def _unsubscribe(self, root: str, expiry: str | None) -> None:
        self._subscriptions.discard((root, expiry))
        self._wanting_prices.discard((root, expiry))
        await self.leave(feed.group(root, expiry))
        if all(other != root for other, _ in self._subscriptions):
            self._underlyings.unfollow(root, self._underlying_moved)
            self._prices_sent.pop(root, None)
            await self.leave(feed.class_group(root))

    async def _class_snapshot(self, request: dict[str, Any], root: str) -> None:
        """One at a time, each when the viewer has read the last: they can be large, for the engine and the backlog."""
        async with self._whole_class:
            await self._backlog.join()
            if (root, None) in self._subscriptions:
                await self._snapshot(request, root, None)

    async def _snapshot(self, request: dict[str, Any], root: str, expiry: str | None) -> None:
        try:
            snapshot, _ = await asyncio.gather(questions.snapshot(root, expiry), self._underlyings.refresh())
            if any(row["state"] == "halted" for row in snapshot["series"]):
                snapshot["halts"] = await self._halts_in(root)
            snapshot["underlying"] = self._prices_sent[root] = self._underlyings.prices.get(root)
            await self.send_json(snapshot)
        except Refusal as refusal:
            if refusal.code == "too_large":
                await self._unsubscribe(root, expiry)
            await self._refuse(request, refusal)

    async def _underlying_moved(self, root: str) -> None:
        price = self._underlyings.prices.get(root)
        # Before the first snapshot there is no need: that will have it.
        if self._prices_sent.get(root, price) != price and any(root == each for each, _ in self._wanting_prices):
            self._prices_sent[root] = price
            await self.send_json({"type": "underlying", "class": root, "underlying": price})

    async def _halts_in(self, root: str) -> list[dict[str, Any]]:
        """Read again if news went out meanwhile, so that a snapshot is never older than a message before it."""
        while True:
            sent = self._halts_sent
            try:
                halts = await questions.halts_in(root)
            except DatabaseError:  # The prices matter more than the reason.
                return []
            if sent == self._halts_sent:
                return halts

    async def _answer(self, request: dict[str, Any]) -> None:
        try:
            await self.send_json({"type": "answer", **_echo(request), **await questions.answer(self.user, request)})
        except Refusal as refusal:
            await self._refuse(request, refusal)

    async def _refuse(self, request: dict[str, Any], refusal: Refusal) -> None:
        await self.send_json({"type": "error", **_echo(request), **refusal.as_json()})

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        """Updates keep flowing while the engine is asked."""
        task = asyncio.create_task(work)
        self._unanswered.add(task)
        task.add_done_callback(self._unanswered.discard)


def _echo(request: dict[str, Any]) -> dict[str, Any]:
    names = ("id",) if request.get("type") == "ask" else ("class", "expiry")
    return {name: request[name] for name in names if isinstance(request.get(name), str | int)}
