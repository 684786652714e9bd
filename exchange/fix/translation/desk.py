"""What the parts of a blotter share, and the things for which the handling of a message may wait."""

import hashlib
from collections.abc import Callable, Generator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Protocol, TypeVar

from exchange.console.errors import Refusal
from exchange.fix import codec, tags
from exchange.fix.codec import Field, Message
from exchange.fix.queries import Query
from exchange.fix.work import Profile, Request, Work
from exchange.journal.client import Answer
from exchange.journal.refusals import refusal_of

#: How long a session remembers that it quoted in a class, and an order that traded, in case of a ruling.
KEEP = timedelta(days=7)


@dataclass(frozen=True)
class Post:
    """Gives the requests' outcomes, in order. From here on the firm's next message may begin, even with none."""

    requests: list[Request]


@dataclass(frozen=True)
class Until:
    ready: Callable[[], bool]


@dataclass(frozen=True)
class CaughtUp:
    """Until this report of the private stream has been dealt with."""

    number: int


Wait = Post | Until | CaughtUp | Query
#: The handling of one message. It yields what it waits for, and is sent the result.
Task = Generator[Wait, Any, None]
T = TypeVar("T")
#: A part of one, with a result.
Step = Generator[Wait, Any, T]


class Record(Protocol):
    @property
    def is_open(self) -> bool: ...


class Desk:
    def __init__(self, profile: Profile, number: int, clock: Callable[[], float]) -> None:
        self.profile = profile
        self.version = profile.version
        self.today = profile.day.isoformat()
        self.kept_from = (profile.day - KEEP).isoformat()
        self.number = number
        self.work = Work()
        self.changed: dict[str, Record | None] = {}
        self._clock = clock

    def send(self, msg_type: str, fields: list[Field]) -> None:
        self.work.messages.append(Message(msg_type, fields))

    def now(self) -> str:
        return codec.timestamp(self._clock())

    def id_for(self, message: Message) -> str:
        """Names a message that we received, and is the same when the firm sends it again."""
        sent_at = message.get(tags.ORIG_SENDING_TIME) or message.get(tags.SENDING_TIME)
        names = (message.get(tag) for tag in (tags.MSG_SEQ_NUM, tags.CL_ORD_ID, tags.QUOTE_ID, tags.SECURITY_REQ_ID))
        known_by = repr((self.profile.session, message.msg_type, sent_at, *names))
        return hashlib.sha256(known_by.encode()).hexdigest()[:20].upper()


def refusal_in(outcome: Answer | Refusal) -> Refusal | None:
    if isinstance(outcome, Refusal):
        return outcome
    return refusal_of(rejection) if (rejection := outcome.rejection) else None
