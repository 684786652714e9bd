"""What a blotter is told of its session, and the work that it gives the acceptor."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from exchange.engine.messages.base import Wire
from exchange.fix.codec import Message
from exchange.fix.queries import Query


@dataclass(frozen=True)
class Profile:
    version: str
    participant: str
    #: The same at every logon, and no other session's. Idempotency keys are made from it.
    session: str
    #: The trading day, within which a ClOrdID is used once.
    day: date
    drop_copy: bool = False
    #: What the participant's orders get when they do not say.
    origin: str = "customer"


@dataclass(frozen=True, eq=False)
class Request:
    """A client's command for `entry.command_for`. Store the blotter's changes, then send it until it is answered."""

    command: Wire
    key: str
    #: Its message was unanswered when the session last ended, so it may have been sent before.
    resumed: bool = False


@dataclass(frozen=True, eq=False)
class Lookup:
    """Something to read from the database, with `lookups.run`."""

    query: Query


class Saved(NamedTuple):
    state: Wire
    is_open: bool


@dataclass
class Work:
    messages: list[Message] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)  # To be sent in this order.
    lookups: list[Lookup] = field(default_factory=list)
