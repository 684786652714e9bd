"""How a request reaches a partition's runner through Redis, and how the reply comes back.

Redis may be wiped at any moment, so nothing here is the only copy of anything that was acknowledged.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from typing import Any, Literal

import redis
import redis.asyncio
from django import db
from django.conf import settings
from msgspec import Raw, Struct, msgpack
from redis.backoff import NoBackoff

from exchange.console.errors import Refusal
from exchange.journal.clearing import BySide
from exchange.journal.clock import now_ms

#: A command that has waited this long is refused, not executed late.
WANTED_MS = 4_000
#: How long a caller waits for its reply.
PATIENCE_S = 4.2
#: Clients are refused at once when a partition has shown no sign of life for this long.
ALIVE_MS = 2_000
MAX_WAITING = 10_000
#: Further places in a full stream, for commands that only take interest out of the market.
KEPT_FOR_WITHDRAWALS = 10_000
#: Of commands or questions in one request. Any more go in another.
MAX_BUNDLED = 5_000
#: Redis has hung if it is silent for this long. No call asks it to block for more than BLOCK_S.
SILENCE_S, BLOCK_S = 1.5, 0.5
MAX_CONNECTIONS = 400
#: A caller in a transaction keeps its pooled connection while it waits. Beyond this many, each waits only briefly.
MAX_WAITING_IN_TRANSACTIONS, BRIEF_S = 6, 1

TIMEOUTS: dict[str, Any] = {"socket_timeout": SILENCE_S, "socket_connect_timeout": 1, "protocol": 2}
_in_transactions = threading.BoundedSemaphore(MAX_WAITING_IN_TRANSACTIONS)

Kind = Literal["command", "question", "commands", "guarded", "questions", "wake"]
NOTHING = Raw(msgpack.encode(None))

# The arguments come in threes: how many places the stream has for this request, the key that would bar its sender, and
# the request. Each gets an outcome.
_POST = """
local up, outcomes = redis.call('EXISTS', KEYS[1], KEYS[2]) == 2, {}
for i = 1, #ARGV, 3 do
    local outcome = 'ok'
    if ARGV[i + 1] ~= '' and redis.call('EXISTS', ARGV[i + 1]) == 1 then outcome = 'barred'
    elseif not up then outcome = 'down'
    elseif redis.call('XLEN', KEYS[1]) >= tonumber(ARGV[i]) then outcome = 'full'
    else redis.call('XADD', KEYS[1], '*', 'request', ARGV[i + 2]) end
    table.insert(outcomes, outcome)
end
return outcomes
"""
# Adding an entry at the runner's position works only if the stream is new, or its ids are behind. Later ids are then
# above the position whatever Redis's clock says, and what was below it is dropped.
_SHOW_LIFE = """
if type(redis.pcall('XADD', KEYS[1], ARGV[1], 'request', ARGV[2])) == 'string' then
    redis.call('XTRIM', KEYS[1], 'MINID', ARGV[1])
end
redis.call('SET', KEYS[2], ARGV[3], 'PX', ARGV[4])
"""


class Request(Struct, array_like=True):
    """A command, a read-only question, a list of either, or a call to look at the outbox.

    A list of commands is run in one turn and commits once. The body of its reply is a list of replies.
    `guarded.py` describes the kind of that name.
    """

    kind: Kind
    root: str = ""
    body: Raw = NOTHING
    key: bytes | None = None
    fingerprint: bytes = b""
    deadline_ms: int = 0
    reply_to: str = ""
    ticket: int = 0
    checked: bool = False  # Whether a command's body can be loaded without checking it. Version 1 sent none so.
    withdraws: bool = False
    sender: str = ""  # A connection, which `bar` can shut out.
    uptime: str = ""  # It may run only under this mark: see `uptime.py`.


class Reply(Struct, array_like=True):
    """A command's events or a question's answer; or a refusal's code, message and HTTP status."""

    ticket: int
    n: int = 0
    body: Raw = NOTHING
    refusal: tuple[str, str, int] | None = None
    trades: Sequence[int] = ()  # The ids of the trades among a command's events, in their order.
    cleared: BySide | None = None  # Of those trades.


decode_request = msgpack.Decoder(Request).decode
decode_bodies = msgpack.Decoder(list[Raw]).decode
decode_replies: Callable[[Any], list[Reply]] = msgpack.Decoder(list[Reply]).decode


def stream_key(partition: int) -> str:
    return f"floorbook:requests:{partition}"


def alive_key(partition: int) -> str:
    return f"floorbook:alive:{partition}"


def barred_key(sender: str) -> str:
    return f"floorbook:barred:{sender}"


def connection() -> redis.Redis:
    return _connect(settings.REDIS_URL)


class _Client(redis.Redis):
    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]
        except redis.TimeoutError:
            self.connection_pool.disconnect(inuse_connections=False)  # The idle ones have probably hung too.
            raise


