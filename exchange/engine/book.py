"""One side of a series' book. It stores interest and knows no rules.

A *rank* is a bid's price, or an offer's price negated, so that on either side the higher rank is the better price.
"""

from bisect import bisect_left, insort

from exchange.engine.entries import Order, Queue, QuoteSide
from exchange.engine.hidden import HiddenSide
from exchange.engine.words import CUSTOMER, MARKET_MAKER


class Level:
    """What is displayed at one price, already sorted into the tiers of Rule 1014(g)(vii)."""

    __slots__ = ("broker_dealers", "customers", "market_makers", "price", "quote_size", "quotes", "size")

    def __init__(self, price: int) -> None:
        self.price = price
        self.size = 0
        self.quote_size = 0
        self.quotes: list[QuoteSide] = []  # Oldest first.
        # Most levels hold nothing but quotes, so the rest is made on first use. The last two are by participant.
        self.customers: Queue | None = None
        self.market_makers: dict[str, Queue] | None = None
        self.broker_dealers: dict[str, Queue] | None = None

    def queue_for(self, order: Order) -> Queue:
        if order.origin == CUSTOMER:
            if self.customers is None:
                self.customers = Queue()
            return self.customers
        queues = self._tier_of(order)
        if order.participant not in queues:
            queues[order.participant] = Queue()
        return queues[order.participant]

    def _tier_of(self, order: Order) -> dict[str, Queue]:
        if order.origin == MARKET_MAKER:
            if self.market_makers is None:
                self.market_makers = {}
            return self.market_makers
        if self.broker_dealers is None:
            self.broker_dealers = {}
        return self.broker_dealers

    def take(self, order: Order, contracts: int) -> None:
        queue = self.queue_for(order)
        queue.take(order, contracts)
        self.size -= contracts
        if not queue.size and queue is not self.customers:
            del self._tier_of(order)[order.participant]

    def has_quote_from(self, participant: str) -> bool:
        return any(quote.participant == participant for quote in self.quotes)

    def has_customers(self) -> bool:
        return self.customers is not None and self.customers.size > 0

    def queues(self) -> list[Queue]:
        queues = [] if self.customers is None else [self.customers]
        for tier in (self.market_makers, self.broker_dealers):
            if tier:
                queues += tier.values()
        return queues


class BookSide:
    __slots__ = ("best", "hidden", "levels", "market", "ranks", "sign")

    def __init__(self, buy: bool) -> None:
        self.sign = 1 if buy else -1
        self.levels: dict[int, Level] = {}  # By price.
        self.ranks: list[int] = []  # Best last.
        self.best: Level | None = None
        self.market: Queue | None = None  # Market orders waiting for the opening.
        self.hidden: HiddenSide | None = None  # None unless an AON rests here.

    def best_price(self) -> int:
        return 0 if self.best is None else self.best.price

    def best_size(self) -> int:
        return 0 if self.best is None else self.best.size

    def market_size(self) -> int:
        return 0 if self.market is None else self.market.size

    def reaches(self, price: int) -> bool:
        """Whether anything is displayed at `price` or better."""
        return self.best is not None and self.sign * self.best.price >= self.sign * price

    def best_first(self) -> list[Level]:
        return [self.levels[self.sign * rank] for rank in reversed(self.ranks)]

    def add_quote(self, quote: QuoteSide) -> None:
        level = self.levels.get(quote.price) or self._open_level(quote.price)
        level.quotes.append(quote)
        level.size += quote.size
        level.quote_size += quote.size

    def take_quote(self, quote: QuoteSide, contracts: int) -> None:
        level = self.levels[quote.price]
        quote.size -= contracts
        level.size -= contracts
        level.quote_size -= contracts
        if not level.size:
            self._close_level(level)
        elif not quote.size:
            level.quotes.remove(quote)

    def add_order(self, order: Order) -> None:
        if order.aon:
            if self.hidden is None:
                self.hidden = HiddenSide(self.sign)
            self.hidden.add(order)
        elif order.price:
            level = self.levels.get(order.price) or self._open_level(order.price)
            level.queue_for(order).add(order)
            level.size += order.size
        else:
            if self.market is None:
                self.market = Queue()
            self.market.add(order)

    def take_order(self, order: Order, contracts: int) -> None:
        """Takes contracts off a booked order, which leaves the book if none are left."""
        if order.aon:
            self._take_hidden(order, contracts)
            return
        if order.price:
            level = self.levels[order.price]
            level.take(order, contracts)
            if not level.size:
                self._close_level(level)
        elif self.market is not None:
            self.market.take(order, contracts)
        order.size -= contracts

    def lift(self, order: Order) -> None:
        """Takes an order off the book with its size intact."""
        size = order.size
        self.take_order(order, size)
        order.size = size

    def orders(self) -> list[Order]:
        queues = [queue for level in self.levels.values() for queue in level.queues()]
        if self.market is not None:
            queues.append(self.market)
        return [order for queue in queues for order in queue.orders()] + (self.hidden.orders() if self.hidden else [])

    def _take_hidden(self, order: Order, contracts: int) -> None:
        assert self.hidden is not None
        self.hidden.remove(order)
        order.size -= contracts
        if order.size:
            self.hidden.add(order)
        elif not self.hidden.ranks:
            self.hidden = None

    def _open_level(self, price: int) -> Level:
        level = self.levels[price] = Level(price)
        rank = self.sign * price
        if self.best is None or rank > self.sign * self.best.price:
            self.ranks.append(rank)
            self.best = level
        else:
            insort(self.ranks, rank)
        return level

    def _close_level(self, level: Level) -> None:
        del self.levels[level.price]
        if level is self.best:
            self.ranks.pop()
            self.best = self.levels[self.sign * self.ranks[-1]] if self.ranks else None
        else:
            self.ranks.pop(bisect_left(self.ranks, self.sign * level.price))
