"""Sending commands and questions to the live engine. An answer to a command means that it is committed."""

import asyncio
import hashlib
from dataclasses import dataclass

from channels.db import database_sync_to_async
from django.db import DatabaseError
from msgspec import Raw, msgpack

from exchange.console.errors import Refusal
from exchange.engine.messages import commands, questions
from exchange.engine.messages.errors import Invalid
from exchange.journal import placement, transport
from exchange.journal.batches import Message

MAX_ID_LENGTH = 64
MAX_KEY_LENGTH = 200


@dataclass(frozen=True)
class Answer:
    """A command's sequence number and its events, without `bbo`. They name every party: see `reports.addressed`."""

    n: int
    events: list[Message]

    @property
    def rejection(self) -> Message | None:
        return rejection_in(self.events)


def rejection_in(events: list[Message]) -> Message | None:
    """The rejection of the whole command, as against that of one quote in a mass quote."""
    return next((event for event in events if event["event"] == "rejected" and "index" not in event), None)


def submit(command: Message, key: str | None = None) -> Answer:
    """Runs a command. Sent again with its `key`, for the same class and participant, it gets the first answer."""
    request = _command_request(command, key)
    if command["op"] == "list_class":
        placement.place(request.root)
    return answer_in(transport.call(placement.partition_of(request.root), request))


def execute(command: Message, key: str | None = None) -> Answer:
    """As `submit`, with the engine's rejection raised as a refusal."""
    answer = submit(command, key)
    if rejection := answer.rejection:
        raise Refusal(rejection["reason"], rejection["message"], field=rejection.get("field"))
    return answer


def ask(question: Message) -> Message:
    """Puts a read-only question. The answer's `n` and `seq` are the last command that it reflects."""
    request = _question_request(question)
    return _knowledge_in(transport.call(placement.partition_of(request.root), request))


async def apost(command: Message, key: str | None = None) -> asyncio.Future[transport.Reply]:
    """Gives a command its place in line without waiting for it to run; `answer_in` reads the reply."""
    return await _apost(_command_request(command, key))


async def asubmit(command: Message, key: str | None = None) -> Answer:
    return answer_in(await (await apost(command, key)))


async def aask(question: Message) -> Message:
    return _knowledge_in(await (await _apost(_question_request(question))))


def healthy() -> bool:
    """Whether every partition's runner answers."""
    try:
        return all(
            transport.call(number, transport.Request("wake"), 3).refusal is None for number in placement.partitions()
        )
    except Refusal:
        return False


def answer_in(reply: transport.Reply) -> Answer:
    _raise_refusal(reply)
    return Answer(reply.n, msgpack.decode(reply.body))


def root_of(command: Message) -> str:
    """The class of a well-formed command."""
    try:
        return commands.check(command)
    except Invalid as error:
        raise Refusal("invalid", error.message, field=error.field) from error


async def apartition_of(root: str) -> int:
    if root in placement.known:
        return placement.known[root]
    try:
        return await database_sync_to_async(placement.partition_of)(root)
    except DatabaseError as error:
        raise Refusal("engine_unavailable", "The database is not answering. Nothing was sent.", status=503) from error


async def _apost(request: transport.Request) -> asyncio.Future[transport.Reply]:
    return await transport.Line.current().post(await apartition_of(request.root), request)


def _command_request(command: Message, key: str | None) -> transport.Request:
    root = root_of(command)
    for field in ("id", "directed_to"):
        _check_text(field, command.get(field), MAX_ID_LENGTH)
    request = transport.Request("command", root, _packed(command))
    if key is not None:
        _check_text("key", key, MAX_KEY_LENGTH)
        request.key = _digest([root, command.get("participant"), key])
        request.fingerprint = _digest(command)
    return request


def _question_request(question: Message) -> transport.Request:
    try:
        root = questions.root(question)
    except Invalid as error:
        raise Refusal("invalid", error.message, field=error.field) from error
    return transport.Request("question", root, _packed(question))


def _knowledge_in(reply: transport.Reply) -> Message:
    _raise_refusal(reply)
    return {**msgpack.decode(reply.body), "n": reply.n, "seq": reply.n}


def _raise_refusal(reply: transport.Reply) -> None:
    if reply.refusal:
        code, message, status = reply.refusal
        raise Refusal(code, message, status=status)


def _check_text(field: str, text: object, limit: int) -> None:
    if text is not None and not (isinstance(text, str) and 0 < len(text) <= limit and text.isprintable()):
        raise Refusal("invalid", f"{field} must be 1 to {limit} printable characters.", field=field)


def _packed(message: Message) -> Raw:
    try:
        return Raw(msgpack.encode(message))
    except (OverflowError, RecursionError, TypeError, UnicodeError) as error:
        raise Refusal("invalid", "A value is too large, too deeply nested or not valid text.") from error


def _digest(value: object) -> bytes:
    return hashlib.sha256(msgpack.encode(value, order="sorted")).digest()[:16]