@cache
def _connect(url: str) -> redis.Redis:
    # No silent retries: sending a request twice is for the caller to decide, with an idempotency key.
    retry = redis.retry.Retry(NoBackoff(), 0)
    return _Client.from_url(url, max_connections=MAX_CONNECTIONS, retry=retry, **TIMEOUTS)


def show_life(partition: int, position: str, vitals: bytes) -> None:
    """Opens the partition to clients for ALIVE_MS, with a stream that goes on from the runner's `position`."""
    first = "0-1" if position == "0-0" else position
    keys = stream_key(partition), alive_key(partition)
    connection().eval(_SHOW_LIFE, 2, *keys, first, msgpack.encode(Request("wake")), vitals, ALIVE_MS)


def hide_life(partition: int, after_ms: int = 0) -> None:
    connection().pexpire(alive_key(partition), after_ms)


def is_alive(partition: int) -> bool:
    try:
        return bool(connection().exists(alive_key(partition)))
    except redis.RedisError:
        return False


def bar(senders: Sequence[str], period: timedelta) -> None:
    """What they have posted so far is ahead of whatever is posted next. All that they post later is refused."""
    try:
        for sender in senders:
            connection().set(barred_key(sender), 1, ex=period)
    except redis.RedisError as error:
        raise Refusal("engine_unavailable", "Redis is not answering.", status=503) from error


def taken_over() -> Refusal:
    return Refusal("taken_over", "A newer connection has taken over from this one.", status=409)


def new_reply_key() -> str:
    return f"floorbook:reply:{uuid.uuid4().hex}"


def stamp(request: Request) -> None:
    request.deadline_ms = now_ms() + WANTED_MS


def post_arguments(partition: int, requests: Sequence[Request]) -> list[Any]:
    """For Redis's `eval`, which then gives an outcome for each request: see `check_posted`."""
    arguments: list[Any] = [_POST, 2, stream_key(partition), alive_key(partition)]
    for request in requests:
        places = MAX_WAITING + (KEPT_FOR_WITHDRAWALS if request.withdraws else 0)
        arguments += places, request.sender and barred_key(request.sender), msgpack.encode(request)
    return arguments


def check_posted(outcome: object) -> None:
    if outcome == b"barred":
        raise taken_over()
    if outcome == b"down":
        raise Refusal("engine_unavailable", "The engine is not running. Nothing was sent.", status=503)
    if outcome == b"full":
        raise Refusal("engine_busy", f"{MAX_WAITING:,} requests are waiting. Nothing was sent.", status=503)


def no_answer() -> Refusal:
    message = "The engine did not answer. To learn the outcome, repeat the request with the same idempotency key."
    return Refusal("engine_unavailable", message, status=503)


def post(partition: int, request: Request) -> None:
    stamp(request)
    try:
        [outcome] = connection().eval(*post_arguments(partition, [request]))
        check_posted(outcome)
    except redis.RedisError as error:
        raise no_answer() from error


def call(partition: int, request: Request, patience_s: float = PATIENCE_S) -> Reply:
    """Sends a request and waits for its reply. One that could not be sent, or got none, has a refusal."""
    return call_all([(partition, request)], patience_s)[0]


def call_all(requests: Sequence[tuple[int, Request]], patience_s: float = PATIENCE_S) -> list[Reply]:
    """Sends them all before it waits, so a partition that has stalled holds up no other, and is waited for once."""
    reply_key, replies = new_reply_key(), dict[int, Reply]()
    with _sparing_the_pool(patience_s) as allowed_s:
        give_up_at = time.monotonic() + allowed_s
        for request_number, (partition, request) in enumerate(requests):
            request.reply_to, request.ticket = reply_key, request_number
            try:
                post(partition, request)
            except Refusal as refusal:
                replies[request.ticket] = refused(request.ticket, refusal)
                if isinstance(refusal.__cause__, redis.RedisError):  # Each of the others would wait as long.
                    give_up_at = 0
                    break
        while len(replies) < len(requests) and (left_s := give_up_at - time.monotonic()) > 0.01:
            try:
                popped = connection().blpop([reply_key], min(left_s, BLOCK_S))
            except redis.RedisError:
                break
            replies.update({reply.ticket: reply for reply in (decode_replies(popped[1]) if popped else ())})
    return [replies.get(ticket) or refused(ticket, no_answer()) for ticket in range(len(requests))]


@contextmanager
def _sparing_the_pool(patience_s: float) -> Iterator[float]:
    """Gives how long the caller may wait. Those who wait on a stalled partition must not use up the database's pool."""
    pooled = db.connection.connection is not None and "pool" in db.connection.settings_dict["OPTIONS"]
    if not pooled or not db.connection.in_atomic_block:
        if pooled:
            db.connection.close()  # Back to the pool. The next query takes another.
        yield patience_s
    elif _in_transactions.acquire(blocking=False):
        try:
            yield patience_s
        finally:
            _in_transactions.release()
    else:
        yield min(patience_s, BRIEF_S)


def refused(ticket: int, refusal: Refusal) -> Reply:
    return Reply(ticket, refusal=(refusal.code, refusal.message, refusal.status))
