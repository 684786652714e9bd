"""What a session asks of whoever holds its connection and its store. They are done in the order given."""

from dataclasses import dataclass

from exchange.fix.codec import Message


@dataclass(frozen=True, slots=True)
class Send:
    """Store this message under its number, and then write it."""

    number: int
    msg_type: str
    data: bytes


@dataclass(frozen=True, slots=True)
class Deliver:
    """A valid application message, in sequence, given once. It may carry PossDupFlag or PossResend."""

    number: int
    message: Message


@dataclass(frozen=True, slots=True)
class Resend:
    """Read the messages from `first` to `last` from the store, and write what `Session.replay` makes of them."""

    first: int
    last: int


@dataclass(frozen=True, slots=True)
class Reset:
    """Both sides' numbers start again from 1: the messages stored so far will never be resent."""


@dataclass(frozen=True, slots=True)
class LoggedOn:
    """The Logon has been answered, and application messages may be sent."""


@dataclass(frozen=True, slots=True)
class Disconnect:
    """Close the connection once everything before this is written. `orderly` is true if the firm sent a Logout."""

    reason: str
    orderly: bool = False


Action = Send | Deliver | Resend | Reset | LoggedOn | Disconnect
