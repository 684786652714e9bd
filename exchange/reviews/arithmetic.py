"""Whether a trade is an obvious error, and what becomes of it. The rule is ours: the filings are silent.

Nothing here reads the database or the clock. Prices are cents.
"""

from dataclasses import dataclass
from datetime import time
from typing import Any, Final

from exchange.engine.messages.prices import parse_price

#: In place of a price, for a trade that is undone.
BUST: Final = 0
BUY: Final = "buy"
SELL: Final = "sell"


@dataclass(frozen=True)
class Figures:
    """The rule's figures, from `listings.figures`. There is one more distance than there are ends of bands."""

    filing_minutes: int
    customer_filing_minutes: int
    official_until: time
    decision_minutes: int
    appeal_minutes: int
    bands_cents: tuple[int, ...]
    distances_cents: tuple[int, ...]
    small_adjustment_cents: int
    large_adjustment_cents: int
    large_adjustment_from_cents: int

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Figures":
        return cls(
            filing_minutes=values["filing_minutes"],
            customer_filing_minutes=values["customer_filing_minutes"],
            official_until=time.fromisoformat(values["official_until"]),
            decision_minutes=values["decision_minutes"],
            appeal_minutes=values["appeal_minutes"],
            bands_cents=tuple(map(parse_price, values["price_bands"])),
            distances_cents=tuple(map(parse_price, values["distances"])),
            small_adjustment_cents=parse_price(values["small_adjustment"]),
            large_adjustment_cents=parse_price(values["large_adjustment"]),
            large_adjustment_from_cents=parse_price(values["large_adjustment_from"]),
        )


@dataclass(frozen=True)
class Working:
    """One trade held against its theoretical price. `side` is that of the party who may be in error."""

    side: str
    price_cents: int
    theoretical_cents: int
    band: int
    threshold_cents: int
    adjustment_cents: int
    customer: bool

    @property
    def distance_cents(self) -> int:
        """How much too much was paid, or too little received."""
        over = self.price_cents - self.theoretical_cents
        return max(0, over if self.side == BUY else -over)

    @property
    def obvious(self) -> bool:
        return self.distance_cents >= self.threshold_cents

    @property
    def adjusted_cents(self) -> int:
        return self.theoretical_cents + (self.adjustment_cents if self.side == BUY else -self.adjustment_cents)

    @property
    def adjustment_helps(self) -> bool:
        return self.adjustment_cents < self.distance_cents

    @property
    def result_cents(self) -> int:
        """BUST, the adjusted price, or the trade's own if it stands."""
        if self.obvious and self.customer:
            return BUST
        return self.adjusted_cents if self.obvious and self.adjustment_helps else self.price_cents


def work_out(figures: Figures, price_cents: int, side: str, theoretical_cents: int, customer: bool) -> Working:
    band = band_of(figures, theoretical_cents)
    large = theoretical_cents >= figures.large_adjustment_from_cents
    adjustment_cents = figures.large_adjustment_cents if large else figures.small_adjustment_cents
    return Working(
        side, price_cents, theoretical_cents, band, figures.distances_cents[band], adjustment_cents, customer
    )


def band_of(figures: Figures, theoretical_cents: int) -> int:
    """The first band stops short of its end ("below $2"). Each of the others includes its own ("up to $5")."""
    first, *others = figures.bands_cents
    return 0 if theoretical_cents < first else 1 + sum(theoretical_cents > end for end in others)


def side_in_question(price_cents: int, bid_cents: int | None, ask_cents: int | None, filed_by: str = "") -> str:
    """A price beyond the market shows whose error it would be. Otherwise the side that complains is examined.

    If neither does, it is the side that had no price to go by, or else the one that came closer to an error.
    """
    if ask_cents and price_cents > ask_cents:
        return BUY
    if bid_cents and price_cents < bid_cents:
        return SELL
    if filed_by or not (bid_cents and ask_cents):
        return filed_by or (SELL if ask_cents else BUY)
    return BUY if ask_cents - price_cents <= price_cents - bid_cents else SELL


def side_against(price_cents: int, theoretical_cents: int) -> str:
    """A theoretical price that an official sets serves for both sides."""
    return BUY if price_cents >= theoretical_cents else SELL


def outcome(price_cents: int, result_cents: int) -> str:
    return "bust" if result_cents == BUST else "stand" if result_cents == price_cents else "adjust"
