"""Every command. A field's annotation gives its type and the reader that checks it when it arrives from outside.

On the wire `root` is called `class`, and the class's name in snake case is the `op`.
"""

from typing import Annotated, Any, Final, NamedTuple

from exchange.engine.messages import fields, symbols, versions, vocabulary
from exchange.engine.messages.base import Message, snake_case
from exchange.engine.messages.errors import invalid
from exchange.engine.messages.fields import Records, between, one_of
from exchange.engine.messages.params import DAY_MS, MAX_SIZE, ParamValues
from exchange.engine.messages.params import check as check_params
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time

MAX_MASS_QUOTE: Final = 200
MAX_LEGS: Final = 2
MAX_CROWD: Final = 500
MAX_RISK_WINDOW_MS: Final = 15_000
MAX_RISK_PERCENT: Final = 1_000_000
MAX_ACCOUNT_LENGTH: Final = 32
MAX_CLEARING_FIRM_LENGTH: Final = 16

Root = Annotated[str, fields.root]
Symbol = Annotated[str, fields.symbol]
Name = Annotated[str, fields.name]
Size = Annotated[int, fields.size]
Flag = Annotated[bool, fields.flag]
Limit = Annotated[Price, fields.price]
Bid = Annotated[Price, fields.bid]  # May be zero.
Serial = Annotated[int, between(1, 1 << 53)]
Moment = Annotated[Time, fields.time]
Side = Annotated[str, one_of(vocabulary.SIDES)]
Origin = Annotated[str, one_of(vocabulary.ORIGINS)]
OpenClose = Annotated[str, one_of(vocabulary.OPEN_OR_CLOSE)]
Account = Annotated[str, fields.code(MAX_ACCOUNT_LENGTH)]
ClearingFirm = Annotated[str, fields.code(MAX_CLEARING_FIRM_LENGTH)]
Location = Annotated[str, one_of(vocabulary.LOCATIONS)]
Parameters = Annotated[ParamValues, check_params]
RulesVersion = Annotated[int, between(versions.FIRST, versions.LATEST)]


