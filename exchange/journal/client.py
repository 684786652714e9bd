"""Sending commands and questions to the live engine. An answer to a command means that it is committed."""

import asyncio
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from channels.db import database_sync_to_async
from django.db import DatabaseError
from msgspec import Raw, msgpack

from exchange.console.errors import Refusal
from exchange.engine.messages import reading, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.commands import Cancel, CancelOrders, CancelQuotes, Command, ListClass
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.events import Event, Rejected, rejection_in
from exchange.engine.messages.questions import Question
from exchange.journal import placement, transport
from exchange.journal.bundles import Bundles
from exchange.journal.clearing import BySide
from exchange.journal.line import Line
from exchange.journal.refusals import refusal_of

MAX_KEY_LENGTH = 200
HEALTHY_S = 2
LONG_AGO_MS = 1

A = TypeVar("A", bound=Message)


@dataclass(frozen=True)
class Checked:
    """A well-formed command. A retry is known by how it was `sent`, which no later release can see differently."""

    command: Command
    sent: Wire


@dataclass(frozen=True)
class Answer:
    """A command's sequence number and its events, without `bbo`. They name every party: see `reports.addressed`."""

    n: int
    events: list[Event]
    trades: Sequence[int] = ()  # The ids of the trades among them, in order.
    cleared: BySide | None = None  # Of those trades.

    @property
    def rejection(self) -> Rejected | None:
        return rejection_in(self.events)


def check(message: Command | Wire) -> Checked:
    """Reads a command that came from outside, or checks the values of one that we made. A fault is a Refusal."""
    sent = wire.dump(message) if isinstance(message, Command) else message
    with _refusing_invalid():
        return Checked(reading.command(sent), sent)


def read_question(sent: Wire) -> Question[Message]:
    """Reads a question that came from outside. A fault is a Refusal."""
    with _refusing_invalid():
        return reading.question(sent)


def submit(command: Command | Checked, key: str | None = None) -> Answer:
    """Runs a command. Sent again with its `key`, for the same class and participant, it gets the first answer."""
    checked = _checked(command)
    request = _command_request(checked, key)
    if isinstance(checked.command, ListClass):
        placement.place([request.root])
    return answer_in(transport.call(placement.partition_of(request.root), request))


def submit_all(commands: Sequence[Command]) -> list[Answer | Refusal]:
    """Runs commands of any classes, in one commit on each partition. One that is down holds up no other."""
    replies = _call_bundled([_command_request(check(command), None) for command in commands])
    return [_refusal_in(reply) or answer_in(reply) for reply in replies]


def execute(command: Command | Checked, key: str | None = None) -> Answer:
    """As `submit`, with the engine's rejection raised as a refusal."""
    answer = submit(command, key)
    if rejection := answer.rejection:
        raise refusal_of(rejection)
    return answer


def ask(question: Question[A]) -> A:
    """Puts a read-only question. The engine's refusal is raised."""
    return wire.unpack_answer(_reply_to(question).body, question)


def ask_all(questions: Sequence[Question[A]]) -> list[A | Refusal]:
    """Puts questions about any classes, in one request to each partition."""
    replies = _call_bundled([_question_request(question) for question in questions])
    return [
        _refusal_in(reply) or wire.unpack_answer(reply.body, question)
        for question, reply in zip(questions, replies, strict=True)
    ]


def ask_in_wire_form(question: Question[Message]) -> Wire:
    """For an answer that is only passed on. Its `n` and `seq` are the last command that it reflects."""
    return _numbered(_reply_to(question))


async def apost(
    command: Command | Checked, key: str | None = None, sender: str = "", uptime: str = ""
) -> asyncio.Future[transport.Reply]:
    """Gives a command its place in line without waiting for it to run; `answer_in` reads the reply."""
    request = _command_request(_checked(command), key, sender)
    request.uptime = uptime
    return await _apost(request)


async def areceipt(command: Checked, key: str) -> Answer:
    """The answer that a command got under this key. If it has had none, it is refused as `expired`, and not run."""
    request = _command_request(command, key)
    request.deadline_ms = LONG_AGO_MS
    return answer_in(await (await _apost(request)))


