"""Every answer, and the rows in it. All but a preview have `root` (`class` on the wire) and the class's clock."""

from typing import TYPE_CHECKING

from exchange.engine.messages.base import Message, one_of_all
from exchange.engine.messages.events import ALL, Event, Rejected
from exchange.engine.messages.params import ParamValues
from exchange.engine.messages.prices import Price
from exchange.engine.messages.why import OpeningFigures

if TYPE_CHECKING:
    AnyEvent = Event
else:
    AnyEvent = one_of_all(ALL)  # The decoder must be told which events there are.


class Answer(Message):
    root: str
    now_ms: int


# Books


class Top(Message):
    series: str
    state: str
    blocked: str | None
    bid: Price | None
    bid_size: int
    ask: Price | None
    ask_size: int
    away_bid: Price | None
    away_ask: Price | None
    last: Price | None
    volume: int
    prev_close: Price | None
    closing_bid: Price | None
    closing_ask: Price | None


class Tops(Answer):
    series: list[Top]


class LevelRow(Message):
    price: Price
    size: int


class Depth(Top):
    root: str
    now_ms: int
    bids: list[LevelRow]
    asks: list[LevelRow]


class EntryRow(Message):
    participant: str
    order: str | None
    kind: str
    origin: str
    price: Price | None
    size: int
    aon: bool
    repriced: bool
    backstop: bool


class OrderRow(Message):
    series: str
    participant: str
    order: str
    side: str
    price: Price | None
    size: int  # What is left.
    whole_size: int
    origin: str
    tif: str
    aon: bool
    directed_to: str | None
    contingency: str | None
    status: str
    reason: str | None
    stop_price: Price | None
    elected: bool


class Book(Top):
    root: str
    now_ms: int
    lock_deadline_ms: int | None
    bids: list[EntryRow]
    asks: list[EntryRow]
    manual: list[OrderRow]


# Participants


class RiskRow(Message):
    contracts: int | None
    percent: int | None
    window_ms: int | None
    max_order_size: int | None
    max_price_distance: Price | None
    outage_ms: int | None
    max_quote_size: int | None
    max_quote_distance: Price | None
    prevent_self_trade: bool
    tripped: str | None
    killed: bool


class ParticipantTerms(Message):
    participant: str
    role: str | None  # None without an assignment.
    location: str | None
    directed: bool
    quoting: bool
    visiting: bool
    risk: RiskRow


class ParticipantRow(ParticipantTerms):
    quotes: int
    orders: int


class Standing(Message):
    """Against the quoting duty. `met` is None while no series is open or there is no duty."""

    participant: str
    required_percent: int | None
    open: int
    quoted: int
    required: int
    met: bool | None


class QuoteSideRow(Message):
    price: Price
    size: int
    quoted_price: Price
    quoted_size: int
    status: str
    deadline_ms: int | None


class QuoteRow(Message):
    series: str
    two_sided: bool
    bid: QuoteSideRow | None
    ask: QuoteSideRow | None
    id: str | None


class Mine(ParticipantTerms):
    root: str
    now_ms: int
    duty: Standing
    quotes: list[QuoteRow]
    orders: list[OrderRow]


class Duty(Standing):
    root: str
    now_ms: int
    missing: list[str]


class Duties(Answer):
    participants: list[Standing]


class Summary(Answer):
    kind: str
    params: ParamValues
    day_started: bool
    underlying_open: bool
    underlying_percent: int
    triggered: bool
    triggered_ms: int | None
    delayed: bool
    disengaged: bool
    disengaged_until_ms: int | None
    specialist: str | None
    wheel: list[str]
    wheel_next: str | None
    permitted_rots: list[str] | None
    participants: list[ParticipantRow]
    series_count: int
    states: dict[str, int]
    expiries: list[str]
    manual_orders: int
    volume: int
    trades: int
    closes_ms: int | None = None


# The floor


class Unfilled(Message):
    """The market-order contracts that an opening would leave."""

    side: str
    size: int


class OpeningRow(Message):
    series: str
    state: str
    blocked: str | None
    reason: str
    delayed: bool
    since_ms: int
    round: int
    triggered: bool
    triggered_ms: int | None
    quorum: bool
    quorum_mark_ms: int | None
    quoting: list[str]
    not_quoting: list[str]
    needs_trade: bool
    price: Price | None  # Anticipated, as is `size`.
    size: int
    market_buys: int
    market_sells: int
    imbalance: Unfilled | None
    range_low: Price | None
    range_high: Price | None
    in_range: bool | None
    move: Price | None
    band_low: Price | None  # Advice A-12's band. None where it does not apply.
    band_high: Price | None
    in_band: bool | None
    prev_close: Price | None
    closing_bid: Price | None
    closing_ask: Price | None


class Unopened(Answer):
    states: dict[str, int]
    count: int
    reasons: dict[str, int]
    series: list[OpeningRow]


class CurveRow(Message):
    """What would trade at each valid price from `low` to `high`."""

    low: Price
    high: Price
    demand: int
    supply: int
    volume: int
    clean: bool


class Opening(OpeningRow):
    root: str
    now_ms: int
    bids: list[LevelRow]
    asks: list[LevelRow]
    curve: list[CurveRow]
    why: OpeningFigures | None


class QueuedRow(OrderRow):
    queued_ms: int
    state: str
    nbbo_bid: Price | None
    nbbo_ask: Price | None
    executable: bool
    executable_size: int


class ManualQueue(Answer):
    orders: list[QueuedRow]


class Preview(Message):
    events: list[AnyEvent]
    rejection: Rejected | None
    book: Book | None  # Its series afterwards. None for a command on a class.


class Previews(Message):
    previews: list[Preview]
