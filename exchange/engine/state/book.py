"""One side of a series' book. It stores interest and knows no rules.

A *rank* is a bid's price, or an offer's price negated, so that on either side the higher rank is the better price.
"""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from exchange.engine.state.entries import Level, Order, Queue, QuoteSide
from exchange.engine.state.hidden import HiddenSide

FEW_LEVELS: Final = 4  # So few are quicker to step through than to halve.


@mypyc_attr(acyclic=True)
class BookSide:
    __slots__ = ("best", "best_price", "hidden", "ladder", "market", "sign")

    def __init__(self, buy: bool) -> None:
        self.sign: i64 = 1 if buy else -1
        self.ladder: list[Level] = []  # By rank, so the best is last.
        self.best: Level | None = None
        self.best_price: i64 = 0
        self.market: Queue | None = None  # Market orders waiting for the opening.
        self.hidden: HiddenSide | None = None  # None unless an AON rests here.

    def best_size(self) -> i64:
        return 0 if self.best is None else self.best.size

    def market_size(self) -> i64:
        return 0 if self.market is None else self.market.size

    def reaches(self, price: i64) -> bool:
        """Whether anything is displayed at `price` or better."""
        return self.best is not None and self.best.rank >= self.sign * price

    def best_first(self) -> list[Level]:
        return self.ladder[::-1]

    def at(self, price: i64) -> Level | None:
        index = self._place(self.sign * price)
        return self.ladder[index] if index < len(self.ladder) and self.ladder[index].price == price else None

    def add_quote(self, quote: QuoteSide) -> None:
        self._level_for(quote.price).add_quote(quote)

    def take_quote(self, quote: QuoteSide, contracts: i64) -> None:
        level = quote.level
        assert level is not None
        level.take_quote(quote, contracts)
        if not level.size:
            self._close(level)

    def add_order(self, order: Order) -> None:
        if order.aon:
            if self.hidden is None:
                self.hidden = HiddenSide(self.sign)
            self.hidden.add(order)
        elif order.price:
            level = order.level = self._level_for(order.price)
            level.size += order.size
            level.queue_for(order).add(order)
        else:
            if self.market is None:
                self.market = Queue()
            self.market.add(order)

    def take_order(self, order: Order, contracts: i64) -> None:
        """Takes contracts off a booked order, which leaves the book if none are left."""
        level = order.level
        if level is not None:
            queue = level.queue_for(order)
            queue.take(order, contracts)
            if not queue.size and queue is not level.customers:
                level.drop_queue(order)
            order.size -= contracts
            if not order.size:
                order.level = None
            level.size -= contracts
            if not level.size:
                self._close(level)
        elif order.aon:
            self._take_hidden(order, contracts)
        elif self.market is not None:
            self.market.take(order, contracts)
            order.size -= contracts

    def lift(self, order: Order) -> None:
        """Takes an order off the book with its size intact."""
        size = order.size
        self.take_order(order, size)
        order.size = size

    def orders(self) -> list[Order]:
        queues = [queue for level in self.ladder if level.size > level.quote_size for queue in level.queues()]
        if self.market is not None:
            queues.append(self.market)
        return [order for queue in queues for order in queue.orders()] + (self.hidden.orders() if self.hidden else [])

    def _take_hidden(self, order: Order, contracts: i64) -> None:
        assert self.hidden is not None
        self.hidden.remove(order)
        order.size -= contracts
        if order.size:
            self.hidden.add(order)
        elif not self.hidden.ranks:
            self.hidden = None

    def _place(self, rank: i64) -> i64:
        """Where `rank` is, or belongs, on the ladder. `bisect` would be slower once compiled."""
        ladder = self.ladder
        low: i64 = 0
        high: i64 = len(ladder)
        while high - low > FEW_LEVELS:
            middle = (low + high) >> 1
            if ladder[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        while high > low and ladder[high - 1].rank >= rank:
            high -= 1
        return high

    def _level_for(self, price: i64) -> Level:
        rank = price if self.sign > 0 else -price
        index = self._place(rank)
        if index == len(self.ladder):
            level = self.best = Level(price, rank)
            self.best_price = price
            self.ladder.append(level)
            return level
        level = self.ladder[index]
        if level.rank != rank:
            level = Level(price, rank)
            self.ladder.insert(index, level)
        return level

    def _close(self, level: Level) -> None:
        if level is self.best:
            self.ladder.pop()
            if self.ladder:
                self.best = self.ladder[-1]
                self.best_price = self.best.price
            else:
                self.best = None
                self.best_price = 0
        else:
            self.ladder.pop(self._place(level.rank))
