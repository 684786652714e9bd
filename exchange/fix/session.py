"""The FIX session layer for one connection, with no I/O and no clock. `now` is seconds since 1970."""

from collections.abc import Iterable, Iterator

from exchange.fix.actions import Action
from exchange.fix.codec import Message


class Session:
    """Tell it what happened (`receive`, `send`, `tick`, `logout`), and then do what `actions` gives."""

    def __init__(self, version: str, our_id: str, their_id: str, next_in: int = 1, next_out: int = 1) -> None:
        self.next_in = next_in
        self.next_out = next_out
        self.logged_on = False

    def receive(self, message: Message, now: float) -> None:
        """Take a message from the framer, beginning with the Logon once its password has been checked."""

    def send(self, message: Message, now: float) -> None:
        """Number an application message."""

    def reject_business(self, message: Message, reason: int, text: str, now: float) -> None:
        """Answer a delivered message with a BusinessMessageReject."""

    def logout(self, text: str, now: float) -> None:
        """Send a Logout, and disconnect at its answer or after a short wait."""

    def tick(self, now: float) -> None:
        """Run the timers. Call it at `deadline`, or just often."""

    @property
    def deadline(self) -> float:
        """When `tick` next has something to do."""
        raise NotImplementedError

    def actions(self) -> Iterator[Action]:
        """What is to be done, in order. Whatever is sent meanwhile joins the end."""
        raise NotImplementedError

    def replay(self, first: int, last: int, stored: Iterable[tuple[int, bytes]], now: float) -> Iterator[bytes]:
        """The answer to a `Resend`, from the stored (number, data) in order. What is not there is gap filled."""
        raise NotImplementedError
