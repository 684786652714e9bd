"""Takes a session's requests to the engine, and brings back an outcome for each that is certain."""

import asyncio
import time
from collections.abc import Callable
from functools import partial

from django.db import Error as DatabaseError

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.fix.work import Request
from exchange.journal import client, transport
from exchange.trading import entry
from exchange.trading.gateway.deadman import DeadMansSwitch

ASK_AGAIN_S = 0.3

Outcome = client.Answer | Refusal
_UNKNOWN = transport.no_answer().message
_NEVER_RAN = Refusal("expired", "This did not reach the engine in time, and was not executed.", status=503)


class Dispatcher:
    def __init__(self, user: User, switch: DeadMansSwitch, answered: Callable[[Request, Outcome], None]) -> None:
        #: Whether a request that an earlier connection took may still be executed.
        self.resumes = False
        self._user = user
        self._switch = switch
        self._answered = answered
        self._posted: set[asyncio.Future[transport.Reply]] = set()
        self._inquiries: set[asyncio.Task[None]] = set()
        self._closed = False

    async def send(self, request: Request, uptime: str) -> None:
        """One that is resumed may have been sent before, so failing to send it now proves nothing."""
        if request.resumed and not self.resumes:
            self._start_inquiry(request)
            return
        try:
            checked = entry.command_for(self._user, request.command)
            await self._protect(checked.command)
            posted = await client.apost(checked, request.key, self._switch.sender, uptime)
        except Refusal as refusal:
            if request.resumed:
                self._start_inquiry(request)
            else:
                self._answered(request, refusal)
        else:
            self._posted.add(posted)
            posted.add_done_callback(partial(self._replied, request))

    def unanswered(self) -> int:
        return len(self._posted)

    async def close(self) -> None:
        """Returns once nothing is on its way to the engine. The next logon learns the outcomes."""
        self._closed = True
        for task in self._inquiries:
            task.cancel()
        if self._posted:
            await asyncio.wait(self._posted)

    async def _protect(self, command: commands.Command) -> None:
        orders = isinstance(command, commands.Order | commands.Replace)
        adds_interest = orders or isinstance(command, commands.Quote | commands.MassQuote)
        if adds_interest and self._switch.needs_arming(command.for_class, orders=orders):
            try:
                await self._switch.arm(command.for_class, orders=orders)
            except DatabaseError as error:
                raise Refusal("engine_unavailable", "The database is not answering. Nothing was sent.") from error

    def _replied(self, request: Request, posted: asyncio.Future[transport.Reply]) -> None:
        self._posted.discard(posted)
        if self._closed:
            return
        try:
            self._answered(request, client.answer_in(posted.result()))
        except Refusal as refusal:
            if request.resumed or refusal.message == _UNKNOWN:
                self._start_inquiry(request)
            else:
                self._answered(request, refusal)

    def _start_inquiry(self, request: Request) -> None:
        """Learns whether it ran, without letting it run now."""
        task = asyncio.create_task(self._inquire(request))
        self._inquiries.add(task)
        task.add_done_callback(self._inquiries.discard)

    async def _inquire(self, request: Request) -> None:
        """Having no receipt proves that it never ran only once every copy that was sent is too old to run."""
        too_old_at = time.monotonic() + transport.PATIENCE_S
        while True:
            is_final = time.monotonic() > too_old_at
            try:
                outcome: Outcome = await client.areceipt(self._as_sent(request), request.key)
                break
            except Refusal as refusal:
                if refusal.status != 503 or (is_final and refusal.code == "expired"):
                    outcome = _NEVER_RAN if refusal.code == "expired" else refusal
                    break
            await asyncio.sleep(ASK_AGAIN_S)
        self._answered(request, outcome)

    def _as_sent(self, request: Request) -> client.Checked:
        """A participant that has lost the right to send a command must still hear what came of it."""
        try:
            return entry.command_for(self._user, request.command)
        except Refusal:
            participant = entry.participant_of(self._user)
            origin = {"origin": participant.origins[0]} if request.command["op"] == "order" else {}
            return client.check({**origin, **request.command, "participant": participant.code})
