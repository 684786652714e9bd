"""What customers pay and receive, like for like: each order is compared on the contracts that both runs filled."""

from collections import Counter, deque
from collections.abc import Sequence

from exchange.engine.messages.vocabulary import CUSTOMER
from exchange.studies.comparison.fills import Fills
from exchange.studies.comparison.results import AFTER, BEFORE, Customers, CustomerSide, Pair

_Order = tuple[str, str, str | None]  # Series, participant and id.
_NONE = Pair(0, 0)


class _Side:
    """Purchases or sales. A price in cents is also the dollars that one contract costs."""

    def __init__(self) -> None:
        self.contracts, self.dollars = [0, 0], [0, 0]
        self.unmatched_contracts, self.unmatched_dollars = [0, 0], [0, 0]
        # For an order that one run has filled further: that run, and its prices and sizes, oldest first.
        self.ahead: dict[_Order, tuple[int, deque[tuple[int, int]]]] = {}

    def match(self, run: int, order: _Order, price: int, size: int) -> None:
        """Sets a fill that only this run had against the oldest that only the other had."""
        leader, waiting = self.ahead.pop(order, (run, deque()))
        while size and waiting and leader != run:
            their_price, their_size = waiting.popleft()
            matched = min(size, their_size)
            if matched < their_size:
                waiting.appendleft((their_price, their_size - matched))
            self._count_unmatched(leader, their_price, -matched)
            size -= matched
        if size:
            leader = run
            waiting.append((price, size))
            self._count_unmatched(run, price, size)
        if waiting:
            self.ahead[order] = leader, waiting

    def _count_unmatched(self, run: int, price: int, size: int) -> None:
        self.unmatched_contracts[run] += size
        self.unmatched_dollars[run] += price * size

    def figures(self) -> CustomerSide:
        matched = Pair(*(self.dollars[run] - self.unmatched_dollars[run] for run in (BEFORE, AFTER)))
        contracts = self.contracts[BEFORE] - self.unmatched_contracts[BEFORE]
        return CustomerSide(Pair(*self.contracts), Pair(*self.dollars), contracts, matched)


class CustomerFills:
    """Those of one class."""

    def __init__(self) -> None:
        self._sides = {True: _Side(), False: _Side()}

    def add(self, run: int, fills: Fills) -> None:
        for fill, size in fills.items():
            if fill.origin == CUSTOMER:
                side = self._sides[fill.buy]
                side.contracts[run] += size
                side.dollars[run] += fill.price * size

    def match(self, lost: Fills, gained: Fills) -> None:
        """Call with what one command filled in one run only. What it filled in both matches itself."""
        net: Counter[tuple[bool, _Order, int]] = Counter()
        for sign, fills in ((-1, lost), (1, gained)):
            for fill, size in fills.items():
                if fill.origin == CUSTOMER:
                    net[fill.buy, (fill.series, fill.participant, fill.order), fill.price] += sign * size
        for (buy, order, price), size in net.items():
            self._sides[buy].match(AFTER if size > 0 else BEFORE, order, price, abs(size))

    def end_day(self) -> None:
        """What is unmatched stays so, and tomorrow's orders may use the same ids."""
        for side in self._sides.values():
            side.ahead.clear()

    def figures(self) -> Customers:
        return _customers(self._sides[True].figures(), self._sides[False].figures())


def added_up(classes: Sequence[Customers]) -> Customers:
    return _customers(_sum([each.bought for each in classes]), _sum([each.sold for each in classes]))


def _sum(sides: list[CustomerSide]) -> CustomerSide:
    return CustomerSide(
        sum((side.contracts for side in sides), _NONE),
        sum((side.dollars for side in sides), _NONE),
        sum(side.matched_contracts for side in sides),
        sum((side.matched_dollars for side in sides), _NONE),
    )


def _customers(bought: CustomerSide, sold: CustomerSide) -> Customers:
    return Customers(bought, sold, bought.matched_dollars.change - sold.matched_dollars.change)
