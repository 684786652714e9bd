"""The connection: logging on, heartbeats, resends in both directions, and connecting again."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from typing import Self

from exchange.fix import codec, tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType
from floorbook.initiator import audit
from floorbook.initiator.numbers import Incoming, Outgoing, is_repeat

RECONNECT_S = 0.2
LOGOUT_S = 2
#: So many heartbeat intervals of silence mean that the line is dead.
SILENT_INTERVALS = 2.5
_REJECTS = (MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT)
#: The ExecTypes that say only that a cancel, an order or a replace has been received.
_PENDING = ("6", "A", "E")


class SessionError(Exception):
    """The logon was refused, or the session has ended."""


class Initiator:
    """Use it with `async with`, which raises SessionError or OSError unless the first logon succeeds.

    After that it reconnects by itself, to each of `ports` in turn, and recovers what was missed either way.
    With `reset`, each logon starts both sequences again, and nothing is recovered. `logon` has more fields for it.
    """

    def __init__(
        self,
        ports: int | Iterable[int],
        sender: str,
        password: str,
        *,
        version: str = tags.FIX44,
        host: str = "127.0.0.1",
        target: str = "FLOORBOOK",
        heartbeat_s: int = 30,
        reset: bool = False,
        logon: Iterable[Field] = (),
    ) -> None:
        self.host, self.ports = host, [ports] if isinstance(ports, int) else list(ports)
        self.heartbeat_s, self.reset = heartbeat_s, reset
        self.outgoing, self.incoming = Outgoing(version, sender, target), Incoming()
        self.logged_on = asyncio.Event()
        self.logons = 0
        #: The text of the acceptor's last Logout.
        self.farewell = ""
        secret = [(tags.RAW_DATA_LENGTH, str(len(password))), (tags.RAW_DATA, password)]
        self._logon = [(tags.ENCRYPT_METHOD, "0"), (tags.HEART_BT_INT, str(heartbeat_s)), *logon]
        self._logon += secret if version == tags.FIX42 else [(tags.PASSWORD, password)]
        self._logon += [(tags.RESET_SEQ_NUM_FLAG, "Y")] if reset else []
        self._inbox: asyncio.Queue[Message | SessionError] = asyncio.Queue()
        #: Each unanswered request, under both its ClOrdID and its number.
        self._waiting: dict[str | int, asyncio.Future[Message]] = {}
        self._failure: SessionError | None = None
        self._asked = self._leaving = False
        self._wrote_at = self._heard_at = 0.0
        self._writer: asyncio.StreamWriter
        self._keeper: asyncio.Task[None]

    async def __aenter__(self) -> Self:
        self._keeper = asyncio.create_task(self._keep())
        arrival = asyncio.create_task(self.logged_on.wait())
        try:
            await asyncio.wait([self._keeper, arrival], return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            self._keeper.cancel()
            raise
        finally:
            arrival.cancel()
        if self._keeper.done():
            self._keeper.result()
            raise self._failure or SessionError(f"The logon was refused. {self.farewell}".strip())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._leaving = True
        if self.logged_on.is_set():
            self.send(Message(MsgType.LOGOUT))
            await asyncio.wait([self._keeper], timeout=LOGOUT_S)
        self._keeper.cancel()
        self._fail(SessionError("The session is closed."))
        with suppress(asyncio.CancelledError):
            await self._keeper

    def send(self, message: Message) -> int:
        """Gives its number. While the line is down it is only kept, and goes when the acceptor asks for it."""
        data = self.outgoing.number(message)
        if self.logged_on.is_set():
            self._write(data)
        return self.outgoing.next - 1

    async def request(self, message: Message) -> Message:
        """Sends a message that has a ClOrdID, and waits, through any reconnection, for its answer or its reject."""
        if self._failure:
            raise self._failure
        answer: asyncio.Future[Message] = asyncio.get_running_loop().create_future()
        names = (message[tags.CL_ORD_ID], self.send(message))
        self._waiting |= dict.fromkeys(names, answer)
        try:
            return await answer
        finally:
            for name in names:
                self._waiting.pop(name, None)

    async def receive(self) -> Message:
        """The next message of the application, or Reject. They come in order, each once, answers to requests too."""
        if isinstance(message := await self._inbox.get(), SessionError):
            self._inbox.put_nowait(message)
            raise message
        return message

    async def messages(self) -> AsyncIterator[Message]:
        while True:
            yield await self.receive()

    def drop(self) -> None:
        """Cuts the connection with no Logout, as a failed network would."""
        self.logged_on.clear()
        self._writer.transport.abort()

    def mistakes(self) -> list[str]:
        """What the acceptor has done wrong with its numbers. A gap that is still being filled counts as one."""
        return list(audit.mistakes(self.incoming.heard))

    async def _keep(self) -> None:
        await self._converse()
        while self.logons and not self._leaving and not self._failure:
            await asyncio.sleep(RECONNECT_S)
            self.ports.append(self.ports.pop(0))
            with suppress(OSError):
                await self._converse()

    async def _converse(self) -> None:
        """One connection, from its Logon to its end."""
        reader, self._writer = await asyncio.open_connection(self.host, self.ports[0])
        if self.reset:
            self._abandon(SessionError("The connection dropped before the answer came."))
            old = self.outgoing
            self.outgoing, self.incoming = Outgoing(old.version, old.sender, old.target), Incoming()
        self._asked, self._heard_at = False, time.monotonic()
        self._write(self.outgoing.number(Message(MsgType.LOGON, self._logon)))
        framer, heart = codec.Framer(), asyncio.create_task(self._beat())
        try:
            while (data := await reader.read(65_536)) and not self._writer.is_closing():
                self._heard_at = time.monotonic()
                for message in framer.feed(data):
                    if isinstance(message, codec.Garbled):
                        raise SessionError(f"The acceptor sent a garbled message: {message.reason}")
                    if not self._writer.is_closing():
                        self._hear(message)
        except ConnectionError:
            pass
        except SessionError as error:
            self._fail(error)
        finally:
            heart.cancel()
            self.drop()

    async def _beat(self) -> None:
        while time.monotonic() - self._heard_at < SILENT_INTERVALS * self.heartbeat_s:
            if self.logged_on.is_set() and time.monotonic() - self._wrote_at >= 0.75 * self.heartbeat_s:
                self.send(Message(MsgType.HEARTBEAT))
            await asyncio.sleep(self.heartbeat_s / 4)
        self.drop()

    def _hear(self, message: Message) -> None:
        if message.msg_type == MsgType.LOGOUT:
            self.farewell = message.get(tags.TEXT) or ""
        if not self.logged_on.is_set() and message.msg_type != MsgType.LOGON:
            self.drop()  # A refusal, which is no part of the sequence.
            return
        number, expected = int(message[tags.MSG_SEQ_NUM]), self.incoming.next
        for due in self.incoming.take(message):
            if due.msg_type not in tags.ADMIN_TYPES or due.msg_type == MsgType.REJECT:
                self._deliver(due)
        if not is_repeat(message):
            if number < expected:
                raise SessionError(f"The acceptor sent message {number} when {expected} was due.")
            self._obey(message)
        if self.incoming.early and not self._asked:
            gap = [(tags.BEGIN_SEQ_NO, str(self.incoming.next)), (tags.END_SEQ_NO, "0")]
            self.send(Message(MsgType.RESEND_REQUEST, gap))
        self._asked = bool(self.incoming.early)

    def _obey(self, message: Message) -> None:
        """The session's own messages do not wait their turn, or two sides with a gap each would wait for ever."""
        match message.msg_type:
            case MsgType.LOGON:
                self.logons += 1
                self.logged_on.set()
            case MsgType.TEST_REQUEST:
                self.send(Message(MsgType.HEARTBEAT, [(tags.TEST_REQ_ID, message[tags.TEST_REQ_ID])]))
            case MsgType.RESEND_REQUEST:
                first, last = int(message[tags.BEGIN_SEQ_NO]), int(message[tags.END_SEQ_NO])
                self._write(b"".join(self.outgoing.again(first, last)))
            case MsgType.LOGOUT:
                if not self._leaving:
                    self.send(Message(MsgType.LOGOUT))
                self.logged_on.clear()
                self._writer.close()

    def _deliver(self, message: Message) -> None:
        self._inbox.put_nowait(message)
        name = int(message.get(tags.REF_SEQ_NUM) or 0) if message.msg_type in _REJECTS else message.get(tags.CL_ORD_ID)
        answer = self._waiting.get(name or 0)
        if answer and not answer.done() and message.get(tags.EXEC_TYPE) not in _PENDING:
            answer.set_result(message)

    def _write(self, data: bytes) -> None:
        if not self._writer.is_closing():
            self._writer.write(data)
            self._wrote_at = time.monotonic()

    def _abandon(self, error: SessionError) -> None:
        for answer in self._waiting.values():
            if not answer.done():
                answer.set_exception(error)

    def _fail(self, error: SessionError) -> None:
        self._failure = self._failure or error
        self._abandon(self._failure)
        self._inbox.put_nowait(self._failure)
