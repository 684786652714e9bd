"""The book as a list, and the allocation rules over it. Prices are cents; a side is +1 to buy and -1 to sell."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(eq=False)
class Item:
    who: str
    side: int
    price: int | None
    size: int
    id: str | None = None  # None for a quote.
    origin: str = "market_maker"
    aon: bool = False
    tif: str = "day"
    directed_to: str | None = None
    contingency: str | None = None
    whole: int = 0
    age: int = 0
    original_price: int | None = None
    reason: str | None = None


@dataclass(eq=False)
class Series:
    symbol: str
    prev_close: int | None
    state: str = "closed"
    blocked: str | None = None
    book: list = field(default_factory=list)  # Oldest first.
    quotes: dict = field(default_factory=dict)  # In the order quoted: {who: {side: Item}}.
    away: dict = field(default_factory=dict)
    traded: set = field(default_factory=set)
    last: int | None = None
    triggered: int | None = None
    notice_due: int | None = None
    lock: tuple | None = None  # Price and deadline.

    def shown(self, side, price=None):
        return [i for i in self.book if i.side == side and i.price and not i.aon and price in (None, i.price)]

    def best(self, side):
        return better(side, *[item.price for item in self.shown(side)])

    def national(self, side):
        return better(side, self.best(side), self.away.get(side))

    def crossed(self):
        return None not in (self.national(1), self.national(-1)) and self.national(1) > self.national(-1)

    def protected(self, price):
        market = self.best if self.crossed() else self.national
        return between(market(1), price, market(-1))


def better(side, *prices):
    return max((price for price in prices if price is not None), key=lambda price: side * price, default=None)


def reaches(side, price, other):
    """Whether `price` is as good as `other` or better, for one who is on `side`."""
    return price is not None and other is not None and side * price >= side * other


def between(low, price, high):
    return (low is None or low <= price) and (high is None or price <= high)


def sizes_of(items):
    sizes = Counter()
    for item in items:
        sizes[item.who] += item.size
    return dict(sizes)


def formula(quantity, sizes, weight):
    """`sizes` is by party, oldest first."""
    weight, total = Fraction(weight, 100), sum(sizes.values())
    due = {who: quantity * (weight / len(sizes) + (1 - weight) * Fraction(size, total)) for who, size in sizes.items()}
    if filled := {who: size for who, size in sizes.items() if due[who] >= size}:
        rest = {who: size for who, size in sizes.items() if who not in filled}
        return filled | formula(quantity - sum(filled.values()), rest, weight * 100)
    got = {who: int(amount) for who, amount in due.items()}
    for who in sorted(due, key=lambda who: -(due[who] % 1))[: quantity - sum(got.values())]:
        got[who] += 1
    return got


def in_turn(items, quantity):
    fills = {}
    for item in items:
        if quantity and not (item.aon and item.size > quantity):
            fills[item] = min(item.size, quantity)
            quantity -= fills[item]
    return fills


def spread(shares, items):
    """Each party's share fills its own entries, oldest first."""
    fills = {}
    for who, share in shares.items():
        fills |= in_turn([item for item in items if item.who == who], share)
    return fills


def with_waivers(shares, sizes, waivers):
    waived = {who: min(contracts, shares[who]) for who, contracts in waivers.items()}
    room = {who: sizes[who] - shares[who] for who in sizes if who not in waivers and sizes[who] > shares[who]}
    taken = formula(sum(waived.values()), room, 100)
    unwanted = sum(waived.values()) - sum(taken.values())
    for who, contracts in waived.items():
        taken[who] = min(contracts, unwanted) - contracts
        unwanted -= min(contracts, unwanted)
    return {who: share + taken.get(who, 0) for who, share in shares.items()}
