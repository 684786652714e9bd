"""One series: what rests in it, and the terms that the rules define on that."""

from dataclasses import dataclass, field

from tests.engine.model.terms import BUY, SELL, best_of


@dataclass(eq=False)
class Entry:
    """An order, or (with no id) one side of a quote or a member of the crowd."""

    who: str
    side: int
    price: int | None
    size: int  # What is left.
    id: str | None = None
    origin: str = "market_maker"
    tif: str = "day"
    aon: bool = False
    directed_to: str | None = None
    contingency: str | None = None
    stop: int | None = None
    elected: bool = False
    whole_size: int = 0  # As ordered or quoted.
    quote_number: int = 0  # Rises with each side that is quoted. Orders and the crowd have none.
    quote_id: str | None = None
    repriced_from: int | None = None
    reason: str | None = None  # Why it is in the manual queue.

    def reaches(self, price):
        return price is not None and (self.price is None or self.price * self.side >= price * self.side)


def total(entries):
    return sum(e.size for e in entries)


@dataclass(eq=False)
class Series:
    symbol: str
    prev_close: int | None
    state: str = "closed"
    blocked: str | None = None
    delayed: bool = False
    opened_today: bool = False
    closing: dict = field(default_factory=lambda: {BUY: None, SELL: None})
    round: int = 0  # How often it has entered `pre_open`.
    book: list = field(default_factory=list)  # Both sides, oldest first.
    queue: list = field(default_factory=list)  # The manual queue, oldest first.
    exhausted: list = field(default_factory=list)  # Quote sides that have traded in full.
    zero_bidders: set = field(default_factory=set)
    away: dict = field(default_factory=lambda: {BUY: None, SELL: None})
    traded_at: set = field(default_factory=set)  # Prices, during this command or timer.
    last: int | None = None
    volume: int = 0
    lock_price: int | None = None
    lock_ends_ms: int | None = None
    triggered_ms: int | None = None
    next_notice_ms: int | None = None

    def enter_state(self, state):
        self.state, self.blocked = state, None
        self.round += state == "pre_open"
        self.opened_today = state == "open" or (self.opened_today and state != "closed")
        self.lock_price = self.lock_ends_ms = self.next_notice_ms = None

    def displayed(self, side, price=None):
        return [e for e in self.book if e.side == side and e.price and not e.aon and price in (None, e.price)]

    def quotes(self, side, price=None):
        return [e for e in self.displayed(side, price) if not e.id]

    def orders(self):
        return [e for e in self.book + self.queue if e.id]

    def quoters(self):
        return {e.who for e in self.book + self.exhausted if not e.id} | self.zero_bidders

    def best(self, side):
        prices = [e.price * side for e in self.book if e.side == side and e.price and not e.aon]
        return max(prices) * side if prices else None

    def national(self, side):
        ours, away = self.best(side), self.away[side]
        return best_of(side, [ours, away]) if ours and away else ours or away

    def crossed(self):
        bid, ask = self.national(BUY), self.national(SELL)
        return bid is not None and ask is not None and bid > ask

    def protects(self, price):
        """Whether the price is inside the protected market."""
        edge = self.best if self.crossed() else self.national
        return (edge(BUY) or price) <= price <= (edge(SELL) or price)

    def remove_order(self, order):
        (self.queue if order in self.queue else self.book).remove(order)

    def remove_quote(self, who):
        self.book = [e for e in self.book if e.id or e.who != who]
        self.exhausted = [e for e in self.exhausted if e.who != who]
        self.zero_bidders.discard(who)
