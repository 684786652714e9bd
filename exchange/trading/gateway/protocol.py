"""The gateway's limits, close codes, connection options and acknowledgements."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from exchange.console.errors import Refusal
from exchange.engine.messages import events, questions
from exchange.engine.messages.base import Message, Wire
from exchange.journal import client, refusals, reports
from exchange.journal.client import Answer
from exchange.listings import expiries

VERSION = 1

MESSAGES_PER_S = 2_000
MAX_IN_FLIGHT = 100
MAX_UNREAD_MIB = 8
MAX_CONNECTIONS = 20
MAX_REF_LENGTH = 64
HEARTBEAT_MS = range(500, 60_001)
MAX_SESSION_LENGTH = 64

BAD_OPTIONS, SILENT, TOO_SLOW, TAKEN_OVER, TOO_MANY = 4400, 4408, 4409, 4410, 4429

QUESTIONS = {
    "tops": {"class", "expiry", "series"},
    "depth": {"series"},
    "mine": {"class", "expiry", "series"},
    "duty": {"class"},
}


_SESSION = re.compile(rf"[A-Za-z0-9._-]{{1,{MAX_SESSION_LENGTH}}}")
_FLAGS = {"1": True, "true": True, "0": False, "false": False}


def _number(name: str, value: str) -> int:
    if not (value.isascii() and value.isdigit() and len(value) < 19):
        raise Refusal("invalid", f"{name} must be a whole number.", field=name)
    return int(value)


def _flag(name: str, value: str) -> bool:
    if value.lower() not in _FLAGS:
        raise Refusal("invalid", f"{name} must be 1 or 0.", field=name)
    return _FLAGS[value.lower()]


def _session(name: str, value: str) -> str:
    if not _SESSION.fullmatch(value):
        message = f"{name} must be 1 to {MAX_SESSION_LENGTH} letters, digits, dots, hyphens or underscores."
        raise Refusal("invalid", message, field=name)
    return value


_OPTIONS: dict[str, Callable[[str, str], Any]] = {
    "after": _number,
    "heartbeat_ms": _number,
    "cancel_orders": _flag,
    "keep_gtc": _flag,
    "session": _session,
    "takeover": _flag,
}


@dataclass(frozen=True)
class Options:
    after: int | None = None
    heartbeat_ms: int | None = None
    cancel_orders: bool = False
    keep_gtc: bool = False
    session: str = ""
    takeover: bool = False

    @classmethod
    def read(cls, query: bytes) -> "Options":
        given = dict(parse_qsl(query.decode("latin-1"), keep_blank_values=True))
        if unknown := given.keys() - _OPTIONS.keys():
            raise Refusal("invalid", f"The options are {', '.join(_OPTIONS)}.", field=min(unknown)[:40])
        options = cls(**{name: _OPTIONS[name](name, value) for name, value in given.items()})
        if options.heartbeat_ms is not None and options.heartbeat_ms not in HEARTBEAT_MS:
            message = f"heartbeat_ms must be from {HEARTBEAT_MS[0]} to {HEARTBEAT_MS[-1]}."
            raise Refusal("invalid", message, field="heartbeat_ms")
        if options.cancel_orders and not options.heartbeat_ms:
            raise Refusal("invalid", "cancel_orders needs heartbeat_ms.", field="cancel_orders")
        if options.keep_gtc and not options.cancel_orders:
            raise Refusal("invalid", "keep_gtc needs cancel_orders.", field="keep_gtc")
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
        return {**message, "status": "rejected", **refusals.refusal_of(rejection).as_json()}
    if quotes is not None:
        rejected = {event.index: event for event in answer.events if isinstance(event, events.Rejected)}
        message["quotes"] = statuses = ["accepted"] * quotes
        for index, event in rejected.items():
            statuses[index or 0] = event.reason
        message["rejected"] = [
            {"index": index, "series": event.series, "reason": event.reason, "message": event.message}
            | {"field": event.field, "rule": refusals.rule_of(event)}
            for index, event in rejected.items()
        ]
    return {**message, "events": reports.addressed(answer.events, participant, answer.trades, answer.cleared)}
