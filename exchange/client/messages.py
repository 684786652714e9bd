"""What goes to and comes from the gateway. Prices are decimal strings, such as "1.05"."""

from dataclasses import dataclass, field
from typing import Any, Literal, Required, TypedDict

Message = dict[str, Any]


class Quote(TypedDict, total=False):
    series: Required[str]
    bid: str
    bid_size: int
    ask: str
    ask_size: int
    id: str  # Yours, which its fills repeat as `quote_id`.
    withdraw: bool  # With only `series`: takes your quote in it away.


class Report(TypedDict, total=False):
    """A message on the private stream. `event` says which of the other fields it has."""

    number: Required[int]
    event: Required[str]
    n: int
    at: str
    series: str
    side: str
    price: str
    size: int
    order: str | None
    basis: str
    trade: int
    # Of a fill of a quote that has an `id`. `left` is what remains on that side.
    quote_id: str
    left: int
    # Of a fill of an order that was sent with them.
    open_close: Literal["open", "close"]
    account: str
    clearing_firm: str
    # Of a `correction`, whose `price` and `size` are those of the fill that it corrects.
    review: int
    status: Literal["busted", "adjusted", "stands"]
    adjusted_price: str | None
    kind: str
    reason: str
    classes: list[str]
    symbols: list[str]


@dataclass(frozen=True)
class Ack:
    """A command is committed, as number `n`. For a mass quote, `quotes` has "accepted" or a reason for each.

    A fill among the `events` comes on the private stream too, with the same `trade` and `side`.
    """

    n: int
    quotes: list[str] = field(default_factory=list)
    events: list[Message] = field(default_factory=list)
    rejected: list[Message] = field(default_factory=list)  # `index`, `series`, `reason`, `message`, `field`, `rule`.


class Refused(Exception):
    """The gateway or the engine said no. `code` is stable."""

    def __init__(self, code: str, message: str, field: str | None = None, rule: str | None = None) -> None:
        super().__init__(f"{code}: {message}")
        self.code = code
        self.message = message
        self.field = field
        self.rule = rule


class Disconnected(ConnectionError):
    """The connection dropped before the answer came, so the command may or may not have run."""
