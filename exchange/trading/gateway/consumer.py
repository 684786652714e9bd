"""One program's connection."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Coroutine
from functools import partial
from typing import Any, ClassVar

from django.db import Error as DatabaseError

from exchange.accounts.models import User
from exchange.accounts.sockets import CONNECT_AGAIN, GuardedConsumer
from exchange.console import limits
from exchange.console.database import reserve
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, quick, wire
from exchange.engine.messages.base import Wire
from exchange.journal import client, placement, reports, transport
from exchange.trading import entry
from exchange.trading.gateway import protocol
from exchange.trading.gateway.deadman import DeadMansSwitch
from exchange.trading.gateway.stream import PrivateStream

logger = logging.getLogger(__name__)

#: In characters. Orders and cancels are shorter than this, so they are not first tried as mass quotes.
SHORT_MESSAGE = 300
Ref = int | str | None


class Gateway(GuardedConsumer):
    roles = entry.TRADING_ROLES
    connections: ClassVar[Counter[str]] = Counter()

    def permits(self, user: User) -> bool:
        return super().permits(user) and user.participant is not None

    async def opened(self) -> None:
        participant = entry.participant_of(self.user)
        self.participant, self.is_active = participant.code, participant.active
        self.connections[self.participant] += 1
        self.outgoing: asyncio.Queue[str] = asyncio.Queue()
        self.unread_bytes = 0
        self.in_flight: set[asyncio.Future[Any]] = set()
        self.tasks: set[asyncio.Task[None]] = set()
        self.throttle = protocol.Throttle()
        self.stream = PrivateStream(self.participant, self._put_text)
        self.switch = DeadMansSwitch(self.participant, None)  # Until the options have been read.
        self.ending = False
        try:
            await self._greet(protocol.Options.read(self.scope["query_string"]))
        except DatabaseError:
            self._end(CONNECT_AGAIN, "The database is not answering. Connect again.")
        except Refusal as refusal:
            if refusal.status == 503:
                self._end(CONNECT_AGAIN, f"{refusal.message} Connect again.")
            else:
                await self.send_json({"type": "error", "ref": None, **refusal.as_json()})
                self._end(protocol.TOO_MANY if refusal.status == 429 else protocol.BAD_OPTIONS, refusal.message)

    async def _greet(self, options: protocol.Options) -> None:
        if self.connections[self.participant] > protocol.MAX_CONNECTIONS:
            message = f"A participant may have {protocol.MAX_CONNECTIONS} connections."
            raise Refusal("too_many_connections", message, status=429)
        if options.takeover and not self.can_write:
            raise Refusal("read_only", "This token may only read, so it cannot take over.", field="takeover")
        last = await self.stream.start(options.after)
        await self.join(reports.group(self.participant))
        terms: Wire = {"session": options.session, "cancel_orders": options.cancel_orders, "keep_gtc": options.keep_gtc}
        self.switch = DeadMansSwitch(self.participant, options.heartbeat_ms, **terms)
        took_over = await self.switch.open(takeover=options.takeover) if self.can_write else 0
        hello = {"participant": self.participant, "last_number": last, "heartbeat_ms": options.heartbeat_ms}
        terms |= {"session": options.session or None, "took_over": took_over, "can_write": self.can_write}
        self._put({"type": "hello", "version": protocol.VERSION, **hello, **terms})
        self._start(self._write())
        self._start(self.stream.keep_up(self.outgoing.join, self._beat))
        self._start(self._watch_switch())

    async def closed(self) -> None:
        self.connections[self.participant] -= 1
        for task in self.tasks:
            task.cancel()
        await self._release_switch()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """A mass quote in the usual form is checked and packed in one pass, and never becomes dictionaries."""
        sent = text_data or bytes_data or ""
        may_quote = self.can_write and self.is_active and self.is_open and not self.ending
        read = quick.packed_mass_quote(sent, self.participant) if may_quote and len(sent) > SHORT_MESSAGE else None
        if read is None or len(sent) > limits.MAX_BODY_BYTES:
            await super().receive(text_data, bytes_data)
            return
        try:
            await self._take_turn()
            await self._protect(read.root)
            if not self.ending:
                posted = await client.apost_packed(read.root, read.packed, self.switch.sender)
                self._track(posted, partial(self._acknowledged, read.ref, read.entries))
        except Refusal as refusal:
            self._refuse(read.ref, refusal)

    async def received(self, message: Wire) -> None:
        if self.ending:
            return
        ref = protocol.take_ref(message)
        try:
            await self._take_turn()
            if "ask" in message and "op" not in message:  # In a quote, `ask` is a price.
                question = protocol.question_for(self.participant, message)
                answer = asyncio.ensure_future(client.aask_in_wire_form(question))
                self._track(answer, partial(self._answered, ref))
            elif message.get("op") != "heartbeat":
                await self._command(ref, message)
        except Refusal as refusal:
            self._refuse(ref, refusal)

    async def reports_stored(self, event: Wire) -> None:
        self.stream.take(event["first"], event["texts"])

    async def connections_displaced(self, event: object) -> None:
        self.switch.doubt()

    async def messages_missed(self, event: object) -> None:
        if self.is_open:
            self.switch.doubt()

    async def _take_turn(self) -> None:
        self.throttle.spend()
        while len(self.in_flight) >= protocol.MAX_IN_FLIGHT:
            await asyncio.wait(self.in_flight, return_when=asyncio.FIRST_COMPLETED)
        self.switch.heard_at = time.monotonic()

    async def _command(self, ref: Ref, message: Wire) -> None:
        if not self.can_write:
            raise Refusal("read_only", "This token may only read.", status=403)
        key = message.pop("key", None)
        signed = entry.signed(self.user, message)
        if entry.pulls_everywhere(signed):
            await self._purge_everywhere(ref)
            return
        checked = client.check(signed)
        command = checked.command
        if isinstance(command, commands.Quote | commands.MassQuote):
            await self._protect(command.for_class)
        elif isinstance(command, commands.Order | commands.Replace):
            await self._protect(command.for_class, orders=True)
        if not self.ending:
            quotes = len(command.quotes) if isinstance(command, commands.MassQuote) else None
            posted = await client.apost(checked, key, self.switch.sender)
            self._track(posted, partial(self._acknowledged, ref, quotes))

    async def _purge_everywhere(self, ref: Ref) -> None:
        """Its acknowledgement has the highest of the classes' sequence numbers, and comes after their reports."""
        partitions = await reserve.sync_to_async(placement.of_every_class)()
        purges = [commands.CancelQuotes(root, participant=self.participant) for root in partitions]
        answers = []
        for outcome in await client.asubmit_all(purges, partitions, self.switch.sender):
            if isinstance(outcome, Refusal):
                raise outcome
            answers.append(outcome)
        accepted = [answer for answer in answers if not answer.rejection]
        events = [event for answer in accepted for event in answer.events]
        trades = [trade for answer in accepted for trade in answer.trades]
        last_n = max((answer.n for answer in answers), default=0)
        await self.stream.flush(len(partitions))  # A program that leaves once it is acknowledged has then read them.
        self._put(protocol.ack(ref, self.participant, client.Answer(last_n, events, trades)))

    async def _protect(self, root: str, *, orders: bool = False) -> None:
        if self.switch.needs_arming(root, orders=orders):
            try:
                await self.switch.arm(root, orders=orders)
            except DatabaseError as error:
                raise Refusal("engine_unavailable", "The database is not answering. Nothing was sent.") from error

    def _track(self, future: asyncio.Future[Any], done: partial[None]) -> None:
        self.in_flight.add(future)
        future.add_done_callback(self.in_flight.discard)
        future.add_done_callback(done)

    def _acknowledged(self, ref: Ref, quotes: int | None, reply: asyncio.Future[transport.Reply]) -> None:
        try:
            self._put(protocol.ack(ref, self.participant, client.answer_in(reply.result()), quotes))
        except Refusal as refusal:
            self._refuse(ref, refusal)

    def _answered(self, ref: Ref, asked: asyncio.Future[Wire]) -> None:
        try:
            self._put({**asked.result(), "type": "answer", "ref": ref})
        except Refusal as refusal:
            self._refuse(ref, refusal)

    def _refuse(self, ref: Ref, refusal: Refusal) -> None:
        if refusal.code == "taken_over":
            self._end(protocol.TAKEN_OVER, refusal.message)
        else:
            self._put({"type": "error", "ref": ref, **refusal.as_json()})

    def _beat(self) -> None:
        self._put({"type": "heartbeat", "last_number": self.stream.number})

    def _put(self, message: Wire) -> None:
        self._put_text(wire.json(message).decode())

    def _put_text(self, text: str) -> None:
        if self.unread_bytes > protocol.MAX_UNREAD_MIB * 2**20:
            self._end(protocol.TOO_SLOW, f"You left {protocol.MAX_UNREAD_MIB} MiB unread. Reconnect and resume.")
        elif not self.ending:
            self.unread_bytes += len(text)
            self.outgoing.put_nowait(text)

    async def _write(self) -> None:
        while True:
            text = await self.outgoing.get()
            self.unread_bytes -= len(text)
            await self.send(text)
            self.outgoing.task_done()

    async def _watch_switch(self) -> None:
        try:
            await self.switch.watch()
        except Refusal as refusal:
            self._refuse(None, refusal)
        else:
            pulled = "quotes and orders" if self.switch.cancel_orders else "quotes"
            self._end(
                protocol.SILENT, f"Nothing was heard for {self.switch.heartbeat_ms} ms. Your {pulled} are pulled."
            )

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self.tasks.add(asyncio.create_task(work))

    def _end(self, code: int, reason: str) -> None:
        """Pulls the quotes at once; the close frame may have to wait behind what the peer has not read."""
        if not self.ending:
            self.ending = True
            for task in self.tasks:
                task.cancel()
            self._start(self._release_switch())
            self._start(self.close(code, reason))

    async def _release_switch(self) -> None:
        if self.switch.is_armed and self.in_flight:  # The purge must come after the last quote.
            await asyncio.wait(self.in_flight)
        try:
            await self.switch.release()
        except DatabaseError as error:
            logger.warning("Any quotes of %s stay until their purge falls due: %s", self.participant, error)
