"""The connection under the client: heartbeats, matching answers to requests, reconnecting and resuming."""

import asyncio
import uuid
from contextlib import suppress
from itertools import count
from typing import cast
from urllib.parse import urlencode

from msgspec import json
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from exchange.client.messages import Disconnected, Message, Refused, Report

PATH = "/ws/v1/gateway/"
RECONNECT_S = 0.5
#: The gateway sends a heartbeat every two seconds, so this much silence means that the line is dead.
SILENCE_S = 15
MAX_REQUEST_BYTES = 1_000_000
MAX_MESSAGE_BYTES = 64 * 2**20
TAKEN_OVER = 4410


class Link:
    def __init__(
        self,
        url: str,
        token: str,
        heartbeat_ms: int | None,
        after: int | None,
        session: str | None,
        flags: dict[str, int],
    ) -> None:
        self.url = url.rstrip("/").replace("http", "ws", 1) if url.startswith("http") else url.rstrip("/")
        self.token = token
        self.heartbeat_ms = heartbeat_ms
        self.number = after
        self.participant = ""
        self._is_named = session is not None
        self._options = {"heartbeat_ms": heartbeat_ms, "session": uuid.uuid4().hex if session is None else session}
        self._options |= flags
        self._takes_over = self._is_named
        self.reports: asyncio.Queue[Report | Refused] = asyncio.Queue()
        self._refs = count(1)
        self._waiting: dict[int, asyncio.Future[Message]] = {}
        self._up = asyncio.Event()
        self._failure: Refused | None = None
        self._socket: ClientConnection
        self._keeper: asyncio.Task[None]

    async def open(self) -> None:
        await self._connect()
        self._keeper = asyncio.create_task(self._keep())

    async def close(self) -> None:
        self._keeper.cancel()
        with suppress(asyncio.CancelledError):
            await self._keeper
        self._fail(Refused("closed", "The client is closed."))
        await asyncio.gather(self._socket.close(), self._discard_the_rest())

    async def _discard_the_rest(self) -> None:
        """The gateway's goodbye comes behind whatever it has already sent."""
        with suppress(ConnectionClosed):
            while True:
                await self._socket.recv(decode=False)

    async def request(self, message: Message) -> Message:
        """Sends a message, waiting for the line if it is down, and returns the answer to it."""
        while not self._up.is_set():
            await self._up.wait()
        if self._failure:
            raise self._failure
        if len(body := json.encode(message)) > MAX_REQUEST_BYTES:
            raise Refused("too_large", f"A message may have {MAX_REQUEST_BYTES:,} bytes.")
        ref = next(self._refs)
        answer = self._waiting[ref] = asyncio.get_running_loop().create_future()
        try:
            with suppress(ConnectionClosed):  # The reader sees it too, and fails the answer.
                await self._socket.send(b'{"ref":%d,%b' % (ref, body[1:]), text=True)
            return _checked(await answer)
        finally:
            del self._waiting[ref]

    async def _connect(self) -> None:
        options = {"after": self.number, **self._options, "takeover": 1 if self._takes_over else None}
        query = urlencode({name: value for name, value in options.items() if value is not None})
        headers = {"Authorization": f"Token {self.token}"}
        try:
            self._socket = await connect(
                f"{self.url}{PATH}?{query}", additional_headers=headers, compression=None, max_size=MAX_MESSAGE_BYTES
            )
        except InvalidStatus as error:
            if error.response.status_code == 403:
                raise Refused("unauthorized", "The token is unknown or revoked, or is not a participant's.") from error
            raise
        hello = _checked(json.decode(await asyncio.wait_for(self._socket.recv(), SILENCE_S)))
        self.participant, self._takes_over = hello["participant"], hello["can_write"]
        self.number = hello["last_number"] if self.number is None else self.number
        self._up.set()

    async def _keep(self) -> None:
        while True:
            heart = asyncio.create_task(self._beat())
            try:
                with suppress(ConnectionClosed, TimeoutError):
                    await self._read()
            finally:
                heart.cancel()
            self._up.clear()
            self._socket.transport.abort()
            self._abandon(Disconnected("The connection dropped before the answer came."))
            # To reconnect would take the session back. With a name of its own making, it can only have met itself.
            if self._is_named and (goodbye := self._socket.protocol.close_rcvd) and goodbye.code == TAKEN_OVER:
                self._fail(Refused("taken_over", goodbye.reason))
                return
            try:
                await self._reconnect()
            except Refused as refusal:
                self._fail(refusal)
                return

    async def _reconnect(self) -> None:
        while not self._up.is_set():
            await asyncio.sleep(RECONNECT_S)
            with suppress(OSError, WebSocketException):
                await self._connect()

    async def _read(self) -> None:
        while True:
            async with asyncio.timeout(SILENCE_S):
                message = json.decode(await self._socket.recv(decode=False))
            if message["type"] == "report":
                self.number = message["number"]
                self.reports.put_nowait(cast(Report, message))
            elif (answer := self._waiting.get(message.get("ref"))) and not answer.done():
                answer.set_result(message)

    async def _beat(self) -> None:
        with suppress(ConnectionClosed):
            while self.heartbeat_ms:
                await self._socket.send('{"op":"heartbeat"}')
                await asyncio.sleep(self.heartbeat_ms / 4000)

    def _abandon(self, error: Exception) -> None:
        for answer in self._waiting.values():
            if not answer.done():
                answer.set_exception(error)

    def _fail(self, refusal: Refused) -> None:
        self._failure = refusal
        self._abandon(refusal)
        self.reports.put_nowait(refusal)
        self._up.set()


def _checked(message: Message) -> Message:
    if error := message.get("error"):
        raise Refused(error["code"], error["message"], error["field"], error.get("rule"))
    return message
