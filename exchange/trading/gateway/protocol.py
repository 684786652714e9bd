"""The gateway's limits, close codes, connection options and acknowledgements."""

import time
from dataclasses import dataclass
from urllib.parse import parse_qsl

from exchange.console.errors import Refusal
from exchange.engine.messages import events, questions
from exchange.engine.messages.base import Message, Wire
from exchange.journal import client, reports
from exchange.journal.client import Answer
from exchange.listings import expiries

VERSION = 1

MESSAGES_PER_S = 2_000
MAX_IN_FLIGHT = 100
MAX_UNREAD_MIB = 8
MAX_CONNECTIONS = 20
MAX_REF_LENGTH = 64
HEARTBEAT_MS = range(500, 60_001)
#: How often the gateway sends its own heartbeat, and looks for reports that Redis lost.
BEAT_S = 2

BAD_OPTIONS, SILENT, TOO_SLOW, TOO_MANY = 4400, 4408, 4409, 4429

QUESTIONS = {
    "tops": {"class", "expiry", "series"},
    "depth": {"series"},
    "mine": {"class", "expiry", "series"},
    "duty": {"class"},
}


@dataclass(frozen=True)
class Options:
    after: int | None = None
    heartbeat_ms: int | None = None

    @classmethod
    def read(cls, query: bytes) -> "Options":
        given = dict(parse_qsl(query.decode("latin-1"), keep_blank_values=True))
        for name, value in given.items():
            if name not in ("after", "heartbeat_ms"):
                raise Refusal("invalid", "The options are after and heartbeat_ms.", field=name[:40])
            if not (value.isascii() and value.isdigit() and len(value) < 19):
                raise Refusal("invalid", f"{name} must be a whole number.", field=name)
        options = cls(**{name: int(value) for name, value in given.items()})
        if options.heartbeat_ms is not None and options.heartbeat_ms not in HEARTBEAT_MS:
            message = f"heartbeat_ms must be from {HEARTBEAT_MS[0]} to {HEARTBEAT_MS[-1]}."
            raise Refusal("invalid", message, field="heartbeat_ms")
        return options


class Throttle:
    """A bucket that holds one second's messages."""

    def __init__(self) -> None:
        self.left = float(MESSAGES_PER_S)
        self.at = time.monotonic()

    def spend(self) -> None:
        now = time.monotonic()
        self.left, self.at = min(MESSAGES_PER_S, self.left + (now - self.at) * MESSAGES_PER_S), now
        if self.left < 1:
            raise Refusal("rate_limited", f"A connection may send {MESSAGES_PER_S:,} messages a second.", status=429)
        self.left -= 1


def take_ref(message: Wire) -> int | str | None:
    ref = message.pop("ref", None)
    if ref is None or type(ref) is int or (type(ref) is str and len(ref) <= MAX_REF_LENGTH):
        return ref
    raise Refusal("invalid", f"ref must be an integer, or text of up to {MAX_REF_LENGTH} characters.", field="ref")


def question_for(participant: str, message: Wire) -> questions.Question[Message]:
    name = message.get("ask")
    if not isinstance(name, str) or name not in QUESTIONS:
        raise Refusal("invalid", f"ask must be one of {', '.join(QUESTIONS)}.", field="ask")
    if unknown := message.keys() - QUESTIONS[name] - {"ask"}:
        raise Refusal("invalid", f"{min(unknown)[:40]} is not a field of {name}.", field=min(unknown)[:40])
    if message.get("expiry") is not None:
        message = {**message, "expiry": expiries.code_of(message["expiry"])}
    return client.read_question({**message, "participant": participant} if name in ("mine", "duty") else message)


def ack(ref: int | str | None, participant: str, answer: Answer, quotes: int | None = None) -> Wire:
    """`quotes` is the number of entries, if the command was a mass quote."""
    message: Wire = {"type": "ack", "ref": ref, "n": answer.n, "status": "accepted"}
    if rejection := answer.rejection:
        return {**message, "status": "rejected", **client.refusal_of(rejection).as_json()}
    if quotes is not None:
        rejected = {event.index: event for event in answer.events if isinstance(event, events.Rejected)}
        message["quotes"] = statuses = ["accepted"] * quotes
        for index, event in rejected.items():
            statuses[index or 0] = event.reason
        message["rejected"] = [
            {"index": index, "series": event.series, "reason": event.reason, "message": event.message}
            for index, event in rejected.items()
        ]
    return {**message, "events": reports.addressed(answer.events, participant)}
