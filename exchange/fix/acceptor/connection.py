"""One connection that has been admitted, from its Logon to its end. docs/architecture.md tells why a crash is safe."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import timedelta
from typing import Any
from uuid import UUID

import psycopg
from channels.db import database_sync_to_async
from django.conf import settings
from django.db import Error as DatabaseError
from django.utils import timezone
from msgspec import json

from exchange.console.errors import Refusal
from exchange.fix import codec, limits, lookups, services, tags
from exchange.fix.acceptor import admission, signals
from exchange.fix.acceptor.admission import Admitted
from exchange.fix.acceptor.conversation import Conversation
from exchange.fix.acceptor.database import Database
from exchange.fix.acceptor.dispatch import ASK_AGAIN_S, Dispatcher, Outcome
from exchange.fix.acceptor.gathering import gather
from exchange.fix.acceptor.link import TOO_LARGE, Link
from exchange.fix.acceptor.output import ROOMY_BYTES, Output, TooSlow
from exchange.fix.acceptor.store import Fenced, Store
from exchange.fix.blotter import Blotter
from exchange.fix.codec import Message
from exchange.fix.logon import refusal
from exchange.fix.session import Session
from exchange.fix.work import Lookup, Profile, Request
from exchange.journal import transport
from exchange.trading.gateway.deadman import DeadMansSwitch
from exchange.trading.gateway.stream import PrivateStream

logger = logging.getLogger(__name__)

#: The dead man's switch fires this long, and its grace, after the acceptor was last at work.
SWITCH_MS = 3_000
#: A Logout waits this long for the answers to what came before it.
LAST_ANSWERS_S = 2
MESSAGES_PER_BATCH = 100
RATE_WAIT_S = 0.01
#: For a connection that has lost the right to send commands, but not the session, as when the database's clock jumps.
DISPLACED = "Another logon to this session has displaced this one. Log on again."


class Connection:
    def __init__(self, link: Link, admitted: Admitted, password: str, database: Database) -> None:
        self.link, self.admitted, self.row = link, admitted, admitted.session
        self.participant = self.row.participant.code
        self.switch = DeadMansSwitch(
            self.participant, None, session=f"fix:{self.row.pk}", cancel_orders=True, keep_gtc=True
        )
        self.store = Store(database, self.row.pk, UUID(self.switch.sender))
        self._password = password
        self._dispatcher = Dispatcher(admitted.user, self.switch, self._answered)
        self._stream = PrivateStream(self.participant, self._reported)
        self._news: deque[Callable[[Blotter], None]] = deque()
        self._tasks: set[asyncio.Task[None]] = set()
        self._leaving = ""
        self._logout_due_at: float | None = None

    async def run(self, logon: Message) -> None:
        """Call once the store has been claimed."""
        why = "The exchange failed on this connection, and has logged the failure."
        try:
            await self._begin(logon)
            why = await self._converse()
        except admission.Refused as refused:
            why = refused.text
            self.link.write(refusal(logon, why, time.time()))
        except Fenced:
            why = "Another connection has the session, or the database has crashed."
            await self._tell_of_reset()
        except TooSlow:
            why = "The firm did not read what it was sent."
        except (psycopg.Error, DatabaseError, Refusal) as error:
            logger.warning("The FIX session %s is disconnected: %s", self.row, error)
            why = "The database or Redis did not answer."
        finally:
            await self._end(why)

    def leave(self, why: str) -> None:
        self._leaving = self._leaving or why
        self.link.stirred.set()

    async def _begin(self, logon: Message) -> None:
        place, is_first = self.store.place, (logon.get(tags.MSG_SEQ_NUM) or "").lstrip("0") == "1"
        if is_first and place.day < timezone.localdate():
            place.start_again()
        if not is_first and place.epoch > 1 and place.next_in == place.next_out == 1:
            raise admission.Refused(
                services.RESET
            )  # Asked to fill that gap, its engine would send its whole day again.
        if not self.row.drop_copy:
            # Having registered while it holds the session, it is earlier than the next holder, and cannot displace it.
            await self.switch.open()
            await self.store.confirm()
            # It protects nothing yet, so it adopts nothing: what the last connection left to be cancelled goes first.
            await self.switch.open(takeover=True)
            self.switch.heartbeat_ms = SWITCH_MS if self.admitted.protected else None
        session = Session(
            self.row.version, settings.FIX_COMP_ID, self.row.sender_comp_id, place.next_in, place.next_out
        )
        self.output = Output(self.store, self.link, session)
        self.talk = Conversation(session, await self._new_blotter(), place)
        self.talk.receive(self.link.waiting.popleft())
        if self.talk.is_open:
            for raw in await self.store.unwritten():
                self.talk.repeat(raw)
            await self._stream.start(place.report_number)
            listening = asyncio.Event()
            self._start(signals.follow(self.admitted, self._password, self._stream, self.leave, listening))
            await listening.wait()
            heartbeat_s = int(logon.get(tags.HEART_BT_INT) or 0)
            await database_sync_to_async(admission.note_logon)(self.admitted, self.link.address, heartbeat_s)
        is_recent = timezone.now() - self.store.left_at < timedelta(seconds=limits.RESUME_S)
        self._dispatcher.resumes = is_recent and not is_first
        await self._flush()
        self._start(self.link.keep_reading())
        self._start(self._stream.keep_up(self._caught_up, lambda: None))
        if self.admitted.protected:
            self._start(self._watch_switch())

    async def _converse(self) -> str:
        talk, link = self.talk, self.link
        while not talk.ended:
            link.stirred.clear()
            self.switch.heard_at = time.monotonic()
            while self._news and talk.is_open:
                self._news.popleft()(talk.blotter)
            if why := self._leaving or self.output.asked_to_end:
                talk.leave(why)
            wait_s = self._read()
            is_over = link.ended and not link.waiting
            if is_over and link.too_large:
                talk.leave(TOO_LARGE)
            batched = await self._flush()
            if is_over:
                return talk.ended or talk.leaving or "The firm closed the connection without a Logout."
            is_settled = talk.is_open and not (talk.blotter.backlog or talk.blotter.held)
            if is_settled and talk.blotter.profile.day != timezone.localdate():
                talk.blotter = await self._new_blotter()
            if not talk.ended:
                await self._rest(wait_s)
                await gather(batched, self._dispatcher.unanswered, lambda: len(link.waiting) + len(self._news))
        return talk.ended

    def _read(self) -> float:
        """Takes in what has arrived. Returns how long it may be before it is called again."""
        for _ in range(MESSAGES_PER_BATCH):
            if self.talk.ended or not self.link.waiting or self._awaits_answers():
                return 1
            message = self.link.take()
            if message is None:
                return RATE_WAIT_S
            self.talk.receive(message)
        return 0

    def _awaits_answers(self) -> bool:
        backlog, message = self.talk.blotter.backlog, self.link.waiting[0]
        if backlog and isinstance(message, Message) and message.msg_type == tags.MsgType.LOGOUT and self.talk.is_open:
            self._logout_due_at = self._logout_due_at or time.monotonic() + LAST_ANSWERS_S
            return time.monotonic() < self._logout_due_at
        return backlog >= limits.MAX_UNANSWERED

    async def _flush(self) -> int:
        """Returns how many messages, in and out, the batch had."""
        batch = self.talk.take()
        await self.output.commit(batch)
        for request in batch.requests:
            await self._dispatcher.send(request, self.output.uptime)
        for lookup in batch.lookups:
            self._start(self._look_up(lookup))
        await self.output.write(batch, logged_on=self.talk.began)
        return len(batch.log)

    async def _rest(self, most_s: float) -> None:
        wait_s = min(most_s, self.talk.session.deadline - time.time(), self.output.renew_at - time.monotonic())
        timer = asyncio.get_running_loop().call_later(max(wait_s, 0.001), self.link.stirred.set)
        await self.link.stirred.wait()
        timer.cancel()

    async def _new_blotter(self) -> Blotter:
        row, origin = self.row, self.row.participant.origins[0]
        profile = Profile(row.version, self.participant, str(row.pk), timezone.localdate(), row.drop_copy, origin)
        return Blotter(profile, await self.store.orders(), self.store.place.report_number)

    def _answered(self, request: Request, outcome: Outcome) -> None:
        self._tell(lambda blotter: blotter.answered(request, outcome))
        if isinstance(outcome, Refusal) and outcome.code == transport.taken_over().code:
            self.leave(DISPLACED)

    def _reported(self, text: str) -> None:
        self._tell(lambda blotter: blotter.report(json.decode(text)))

    def _tell(self, news: Callable[[Blotter], None]) -> None:
        self._news.append(news)
        self.link.stirred.set()

    async def _look_up(self, lookup: Lookup) -> None:
        while True:
            with suppress(DatabaseError):
                found = await database_sync_to_async(lookups.run)(lookup)
                break
            await asyncio.sleep(ASK_AGAIN_S)
        self._tell(lambda blotter: blotter.found(lookup, found))

    async def _caught_up(self) -> None:
        while self._news or self.talk.blotter.held or self.link.unread_bytes > ROOMY_BYTES:
            await asyncio.sleep(0.02)

    async def _watch_switch(self) -> None:
        """The session layer judges the firm's silence, so the switch is held for as long as this runs."""
        with suppress(Refusal):
            while True:
                await self.switch.watch()
        self.leave(DISPLACED)

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            logger.error("The FIX session %s failed", self.row, exc_info=error)
            self.leave("The exchange failed on this connection. Log on again.")

    async def _tell_of_reset(self) -> None:
        """The one message that is not stored: its number belongs to a series that has ended."""
        with suppress(psycopg.Error):
            if await self.store.was_reset():
                fields = {
                    tags.SENDER_COMP_ID: settings.FIX_COMP_ID,
                    tags.TARGET_COMP_ID: self.row.sender_comp_id,
                    tags.MSG_SEQ_NUM: str(self.output.committed_next_out),
                    tags.SENDING_TIME: codec.timestamp(time.time()),
                    tags.TEXT: services.RESET,
                }
                self.link.write(codec.encode(self.row.version, tags.MsgType.LOGOUT, fields.items()))

    async def _end(self, why: str) -> None:
        for task in self._tasks:
            task.cancel()
        with suppress(psycopg.Error):  # Then the lease runs out.
            await self.store.release(why)
        self.link.close()
        await self._dispatcher.close()  # The purge must come after the last order.
        with suppress(DatabaseError):  # Then the purge falls due by itself.
            await self.switch.release()
        await database_sync_to_async(services.announce)(self.participant)