class Command(Message, tag_field="op", tag=snake_case, kw_only=True):
    at: Moment | None = None  # For a file of commands. The live system stamps the time itself.

    @property
    def op(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def for_class(self) -> str:
        """The root of the class that it is for, whether it names that class or one of its series."""
        raise NotImplementedError


class ClassCommand(Command):
    root: Root

    @property
    def for_class(self) -> str:
        return self.root


class SeriesCommand(Command):
    series: Symbol

    @property
    def for_class(self) -> str:
        return symbols.root_of(self.series)


class ClassOrSeriesCommand(Command):
    root: Root | None = None
    series: Symbol | None = None

    def __post_init__(self) -> None:
        if (self.root is None) == (self.series is None):
            raise invalid("class", "or series is required, but not both")

    @property
    def for_class(self) -> str:
        return self.root or symbols.root_of(self.series or "")


class LiveOrderCommand(ClassCommand):
    """Acts on an order that is booked or in the manual queue. `participant` is the order's owner."""

    participant: Name
    id: Name


# Trading


class Order(SeriesCommand):
    participant: Name
    id: Name
    side: Side
    size: Size
    price: Limit | None = None  # None for a market order.
    origin: Origin = vocabulary.CUSTOMER
    tif: Annotated[str, one_of(vocabulary.TIMES_IN_FORCE)] = vocabulary.DAY
    aon: Flag = False
    directed_to: Name | None = None
    contingency: Annotated[str, one_of(vocabulary.CONTINGENCIES)] | None = None
    stop_price: Limit | None = None  # Only with the contingency `stop`.
    # For clearing. No rule reads them, and no event repeats them.
    open_close: OpenClose | None = None
    account: Account | None = None
    clearing_firm: ClearingFirm | None = None


class Cancel(LiveOrderCommand):
    pass


class CancelOrders(ClassCommand):
    """Cancels a participant's orders in the class, booked or in the manual queue."""

    participant: Name
    reason: Name = "requested"
    keep_gtc: Flag = False


class Replace(LiveOrderCommand):
    size: Size | None = None  # The new open size.
    price: Limit | None = None  # None keeps the old one.
    stop_price: Limit | None = None  # Likewise.
    total_size: Size | None = None  # In place of `size`: the new open size and all that the order has traded.

    def __post_init__(self) -> None:
        if self.total_size is None:
            fields.size(self.size, "size")
        elif self.size is not None:
            raise invalid("total_size", "cannot go with size")


class Quote(SeriesCommand):
    """A side that is left out has no price and no size. A zero bid has a price and no size."""

    participant: Name
    bid: Bid | None = None
    bid_size: Size = 0
    ask: Limit | None = None
    ask_size: Size = 0
    id: Name | None = None  # The sender's own, which its fills repeat. It need not be unique.


class QuoteEntry(Message):
    """One quote of a mass quote."""

    series: Symbol
    bid: Bid | None = None
    bid_size: Size = 0
    ask: Limit | None = None
    ask_size: Size = 0
    id: Name | None = None
    withdraw: Flag = False  # With no sides: it acts as `cancel_quotes` for the series.


class MalformedEntry(NamedTuple):
    """An entry of a mass quote that could not be read. It is rejected in its turn, and the others still act."""

    sent: Any
    series: str | None
    field: str
    message: str


class MassQuote(ClassCommand):
    participant: Name
    quotes: list[QuoteEntry | MalformedEntry]


class CancelQuotes(ClassOrSeriesCommand, kw_only=True):
    participant: Name
    reason: Name = "requested"


class SetRisk(ClassCommand):
    """Replaces all of a participant's limits. One that is left out is off."""

    participant: Name
    contracts: Size | None = None
    percent: Annotated[int, between(1, MAX_RISK_PERCENT)] | None = None
    window_ms: Annotated[int, between(1, MAX_RISK_WINDOW_MS)] | None = None
    max_order_size: Size | None = None
    max_price_distance: Limit | None = None
    outage_ms: Annotated[int, between(1, DAY_MS)] | None = None
    max_quote_size: Size | None = None
    max_quote_distance: Limit | None = None
    prevent_self_trade: Flag = False


class Reenter(ClassCommand):
    participant: Name


class Kill(ClassCommand):
    participant: Name
    on: Flag


# The floor


class Release(LiveOrderCommand):
    pass


class ManualFill(LiveOrderCommand):
    price: Limit
    size: Size


class Sweep(SeriesCommand):
    pass


class Wheel(ClassCommand):
    participant: Name
    on: Flag


class CrowdEntry(Message):
    participant: Name
    size: Size
    waive: Annotated[int, between(0, MAX_SIZE)] = 0
    closing: Flag = False


class Leg(Message):
    price: Limit
    size: Size
    crowd: Annotated[list[CrowdEntry], Records(0, MAX_CROWD, unique="participant")] = []


class Outcry(SeriesCommand):
    participant: Name
    id: Name
    side: Side
    legs: Annotated[list[Leg], Records(1, MAX_LEGS, unique="price")]
    origin: Origin = vocabulary.CUSTOMER
    closing: Flag = False
    # For clearing, as in `Order`.
    open_close: OpenClose | None = None
    account: Account | None = None
    clearing_firm: ClearingFirm | None = None

    def __post_init__(self) -> None:
        if self.closing and self.open_close not in (None, vocabulary.CLOSE):
            raise invalid("open_close", "must be close for a closing order")


class Restrict(ClassCommand):
    participants: Annotated[list[str] | None, fields.names_or_null(MAX_CROWD)]  # None lifts the limit.


class StartRotation(SeriesCommand):
    pass


class ManualOpen(SeriesCommand):
    """The fields from `must_trade` on are guards, by which an approval keeps from running on a changed market."""

    price: Limit | None = None
    no_trade: Flag = False
    must_trade: Flag = False
    round: Annotated[int, between(0, 1 << 53)] | None = None
    valid_until: Moment | None = None
    in_range: Flag = False
    needs_quorum: Flag = False
    max_size: Annotated[int, between(0, 1 << 53)] | None = None  # The most contracts that the opening trade may be for.

    def __post_init__(self) -> None:
        if self.no_trade and (self.price is not None or self.must_trade):
            raise invalid("no_trade", "cannot go with price or must_trade")


class Delay(ClassOrSeriesCommand, kw_only=True):
    on: Flag


class OpenEarly(ClassOrSeriesCommand):
    pass


class Halt(ClassOrSeriesCommand):
    pass


class Reopen(ClassOrSeriesCommand):
    pass


class Party(Message):
    """The buyer or the seller of a trade that is corrected."""

    participant: Name
    basis: Name
    origin: Origin
    order: Name | None = None


class CorrectTrade(SeriesCommand):
    """A ruling on a trade. The engine remembers no trades, so the command says all that it needs to know."""

    trade: Serial
    review: Serial
    status: Annotated[str, one_of(vocabulary.TRADE_STATUSES)]
    # The trade as it was made.
    price: Limit
    size: Size
    buyer: Party
    seller: Party
    how: Name
    trade_n: Serial
    traded_at: Moment
    aggressor: Side | None = None
    adjusted_price: Limit | None = None
    # The runner fills these in, just before the command runs.
    was_busted: Flag = False
    today: Flag = False  # The trade was made since the class's last `start_day`.
    last: Limit | None = None  # With `today`, the series' last sale from here on. None if it has none.
    prev_close: Bid | None = None  # None keeps the previous close, and zero leaves the series with none.

    def __post_init__(self) -> None:
        if (self.status == vocabulary.ADJUSTED) == (self.adjusted_price is None):
            raise invalid("adjusted_price", "goes with the status adjusted, and with no other")


# Listings, assignments and the day


class ListClass(ClassCommand):
    kind: Annotated[str, one_of(vocabulary.KINDS)] = vocabulary.EQUITY
    params: Parameters = {}
    rules: RulesVersion | None = None  # None is the latest. The journal always records the number.


class SetParams(ClassCommand):
    params: Parameters  # Only those that change.


class SetRules(ClassCommand):
    rules: RulesVersion


class ListSeries(SeriesCommand):
    prev_close: Limit | None = None
    closing_bid: Bid | None = None
    closing_ask: Limit | None = None


class DelistSeries(SeriesCommand):
    pass


class Assign(ClassCommand):
    participant: Name
    role: Annotated[str, one_of(vocabulary.ROLES)]
    directed: Flag = False
    location: Location | None = None
    quoting: Flag = False
    visiting: Flag = False


class Unassign(ClassCommand):
    participant: Name


class Locate(ClassCommand):
    participant: Name
    location: Location


class StartDay(ClassCommand):
    seed: Annotated[int, between(-(1 << 63), (1 << 64) - 1)] = 0
    closes_at: Moment | None = None  # None for a day that only `end_day` ends.


class SetClose(ClassCommand):
    closes_at: Moment | None = None  # None lifts the close.


class UnderlyingOpen(ClassCommand):
    percent: Annotated[int, between(0, 100)] = 100  # Of an index's value.
    move: Bid | None = None  # From the underlying's closing sale to its opening sale, unsigned. None keeps the last.


class EngageOpening(ClassCommand):
    pass


class Away(SeriesCommand):
    bid: Limit | None = None
    ask: Limit | None = None


class EndDay(ClassCommand):
    if_started: Flag = False  # For a sender that cannot know whether the day has reached its close.


class Resume(ClassCommand):
    outage_ms: Annotated[int, between(0, 1 << 53)]


class Tick(ClassCommand):
    pass


ALL: Final[list[type[Command]]] = [
    kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Command) and not kind.__name__.endswith("Command")
]
"""Every command above. The classes whose names end in `Command` only hold what several have in common."""
