"""How a request reaches a partition's runner through Redis, and how the reply comes back.

Redis may be wiped at any moment, so nothing here is the only copy of anything that was acknowledged.
"""

import asyncio
import uuid
from collections.abc import Sequence
from functools import cache
from itertools import count
from typing import Any, Literal
from weakref import WeakKeyDictionary

import redis
import redis.asyncio
from django.conf import settings
from msgspec import Raw, Struct, msgpack
from redis.backoff import NoBackoff

from exchange.console.errors import Refusal
from exchange.journal.clock import now_ms

#: A command that has waited this long is refused, not executed late.
WANTED_MS = 5_000
#: How long a caller waits for its reply.
PATIENCE_S = 10
MAX_WAITING = 10_000

Kind = Literal["command", "question", "wake"]
NOTHING = Raw(msgpack.encode(None))

_POST = """
if redis.call('EXISTS', KEYS[2]) == 0 then return 'down' end
if redis.call('XLEN', KEYS[1]) >= tonumber(ARGV[2]) then return 'full' end
redis.call('XADD', KEYS[1], '*', 'request', ARGV[1])
return 'ok'
"""


class Request(Struct, array_like=True):
    """A command, a read-only question, or a call to look at the outbox."""

    kind: Kind
    root: str = ""
    body: Raw = NOTHING
    key: bytes | None = None
    fingerprint: bytes = b""
    deadline_ms: int = 0
    reply_to: str = ""
    ticket: int = 0
    checked: bool = False  # Whether a command's body can be loaded without checking it. Version 1 sent none so.


class Reply(Struct, array_like=True):
    """A command's events or a question's answer; or a refusal's code, message and HTTP status."""

    ticket: int
    n: int = 0
    body: Raw = NOTHING
    refusal: tuple[str, str, int] | None = None


decode_request = msgpack.Decoder(Request).decode
_decode_replies = msgpack.Decoder(list[Reply]).decode


def _replies_in(popped: Sequence[Any]) -> list[Reply]:
    return _decode_replies(popped[1])


def stream_key(partition: int) -> str:
    return f"floorbook:requests:{partition}"


def alive_key(partition: int) -> str:
    return f"floorbook:alive:{partition}"


def connection() -> redis.Redis:
    return _connect(settings.REDIS_URL)


@cache
def _connect(url: str) -> redis.Redis:
    # No silent retries: sending a request twice is for the caller to decide, with an idempotency key.
    retry = redis.retry.Retry(NoBackoff(), 0)
    return redis.Redis.from_url(url, socket_timeout=PATIENCE_S + 5, socket_connect_timeout=1, retry=retry, protocol=2)


def is_alive(partition: int) -> bool:
    try:
        return bool(connection().exists(alive_key(partition)))
    except redis.RedisError:
        return False


def _new_reply_key() -> str:
    return f"floorbook:reply:{uuid.uuid4().hex}"


def _post_arguments(partition: int, request: Request) -> tuple[str, int, str, str, bytes, int]:
    request.deadline_ms = now_ms() + WANTED_MS
    return _POST, 2, stream_key(partition), alive_key(partition), msgpack.encode(request), MAX_WAITING


def _check_posted(outcome: object) -> None:
    if outcome == b"down":
        raise Refusal("engine_unavailable", "The engine is not running. Nothing was sent.", status=503)
    if outcome == b"full":
        raise Refusal("engine_busy", f"{MAX_WAITING:,} requests are waiting. Nothing was sent.", status=503)


def _no_answer() -> Refusal:
    message = "The engine did not answer. To learn the outcome, repeat the request with the same idempotency key."
    return Refusal("engine_unavailable", message, status=503)


def post(partition: int, request: Request) -> None:
    try:
        _check_posted(connection().eval(*_post_arguments(partition, request)))
    except redis.RedisError as error:
        raise _no_answer() from error


def call(partition: int, request: Request, patience_s: int = PATIENCE_S) -> Reply:
    request.reply_to = _new_reply_key()
    post(partition, request)
    try:
        popped = connection().blpop([request.reply_to], patience_s)
    except redis.RedisError as error:
        raise _no_answer() from error
    if popped is None:
        raise _no_answer()
    return _replies_in(popped)[0]


class Line:
    """An event loop's line to the runners: any number of requests in flight, and one list for all their replies."""

    _lines: "WeakKeyDictionary[asyncio.AbstractEventLoop, Line]" = WeakKeyDictionary()

    def __init__(self) -> None:
        retry = redis.asyncio.retry.Retry(NoBackoff(), 0)
        pool = redis.asyncio.BlockingConnectionPool.from_url(
            settings.REDIS_URL, socket_timeout=PATIENCE_S, socket_connect_timeout=1, retry=retry, protocol=2
        )
        self._redis = redis.asyncio.Redis(connection_pool=pool)
        self._reply_key = _new_reply_key()
        self._tickets = count(1)
        self._waiting: dict[int, asyncio.Future[Reply]] = {}
        self._listener: asyncio.Task[None] | None = None

    @classmethod
    def current(cls) -> "Line":
        loop = asyncio.get_running_loop()
        if loop not in cls._lines:
            cls._lines[loop] = cls()
        return cls._lines[loop]

    async def post(self, partition: int, request: Request) -> asyncio.Future[Reply]:
        """Returns once the request has its place in the partition's order, with a future for the reply."""
        request.reply_to, request.ticket = self._reply_key, next(self._tickets)
        loop = asyncio.get_running_loop()
        reply = self._waiting[request.ticket] = loop.create_future()
        timer = loop.call_later(PATIENCE_S, self._give_up, request.ticket)
        reply.add_done_callback(lambda _: self._forget(request.ticket, timer))
        try:
            _check_posted(await self._redis.eval(*_post_arguments(partition, request)))
        except BaseException as error:
            reply.cancel()
            if isinstance(error, redis.RedisError):
                await self._redis.connection_pool.disconnect(inuse_connections=False)
                raise _no_answer() from error
            raise
        if self._listener is None or self._listener.done():
            self._listener = loop.create_task(self._listen())
        return reply

    def _forget(self, ticket: int, timer: asyncio.TimerHandle) -> None:
        timer.cancel()
        del self._waiting[ticket]

    def _give_up(self, ticket: int) -> None:
        refusal = _no_answer()
        self._deliver(Reply(ticket, refusal=(refusal.code, refusal.message, refusal.status)))

    def _deliver(self, reply: Reply) -> None:
        future = self._waiting.get(reply.ticket)
        if future is not None and not future.done():
            future.set_result(reply)

    async def _listen(self) -> None:
        while self._waiting:
            try:
                popped = await self._redis.blpop([self._reply_key], 1)
            except redis.RedisError:
                for ticket in list(self._waiting):
                    self._give_up(ticket)
                await asyncio.sleep(0.1)
                continue
            for reply in _replies_in(popped) if popped else ():
                self._deliver(reply)
