"""Every event. On the wire `root` is called `class`, and the class's name in snake case is the `event`."""

from typing import Final

from msgspec import UNSET, UnsetType

from exchange.engine.messages.base import Message, snake_case
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.engine.messages.why import Why


class Event(Message, tag_field="event", tag=snake_case):
    n: int  # The number of the command during which it happened.
    at: Time

    @property
    def name(self) -> str:
        return str(self.__struct_config__.tag)


class SeriesEvent(Event):
    series: str


class OrderEvent(SeriesEvent):
    participant: str
    order: str


class ClassEvent(Event):
    root: str


# The market


class TradeParty(Message):
    participant: str
    order: str | None  # None for a quote, or for a share from the Wheel or the crowd.
    basis: str
    origin: str
    # Only for a quote that has an id, and only for its owner's eyes.
    quote_id: str | None = None
    left: int | None = None  # On that side of the quote, after this trade.


class Trade(SeriesEvent):
    price: Price
    size: int
    buyer: TradeParty
    seller: TradeParty
    how: str
    aggressor: str | None
    why: Why


class TradeCorrected(SeriesEvent):
    trade: int
    review: int
    status: str
    adjusted_price: Price | None
    volume_change: int  # Minus the size for a bust, the size when one is overturned, and otherwise 0.
    # The trade as it was made.
    price: Price
    size: int
    buyer: TradeParty
    seller: TradeParty
    how: str
    aggressor: str | None
    trade_n: int
    traded_at: Time


class Bbo(SeriesEvent):
    bid: Price | None
    bid_size: int
    ask: Price | None
    ask_size: int


class State(SeriesEvent):
    state: str
    blocked: str | None


class Imbalance(SeriesEvent):
    side: str
    price: Price | None
    size: int


class Locked(SeriesEvent):
    price: Price
    participant: str  # Whose quote made the lock.
    deadline: Time


class Delisted(SeriesEvent):
    pass


class Disengagement(ClassEvent):
    until: Time | None  # None when it ends.


class DayEnded(ClassEvent):
    """The day reached its close. It comes after the close's other events, and before any of the command's own."""


# One participant's orders and quotes


class Manual(OrderEvent):
    reason: str
    size: int


class Released(OrderEvent):
    pass


class Replaced(OrderEvent):
    size: int
    price: Price | None
    kept_place: bool
    stop_price: Price | None = None
    total_size: int | None = None  # Only if the command gave one. `size` is 0 if the order has already traded as much.


class Elected(OrderEvent):
    """A stop order's price has been reached. It stays in the manual queue."""

    side: str
    size: int
    stop_price: Price
    by: str  # A `trade`, the `bid` or the `offer`,
    price: Price  # at this price.
    specialist: str | None  # Who is to work it.


class Cancelled(OrderEvent):
    reason: str


class Notice(SeriesEvent):
    participant: str
    kind: str


class Purged(ClassEvent):
    participant: str
    reason: str
    series: str | None = None  # None for the whole class.


class Risk(ClassEvent):
    participant: str
    kind: str
    # Of a trip, from `versions.TRIP_FIGURES`: in contracts or in percent, as `kind` says.
    limit: int | None = None
    traded: int | None = None


class Duty(ClassEvent):
    participant: str
    required_percent: int | None
    open: int
    quoted: int
    required: int
    met: bool | None


class Rejected(Event):
    reason: str
    message: str
    field: str | None = None
    # Only for an entry of a mass quote, whose series is None if it could not be read.
    index: int | None = None
    series: str | UnsetType | None = UNSET


ALL: Final[list[type[Event]]] = [
    kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Event) and not kind.__name__.endswith("Event")
]
"""Every event above. The classes whose names end in `Event` only hold what several have in common."""


def rejection_in(events: list[Event]) -> Rejected | None:
    """The rejection of the whole command, as against that of one quote in a mass quote."""
    return next((event for event in events if type(event) is Rejected and event.index is None), None)
