"""The walk: inbound interest trades with the best opposite price, then the next.

For an order this is Book Match (Rule 1080(g)); for a quote, Book Sweep (Rule 1080(c)(iii)).
"""

from bisect import bisect_left

from exchange.engine import disengagement, execution, wheel
from exchange.engine.allocation import Claim, deal
from exchange.engine.book import BookSide, Level
from exchange.engine.entries import Entry, Order, QuoteSide
from exchange.engine.fills import Allocation, Fill
from exchange.engine.hidden import HiddenLevel
from exchange.engine.option_class import OptionClass
from exchange.engine.series import Series
from exchange.engine.words import CUSTOMER, NEVER


class Path:
    """The prices at which inbound interest may trade, best first. `advance` moves to the next."""

    __slots__ = ("cls", "hidden", "hidden_index", "index", "is_order", "level", "opposite", "price", "series", "worst")

    def __init__(self, cls: OptionClass, series: Series, buy: bool, limit: int, is_order: bool) -> None:
        opposite = series.side(not buy)
        self.cls = cls
        self.series = series
        self.is_order = is_order
        self.opposite = opposite
        self.worst = opposite.sign * limit if limit else -NEVER
        self.index = len(opposite.ladder) - 1
        self.hidden_index = _best_tradable_aon(opposite, series.side(buy))
        self.price = 0
        self.level: Level | None = None
        self.hidden: HiddenLevel | None = None

    def advance(self) -> bool:
        if not self.is_order and self.level is not None and self.level.quote_size:
            return False  # A sweep does not go past a price at which an opposite quote stands.
        while self._step():
            if self.level is None:
                if self.series.within_away(self.price):
                    return True  # Otherwise a price with nothing but AONs is passed over.
            elif self.is_order and not self.cls.params.book_match:
                return self.series.within_away(self.price) and self.level.has_quote_from(self.cls.specialist)
            else:
                return self.series.within_away(self.price)
        return False

    def _step(self) -> bool:
        """Moves to the next price within the limit that has displayed interest, AONs or both."""
        side = self.opposite
        shown = side.ladder[self.index].rank if self.index >= 0 else -NEVER
        unshown = side.hidden.ranks[self.hidden_index] if side.hidden is not None and self.hidden_index >= 0 else -NEVER
        rank = max(shown, unshown)
        if rank == -NEVER or rank < self.worst:
            return False
        self.price = side.sign * rank
        self.level = self.hidden = None
        if shown == rank:
            self.level = side.ladder[self.index]
            self.index -= 1
        if unshown == rank and side.hidden is not None:
            self.hidden = side.hidden.levels[rank]
            self.hidden_index -= 1
        return True


def _best_tradable_aon(opposite: BookSide, own: BookSide) -> int:
    """An AON is in the walk only if it has a price, and nothing on the inbound's side is displayed there or better."""
    if opposite.hidden is None:
        return -1
    return bisect_left(opposite.hidden.ranks, NEVER if own.best is None else opposite.sign * own.best.price) - 1


def within_reach(series: Series, inbound: Entry) -> bool:
    """False if there is plainly nothing to walk to, as for most orders and nearly all quotes."""
    opposite = series.asks if inbound.buy else series.bids
    if opposite.hidden is not None:
        return True
    best = opposite.best
    if best is None:
        return False
    return not inbound.price or (inbound.price >= best.price if inbound.buy else inbound.price <= best.price)


def may_start(cls: OptionClass, series: Series) -> bool:
    return not cls.disengaged() and not series.nbbo_crossed()


def plan(cls: OptionClass, series: Series, inbound: Entry) -> list[Allocation]:
    """What the walk would trade, price by price. Changes nothing."""
    claim = None
    if isinstance(inbound, Order):
        claim = Claim(inbound.whole_size, inbound.directed_to if inbound.origin == CUSTOMER else "")
    path = Path(cls, series, inbound.buy, inbound.price, claim is not None)
    steps: list[Allocation] = []
    left = inbound.size
    while left and path.advance():
        step = Allocation(path.price, left, 0 if path.level is None else path.level.size)
        deal(cls, step, path.level, path.hidden, claim, claim is not None)
        if step.fills:
            steps.append(step)
            left = step.left
            if claim is not None:
                claim.directed_to = ""  # Direction counts only at the first price at which the order trades.
    return steps


def match(cls: OptionClass, series: Series, order: Order, steps: list[Allocation]) -> None:
    """Executes the planned walk of an order that is not on the book."""
    for step in steps:
        contracts = step.quantity - step.left
        order.size -= contracts
        execution.reduce_resting(cls, series, step.fills)
        own = [Fill(order.participant, order, contracts, "inbound")]
        met = step.fills if cls.params.streaming else wheel.spin(cls, step.fills)
        execution.report_inbound(cls, series, step.price, order.buy, own, met, "continuous", step.why())
        if not cls.params.streaming:
            disengagement.count(cls, contracts)
            if cls.disengaged() and not order.aon:
                return


def sweep(cls: OptionClass, series: Series, side: QuoteSide, on_book: bool) -> None:
    """A quote side trades with the booked orders that it reaches."""
    for step in plan(cls, series, side):
        contracts = step.quantity - step.left
        own = [Fill(side.participant, side, contracts, "sweep")]
        execution.reduce_resting(cls, series, step.fills)
        if on_book:
            execution.reduce_resting(cls, series, own)
        else:
            side.size -= contracts
            execution.quote_traded(cls, series, side, contracts)
        if not cls.params.streaming:
            own = wheel.spin(cls, own)
        execution.report_inbound(cls, series, step.price, side.buy, own, step.fills, "sweep", step.why())
