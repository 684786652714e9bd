"""One session's orders and quotes: FIX messages, answers and reports in; FIX messages and commands out. No I/O."""

import time
from collections.abc import Callable, Mapping

from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.fix.codec import Message
from exchange.fix.work import Lookup, Profile, Request, Saved, Work
from exchange.journal.client import Answer


class Blotter:
    def __init__(
        self, profile: Profile, saved: Mapping[str, Wire], number: int, clock: Callable[[], float] = time.time
    ) -> None:
        self.profile = profile
        #: The last report of the private stream that has been dealt with.
        self.number = number

    def receive(self, message: Message) -> None:
        """An application message that has passed validation."""

    def answered(self, request: Request, outcome: Answer | Refusal) -> None:
        """A refusal must mean that the command did not run."""

    def found(self, lookup: Lookup, result: object) -> None:
        """What `lookups.run` gave."""

    def report(self, report: Wire) -> None:
        """The next report of the private stream."""

    @property
    def backlog(self) -> int:
        """How many of the firm's messages still await their answer."""
        return 0

    @property
    def held(self) -> int:
        """How many reports wait for an answer or a lookup."""
        return 0

    def take(self) -> Work:
        """What there is to do since the last call."""
        return Work()

    def changes(self) -> dict[str, Saved | None]:
        """What to store, or with None to delete, in one commit with `number` and every message taken so far."""
        return {}
