"""When a price is far from where its series stands (house rule). The floor's forms and surveillance share this."""

from collections.abc import Callable
from typing import NamedTuple

from exchange.engine.messages.prices import format_price


class Reference(NamedTuple):
    """A price, or the span between a bid and an offer."""

    name: str
    low_cents: int
    high_cents: int

    def __str__(self) -> str:
        return " × ".join(map(format_price, dict.fromkeys((self.low_cents, self.high_cents))))

    def nearest_cents(self, price_cents: int) -> int:
        return min(max(price_cents, self.low_cents), self.high_cents)

    def percent_off(self, price_cents: int) -> float:
        nearest_cents = self.nearest_cents(price_cents)
        return 100 * (price_cents - nearest_cents) / nearest_cents

    def deviation(self, price_cents: int) -> str:
        """`104.00 above (10,400%)`."""
        cents = price_cents - self.nearest_cents(price_cents)
        way, percent = "above" if cents > 0 else "below", abs(self.percent_off(price_cents))
        return f"{format_price(abs(cents))} {way} ({percent:,.0f}%)" if cents else "no difference"


def reference(name: str, *prices_cents: int | None) -> Reference | None:
    """The span of those of these prices that exist."""
    known = [int(cents) for cents in prices_cents if cents]
    return Reference(name, min(known), max(known)) if known else None


class Tolerance(NamedTuple):
    """A price may be this many cents from its reference, plus this share of it. The cents are for cheap options."""

    cents: int
    percent: int

    def __str__(self) -> str:
        return f"${format_price(self.cents)} plus {self.percent}%"

    def is_far(self, price_cents: int, reference: Reference) -> bool:
        nearest_cents = reference.nearest_cents(price_cents)
        return 100 * abs(price_cents - nearest_cents) > 100 * self.cents + self.percent * nearest_cents

    def choose(self, market: Reference | None, *older: Reference | None) -> Reference | None:
        """The market if it is two-sided and tight; else the first of the `older` prices; else whatever market there is.

        A wide or one-sided market says little: 105.00 is within a bid of 1.00 and no offer.
        """
        if market and market.low_cents < market.high_cents:
            bid = Reference("", market.low_cents, market.low_cents)
            if not self.is_far(market.high_cents, bid):
                return market
        return next(filter(None, older), market)


_providers: list[Callable[[], Tolerance]] = []


def provide(tolerance_in_force: Callable[[], Tolerance]) -> None:
    """Surveillance does this at start-up, because the two figures are among its thresholds."""
    _providers[:] = [tolerance_in_force]


def tolerance() -> Tolerance:
    return _providers[0]()
