"""The figures behind a trade: who shared in it and how, and what set an opening price. They name every party."""

from exchange.engine.messages.base import Message
from exchange.engine.messages.prices import Price


class Share(Message):
    participant: str
    size: int
    due_hundredths: int  # Before rounding, and before the cap at its size.
    got: int


class EntitlementFigures(Message):
    kind: str
    participant: str
    figures: dict[str, int]  # Contracts by each measure. The greatest counts.
    contracts: int


class TierFigures(Message):
    """`count` orders or parties `got` so many of the `quantity` that reached this tier."""

    tier: str
    quantity: int
    got: int
    count: int
    # Where the formula applied.
    size: int | None = None
    equal_weight: int | None = None
    parties: list[Share] | None = None
    entitlement: EntitlementFigures | None = None
    waived: int | None = None


class SideFigures(Message):
    quantity: int
    displayed: int
    tiers: list[TierFigures]
    # In open outcry.
    split_price: bool | None = None
    one_increment: bool | None = None


class RankedPrice(Message):
    price: Price
    low: Price
    high: Price
    volume: int
    clean: bool
    customers: int
    market_makers: int


class OpeningFigures(Message):
    volume: int
    decided_by: str
    prev_close: Price | None
    candidates: list[RankedPrice]  # The winner first.


class Why(Message):
    """A side is there if contracts were shared out on it."""

    buy: SideFigures | None = None
    sell: SideFigures | None = None
    opening: OpeningFigures | None = None
