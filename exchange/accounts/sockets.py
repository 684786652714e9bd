"""The base of every WebSocket. It identifies the caller, and keeps checking that they still have access."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import msgspec
from channels.db import database_sync_to_async
from channels.exceptions import StopConsumer
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.conf import settings
from django.db import Error as DatabaseError
from django.http import parse_cookie

from exchange.accounts import sessions, tokens
from exchange.accounts.access import Roles
from exchange.accounts.models import Token, User
from exchange.console import limits, live
from exchange.console.errors import Refusal

logger = logging.getLogger(__name__)

ACCESS_ENDED = 4401
CONNECT_AGAIN = 4503
RECHECK_S = 15.0  # Catches an expired session, and a revocation whose signal Redis lost.


@dataclass(frozen=True)
class Caller:
    user: User
    can_write: bool

    @property
    def rights(self) -> object:
        user = self.user
        return user.pk, set(user.roles), user.firm_id, user.participant_id, user.participant and user.participant.active


def identify(headers: dict[str, str]) -> Caller | None:
    if "authorization" in headers:
        token = tokens.from_header(headers["authorization"])
        return Caller(token.user, token.scope == Token.Scope.WRITE) if token else None
    # A browser sends its cookie whichever site opened the socket, so only our own pages may use a session.
    session_key = parse_cookie(headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME)
    if not session_key or not _is_own_origin(headers.get("origin", ""), headers.get("host", "")):
        return None
    user = sessions.user_of(session_key)
    if user is None:
        return None
    return Caller(User.objects.select_related("participant", "firm").get(pk=user.pk), can_write=True)


def _is_own_origin(origin: str, host: str) -> bool:
    try:
        return origin in settings.CSRF_TRUSTED_ORIGINS or (bool(host) and urlsplit(origin).netloc == host)
    except ValueError:
        return False


class GuardedConsumer(AsyncWebsocketConsumer):
    """Set `roles`, then fill in `opened`, `received` and `closed`. A Refusal from `received` is sent as an error.

    The socket closes with code 4401 when its token is revoked, its session ends, or its user's rights change.
    """

    roles: Roles = ()
    user: User
    can_write = False

    def permits(self, user: User) -> bool:
        """Runs in a thread, so it may query. It is asked again for as long as the socket is open."""
        return user.has_role(*self.roles)

    async def opened(self) -> None:
        """The socket has been accepted."""

    async def received(self, message: dict[str, Any]) -> None:
        raise Refusal("invalid", "This socket takes no messages.")

    async def closed(self) -> None:
        """An accepted socket has gone, for whatever reason."""

    async def join(self, group: str) -> None:
        self._joined.add(group)
        await self.channel_layer.group_add(group, self.channel_name)

    async def leave(self, group: str) -> None:
        self._joined.discard(group)
        await self.channel_layer.group_discard(group, self.channel_name)

    async def send_json(self, message: object) -> None:
        await self.send(text_data=msgspec.json.encode(message).decode())

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        self._joined: set[str] = set()
        self._watch: asyncio.Task[None] | None = None
        self.is_open = False
        try:
            await self._serve(scope, receive, send)
        finally:  # Channels skips `disconnect` when a handler fails.
            if self._watch:
                self._watch.cancel()
                await self.closed()
            for group in list(self._joined):
                await self.leave(group)

    async def _serve(self, scope: Any, receive: Any, send: Any) -> None:
        """As Channels does, one message at a time from the peer or the layer, but without a new task for each."""
        layer: Any = get_channel_layer()
        self.scope, self.base_send, self.channel_layer = scope, send, layer
        self.channel_name = await self.channel_layer.new_channel()
        turn = asyncio.Lock()

        async def take_from(source: Callable[[], Awaitable[Any]]) -> None:
            with suppress(StopConsumer):
                while True:
                    message = await source()
                    async with turn:
                        await self.dispatch(message)

        sources = receive, partial(self.channel_layer.receive, self.channel_name)
        tasks = [asyncio.create_task(take_from(source)) for source in sources]
        try:
            ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    async def connect(self) -> None:
        caller = await self._admit()
        if caller is None:
            await self.close(ACCESS_ENDED)
            return
        self.user, self.can_write, self._rights = caller.user, caller.can_write, caller.rights
        await self.join(sessions.socket_group(self.user.pk))
        await self.accept()
        self.is_open = True
        self._watch = asyncio.create_task(self._keep_checking())
        await self.opened()

    async def dispatch(self, message: Any) -> None:
        # Channels would hop to a thread before each message to tidy database connections; _admit tidies its own.
        await getattr(self, message["type"].replace(".", "_"))(message)

    async def send(  # type: ignore[override]
        self, text_data: str | None = None, bytes_data: bytes | None = None, close: bool = False
    ) -> None:
        if self.is_open:
            try:
                await super().send(text_data, bytes_data, close)
            except OSError:  # The peer has gone; its disconnect message is on the way.
                self.is_open = False

    async def close(self, code: int | bool | None = None, reason: str | None = None) -> None:
        if self.is_open or self._watch is None:
            self.is_open = False
            await super().close(code, reason)

    async def disconnect(self, code: int) -> None:
        self.is_open = False

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if not self.is_open:
            return
        try:
            await self.received(limits.decode_object(bytes_data or (text_data or "").encode()))
        except Refusal as refusal:
            await self.send_json({"type": "error", **refusal.as_json()})

    async def access_changed(self, event: object = None) -> None:
        caller = await self._admit()
        if caller is None or caller.rights != self._rights:
            await self.close(ACCESS_ENDED, "Your access has ended or changed.")

    async def messages_missed(self, event: object) -> None:
        """The feed and the gateway number their messages, and so recover. Change signals have no numbers."""
        if any(map(live.is_topic_group, self._joined)):
            await self.close(CONNECT_AGAIN, "Some signals may have been lost. Connect and follow again.")

    async def _keep_checking(self) -> None:
        # Sockets connect together after a restart. Checked together too, they would stall the process every time.
        await asyncio.sleep(RECHECK_S * random.uniform(0.1, 1))
        while self.is_open:
            try:
                await self.access_changed()
            except DatabaseError as error:
                logger.warning("Could not recheck the socket of %s: %s", self.user, error)
            await asyncio.sleep(RECHECK_S)

    @database_sync_to_async
    def _admit(self) -> Caller | None:
        caller = identify({name.decode("latin-1"): value.decode("latin-1") for name, value in self.scope["headers"]})
        return caller if caller and self.permits(caller.user) else None
