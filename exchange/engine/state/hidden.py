"""Where all-or-none orders rest, undisplayed. They are kept by size, so those too large to trade cost nothing."""

from bisect import bisect_left, insort

from exchange.engine.messages.vocabulary import CUSTOMER, NEVER
from exchange.engine.state.entries import Order, Queue, age


class BySize:
    def __init__(self) -> None:
        self.sizes: list[int] = []
        self.queues: dict[int, Queue] = {}

    def add(self, order: Order) -> None:
        if order.size not in self.queues:
            self.queues[order.size] = Queue()
            insort(self.sizes, order.size)
        self.queues[order.size].add(order)

    def remove(self, order: Order) -> None:
        queue = self.queues[order.size]
        queue.take(order, order.size)
        if not queue.size:
            del self.queues[order.size]
            del self.sizes[bisect_left(self.sizes, order.size)]

    def fitting(self, contracts: int) -> list[Order]:
        """Every order that `contracts` could reach and fill whole, oldest first."""
        orders: list[Order] = []
        for size in self.sizes:
            if size > contracts:
                break
            orders += self.queues[size].front(contracts - contracts % size)
        orders.sort(key=age)
        return orders

    def oldest_of_each_size(self, smallest: int, largest: int) -> list[Order]:
        sizes = self.sizes[bisect_left(self.sizes, smallest) : bisect_left(self.sizes, largest + 1)]
        return [self.queues[size].front(1)[0] for size in sizes]


class HiddenLevel:
    def __init__(self) -> None:
        self.customers = BySize()
        self.others = BySize()
        self.size = 0

    def oldest_of_each_size(self, smallest: int, largest: int) -> list[Order]:
        return self.customers.oldest_of_each_size(smallest, largest) + self.others.oldest_of_each_size(
            smallest, largest
        )


class HiddenSide:
    """The AONs on one side, ranked like a BookSide. Market AONs have the rank NEVER, ahead of every price."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.levels: dict[int, HiddenLevel] = {}
        self.ranks: list[int] = []
        self.sizes: list[int] = []  # Of every order, smallest first.

    def _rank(self, order: Order) -> int:
        return self.sign * order.price if order.price else NEVER

    def add(self, order: Order) -> None:
        rank = self._rank(order)
        if rank not in self.levels:
            self.levels[rank] = HiddenLevel()
            insort(self.ranks, rank)
        level = self.levels[rank]
        (level.customers if order.origin == CUSTOMER else level.others).add(order)
        level.size += order.size
        insort(self.sizes, order.size)

    def remove(self, order: Order) -> None:
        rank = self._rank(order)
        level = self.levels[rank]
        (level.customers if order.origin == CUSTOMER else level.others).remove(order)
        level.size -= order.size
        del self.sizes[bisect_left(self.sizes, order.size + 1) - 1]
        if not level.size:
            del self.levels[rank]
            del self.ranks[bisect_left(self.ranks, rank)]

    def professionals_from(self, rank: int) -> list[Order]:
        """The orders of that rank or better that are not customers'."""
        pools = [self.levels[each].others for each in self.ranks[bisect_left(self.ranks, rank) :]]
        return [order for pool in pools for queue in pool.queues.values() for order in queue.orders()]

    def orders(self) -> list[Order]:
        pools = [pool for level in self.levels.values() for pool in (level.customers, level.others)]
        return [order for pool in pools for queue in pool.queues.values() for order in queue.orders()]
