"""One program's connection."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar

from channels.db import database_sync_to_async
from django.db import Error as DatabaseError

from exchange.accounts.models import User
from exchange.accounts.sockets import GuardedConsumer
from exchange.console import limits
from exchange.console.database import reserve
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, quick, wire
from exchange.engine.messages.base import Wire
from exchange.journal import client, placement, reports, transport
from exchange.trading import entry
from exchange.trading.gateway import protocol
from exchange.trading.gateway.deadman import DeadMansSwitch

logger = logging.getLogger(__name__)

REPORTS_PER_READ = 500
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
        self.switch: DeadMansSwitch | None = None
        self.ending = False
        self.heard_at = time.monotonic()
        self.behind = asyncio.Event()
        try:
            await self._greet(protocol.Options.read(self.scope["query_string"]))
        except Refusal as refusal:
            await self.send_json({"type": "error", "ref": None, **refusal.as_json()})
            self._end(protocol.TOO_MANY if refusal.status == 429 else protocol.BAD_OPTIONS, refusal.message)

    async def _greet(self, options: protocol.Options) -> None:
        if self.connections[self.participant] > protocol.MAX_CONNECTIONS:
            message = f"A participant may have {protocol.MAX_CONNECTIONS} connections."
            raise Refusal("too_many_connections", message, status=429)
        self.number = last = await database_sync_to_async(reports.last_number)(self.participant)
        if options.after is not None:
            if options.after > last:
                raise Refusal("invalid", f"after is beyond your last report, {last}.", field="after")
            self.number = options.after
        await self.join(reports.group(self.participant))
        hello = {"participant": self.participant, "last_number": last, "heartbeat_ms": options.heartbeat_ms}
        self._put({"type": "hello", "version": protocol.VERSION, **hello})
        self.behind.set()
        self._start(self._write())
        self._start(self._catch_up())
        if options.heartbeat_ms:
            self.switch = DeadMansSwitch(self.participant, options.heartbeat_ms)
            self._start(self._listen_for_silence(self.switch))

    async def closed(self) -> None:
        self.connections[self.participant] -= 1
        for task in self.tasks:
            task.cancel()
        await self._pull_quotes()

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
                posted = await client.apost_packed(read.root, read.packed)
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
        """A run of reports through Redis, which may come late, twice or never; the table is the truth."""
        if event["first"] > self.number + 1:
            self.behind.set()
            return
        for text in event["texts"][self.number + 1 - event["first"] :]:
            self.number += 1
            self._put_text(text)

    async def _take_turn(self) -> None:
        self.throttle.spend()
        while len(self.in_flight) >= protocol.MAX_IN_FLIGHT:
            await asyncio.wait(self.in_flight, return_when=asyncio.FIRST_COMPLETED)
        self.heard_at = time.monotonic()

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
        if not self.ending:
            quotes = len(command.quotes) if isinstance(command, commands.MassQuote) else None
            self._track(await client.apost(checked, key), partial(self._acknowledged, ref, quotes))

    async def _purge_everywhere(self, ref: Ref) -> None:
        """Its acknowledgement has the highest of the classes' sequence numbers, and comes after their reports."""
        partitions = await reserve.sync_to_async(placement.of_every_class)()
        purges = [commands.CancelQuotes(root, participant=self.participant) for root in partitions]
        answers = []
        for outcome in await client.asubmit_all(purges, partitions):
            if isinstance(outcome, Refusal):
                raise outcome
            answers.append(outcome)
        events = [event for answer in answers if not answer.rejection for event in answer.events]
        last_n = max((answer.n for answer in answers), default=0)
        with suppress(DatabaseError):  # A program that leaves once it is acknowledged then has nothing left unread.
            most = len(partitions) + REPORTS_PER_READ
            self._put_reports(await reserve.sync_to_async(reports.after)(self.participant, self.number, most))
        self._put(protocol.ack(ref, self.participant, client.Answer(last_n, events)))

    async def _protect(self, root: str) -> None:
        if self.switch and root not in self.switch.roots:
            try:
                await self.switch.arm(root)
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
        self._put({"type": "error", "ref": ref, **refusal.as_json()})

    def _put(self, message: Wire) -> None:
        self._put_text(wire.json(message).decode())

    def _put_reports(self, stored: list[Wire]) -> None:
        for report in stored:
            if report["number"] == self.number + 1:
                self.number += 1
                self._put(report)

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

    async def _catch_up(self) -> None:
        """Sends stored reports at the reader's own pace, and a heartbeat when there is nothing to send."""
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self.behind.wait(), protocol.BEAT_S)
            self.behind.clear()
            try:
                missed = await database_sync_to_async(reports.after)(self.participant, self.number, REPORTS_PER_READ)
            except DatabaseError:
                missed = []
            self._put_reports(missed)
            if len(missed) == REPORTS_PER_READ:
                await self.outgoing.join()
                self.behind.set()
            elif not missed:
                self._put({"type": "heartbeat", "last_number": self.number})

    async def _listen_for_silence(self, switch: DeadMansSwitch) -> None:
        while True:
            await asyncio.sleep(min(switch.heartbeat_ms / 3000, 1))
            if 1000 * (time.monotonic() - self.heard_at) > switch.heartbeat_ms:
                self._end(protocol.SILENT, f"Nothing was heard for {switch.heartbeat_ms} ms. Your quotes are pulled.")
            elif switch.roots:
                with suppress(DatabaseError):  # Then the purge falls due, which is the safe side.
                    await switch.hold()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self.tasks.add(asyncio.create_task(work))

    def _end(self, code: int, reason: str) -> None:
        """Pulls the quotes at once; the close frame may have to wait behind what the peer has not read."""
        if not self.ending:
            self.ending = True
            for task in self.tasks:
                task.cancel()
            self._start(self._pull_quotes())
            self._start(self.close(code, reason))

    async def _pull_quotes(self) -> None:
        if self.switch and self.switch.roots:
            if self.in_flight:  # The purge must come after the last quote.
                await asyncio.wait(self.in_flight)
            try:
                await self.switch.release()
            except DatabaseError as error:
                logger.warning("The quotes of %s stay until their purge falls due: %s", self.participant, error)