async def apost_packed(root: str, packed: bytes, sender: str = "") -> asyncio.Future[transport.Reply]:
    """As `apost`, for a command that has already been checked and packed."""
    return await _apost(transport.Request("command", root, Raw(packed), checked=True, sender=sender))


async def asubmit_all(
    commands: Sequence[Command], partitions: dict[str, int], sender: str = ""
) -> list[Answer | Refusal]:
    """As `submit_all`, behind whatever this event loop has posted. `partitions` says where each class runs."""
    bundles = Bundles([_command_request(check(command), None, sender) for command in commands], partitions)
    posted = [await Line.current().post(partition, request) for partition, request in bundles.calls]
    return [_refusal_in(reply) or answer_in(reply) for reply in bundles.unpack(await asyncio.gather(*posted))]


async def aask(question: Question[A]) -> A:
    return wire.unpack_answer((await _areply_to(question)).body, question)


async def aask_in_wire_form(question: Question[Message]) -> Wire:
    return _numbered(await _areply_to(question))


def healthy() -> bool:
    """Whether every partition's runner answers, within HEALTHY_S."""
    calls = [(number, transport.Request("wake")) for number in placement.partitions()]
    return all(reply.refusal is None for reply in transport.call_all(calls, HEALTHY_S))


def answer_in(reply: transport.Reply) -> Answer:
    return Answer(reply.n, wire.unpack_events(_accepted(reply).body), reply.trades, reply.cleared)


async def apartition_of(root: str) -> int:
    if root in placement.known:
        return placement.known[root]
    try:
        return await database_sync_to_async(placement.partition_of)(root)
    except DatabaseError as error:
        raise Refusal("engine_unavailable", "The database is not answering. Nothing was sent.", status=503) from error


async def _apost(request: transport.Request) -> asyncio.Future[transport.Reply]:
    return await Line.current().post(await apartition_of(request.root), request)


def _checked(command: Command | Checked) -> Checked:
    return command if isinstance(command, Checked) else check(command)


def _command_request(checked: Checked, key: str | None, sender: str = "") -> transport.Request:
    command = checked.command
    request = transport.Request("command", command.for_class, _packed(command), checked=True, sender=sender)
    request.withdraws = isinstance(command, Cancel | CancelOrders | CancelQuotes)
    if key is not None:
        if not (isinstance(key, str) and 0 < len(key) <= MAX_KEY_LENGTH and key.isprintable()):
            raise Refusal("invalid", f"key must be 1 to {MAX_KEY_LENGTH} printable characters.", field="key")
        request.key = _digest([request.root, getattr(command, "participant", None), key])
        request.fingerprint = _digest(checked.sent)
    return request


def _question_request(question: Question[Message]) -> transport.Request:
    sent = wire.dump(question)
    return transport.Request("question", read_question(sent).for_class, _packed(sent))


def _reply_to(question: Question[Message]) -> transport.Reply:
    request = _question_request(question)
    return _accepted(transport.call(placement.partition_of(request.root), request))


async def _areply_to(question: Question[Message]) -> transport.Reply:
    return _accepted(await (await _apost(_question_request(question))))


def _numbered(reply: transport.Reply) -> Wire:
    return {**msgpack.decode(reply.body), "n": reply.n, "seq": reply.n}


def _call_bundled(requests: list[transport.Request]) -> list[transport.Reply]:
    bundles = Bundles(requests, placement.partitions_of(request.root for request in requests))
    return bundles.unpack(transport.call_all(bundles.calls))


def _refusal_in(reply: transport.Reply) -> Refusal | None:
    if reply.refusal is None:
        return None
    code, message, status = reply.refusal
    return Refusal(code, message, status=status)


def _accepted(reply: transport.Reply) -> transport.Reply:
    if refusal := _refusal_in(reply):
        raise refusal
    return reply


@contextmanager
def _refusing_invalid() -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        raise Refusal("invalid", error.message, field=error.field) from error


def _packed(message: Message | Wire) -> Raw:
    try:
        return Raw(wire.pack(message))
    except (OverflowError, RecursionError, TypeError, UnicodeError) as error:
        raise Refusal("invalid", "A value is too large, too deeply nested or not valid text.") from error


def _digest(value: object) -> bytes:
    return hashlib.sha256(msgpack.encode(value, order="sorted")).digest()[:16]
