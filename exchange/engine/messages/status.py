"""A class at a glance. The runner stores it whenever it changes, so that pages about many classes ask no questions."""

from exchange.engine.messages.base import Message


class ParticipantStatus(Message):
    """One who is assigned in the class or visiting it, with its standing against the quoting duty."""

    participant: str
    role: str
    location: str
    visiting: bool
    on_wheel: bool
    required_percent: int | None  # None without a duty.
    open: int
    quoted: int
    required: int
    met: bool | None  # None while no series is open or there is no duty.
    quotes: int  # Series in which it has a quote.
    locked: int  # Series in which its quote locks another, during the counting period or still after it.
    tripped: str  # The limit that pulled its quotes, or "".
    killed: bool


class ClassStatus(Message):
    root: str
    state: str  # The first that any series is in: halted, stuck, waiting (for the underlying), open, closed.
    series: int
    closed: int
    pre_open: int
    rotation: int
    open: int
    halted: int
    stuck: int  # Unopened series that are neither halted nor merely waiting for the underlying.
    reasons: dict[str, int]  # The unopened series, counted by why.
    customer_contracts: int  # In customers' orders for unopened series.
    day_started: bool
    underlying_percent: int
    triggered_ms: int | None
    delayed: bool
    streaming: bool
    auto_execution: bool
    disengaged: bool
    disengaged_until_ms: int | None
    restricted: bool
    specialist: str
    manual_orders: int
    manual_since_ms: int | None  # When the oldest order joined the manual queue.
    elected_orders: int  # The stop orders in it that have been elected.


class Status(Message):
    of_class: ClassStatus
    participants: list[ParticipantStatus]
    volume: int
    trades: int
    effort: int  # How many series and orders had to be looked at.
