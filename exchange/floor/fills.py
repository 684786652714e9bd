"""Who is filled by some trades, as a given person may see it."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from exchange.accounts.models import User
from exchange.engine.answers.explanations import BASES
from exchange.engine.messages.events import Trade
from exchange.engine.messages.prices import Price
from exchange.trading.access import shown_name

_UNNAMED = {"customer": "Customer order", "broker_dealer": "Broker-dealer order", "market_maker": "Market maker"}


@dataclass(frozen=True)
class Fill:
    series: str
    side: str
    price: Price
    size: int
    #: None for a firm that the reader may not see by name.
    participant: str | None
    origin: str
    basis: str

    @property
    def who(self) -> str:
        return self.participant or _UNNAMED[self.origin]

    @property
    def why(self) -> str:
        return BASES[self.basis][0]


def fills(user: User, trades: Iterable[Trade], face_to_face: Collection[str] = ()) -> list[Fill]:
    """By series, buyers first. Another firm is named only to staff, or if it stated its size aloud in the crowd."""
    sizes: Counter[tuple[str, str, Price, str, str | None, str, str]] = Counter()
    for trade in trades:
        for side, who in (("buy", trade.buyer), ("sell", trade.seller)):
            sizes[trade.series, side, trade.price, who.participant, who.order, who.origin, who.basis] += trade.size
    found = []
    for (series, side, price, code, _, origin, basis), size in sizes.items():
        name = code if code in face_to_face else shown_name(user, code)
        found.append(Fill(series, side, price, size, name, origin, basis))
    return sorted(found, key=lambda fill: (fill.series, fill.side))
