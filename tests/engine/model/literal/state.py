"""What the exchange remembers, and the terms that the rules define."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

BUY, SELL = 1, -1  # A price times its side is larger when the price is better.
SIDES = {"buy": BUY, "sell": SELL}
WORDS = {BUY: "buy", SELL: "sell"}
DEFAULTS = {
    "streaming": True,
    "increments": "standard",
    "min_quote_size": 10,
    "equal_weight": 50,
    "small_order_size": 5,
    "enhanced_specialist": False,
    "directed_percent": 40,
    "auto_execution": True,
    "book_match": True,
    "opening_protects_quotes": True,
    "range_low_percent": 75,
    "range_high_percent": 125,
    "quorum_wait_ms": 120_000,
    "imbalance_interval_ms": 5000,
    "counting_period_ms": 1000,
    "wheel_lot": 10,
    "disengagement_size": 100,
}


class Refused(Exception):
    pass


def refuse(when, reason):
    if when:
        raise Refused(reason)


def cents(text):
    return None if text is None else int(Decimal(text) * 100)


def dollars(price):
    return "none" if price is None else f"{price // 100}.{price % 100:02}"


def total(entries):
    return sum(e.size for e in entries)


def best_of(side, prices):
    return max((p for p in prices if p is not None), key=lambda p: p * side, default=None)


@dataclass(eq=False)
class Entry:
    """An order, or (with no id) one side of a quote."""

    who: str
    side: int
    price: int | None
    size: int
    id: str | None = None
    origin: str = "market_maker"
    tif: str = "day"
    aon: bool = False
    directed_to: str | None = None
    contingency: str | None = None
    whole_size: int = 0
    age: int = 0
    quoted: int = 0
    repriced_from: int | None = None
    reason: str | None = None

    def reaches(self, price):
        return price is not None and (self.price is None or self.price * self.side >= price * self.side)


@dataclass(eq=False)
class Series:
    close: int | None
    state: str = "closed"
    blocked: str | None = None
    book: list = field(default_factory=list)
    queue: list = field(default_factory=list)
    exhausted: list = field(default_factory=list)
    zero_bidders: set = field(default_factory=set)
    away: dict = field(default_factory=lambda: {BUY: None, SELL: None})
    traded_at: set = field(default_factory=set)
    last: int | None = None
    lock_price: int | None = None
    lock_ends: int | None = None
    triggered: int | None = None
    next_notice: int | None = None

    def displayed(self, side, price=None):
        return [e for e in self.book if e.side == side and e.price and not e.aon and price in (None, e.price)]

    def quotes(self, side, price=None):
        return [e for e in self.displayed(side, price) if not e.id]

    def best(self, side):
        return best_of(side, [e.price for e in self.displayed(side)])

    def national(self, side):
        return best_of(side, [self.best(side), self.away[side]])

    def crossed(self):
        bid, ask = self.national(BUY), self.national(SELL)
        return bid is not None and ask is not None and bid > ask

    def protects(self, price):
        """Whether the price is inside the protected market."""
        edge = self.best if self.crossed() else self.national
        return (edge(BUY) or price) <= price <= (edge(SELL) or price)

    def bbo(self):
        bid, ask = (self.best(side) if self.state == "open" else None for side in (BUY, SELL))
        bid_size, ask_size = total(self.displayed(BUY, bid or -1)), total(self.displayed(SELL, ask or -1))
        return f"{bid_size} x {dollars(bid)} / {dollars(ask)} x {ask_size}"

    def remove_quotes(self, who=None):
        self.book = [e for e in self.book if e.id or who not in (None, e.who)]
        self.exhausted = [e for e in self.exhausted if who not in (None, e.who)]
        self.zero_bidders = {p for p in self.zero_bidders if who not in (None, p)}


class Market:
    def __init__(self):
        self.kind, self.params = "equity", dict(DEFAULTS)
        self.series, self.people, self.used_ids = {}, {}, set()
        self.now = self.ages = self.turn = self.percent = 0
        self.started = self.triggered = False
        self.wheel, self.recent, self.resting_until = [], [], None
        self.said, self.fills = defaultdict(list), Counter()

    def next_age(self):
        self.ages += 1
        return self.ages

    def specialist(self):
        return next((who for who, person in self.people.items() if person["role"] == "specialist"), None)

    def directed(self, who):
        return self.people.get(who, {}).get("directed", False)

    def disengaged(self):
        return self.resting_until is not None or not self.params["auto_execution"]

    def reengage(self):
        if self.resting_until is not None:
            self.resting_until, self.recent = None, []

    def valid(self, price):
        small, large = {"standard": (5, 10), "penny": (1, 5), "penny_all": (1, 1)}[self.params["increments"]]
        return price % (small if price < 300 else large) == 0

    def rest(self, s, entry):
        entry.age = self.next_age()
        s.book.append(entry)

    def to_manual(self, s, order, reason):
        if order.tif == "ioc":
            self.said["cancelled"].append(order.id)
        else:
            order.reason = reason
            s.queue.append(order)
            self.said["manual"].append(f"{order.id} {reason}")

    def cancel(self, s, doomed):
        for place in (s.book, s.queue):
            for order in [e for e in place if e.id and doomed(e)]:
                place.remove(order)
                self.said["cancelled"].append(order.id)
