"""The walk: inbound interest trades with the best opposite price, then the next.

For an order this is Book Match (Rule 1080(g)); for a quote, Book Sweep (Rule 1080(c)(iii)).
"""

from bisect import bisect_left

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages.vocabulary import CUSTOMER, NEVER
from exchange.engine.rules import disengagement, execution, wheel
from exchange.engine.rules.allocation import Claim, deal
from exchange.engine.rules.fills import Allocation, Fill
from exchange.engine.state.book import BookSide
from exchange.engine.state.entries import Entry, Level, Order, QuoteSide
from exchange.engine.state.hidden import HiddenLevel, HiddenSide
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


@mypyc_attr(acyclic=True, free_list_len=1)
class Path:
    """The prices at which inbound interest may trade, best first. `advance` moves to the next."""

    __slots__ = (
        "hidden",
        "hidden_index",
        "index",
        "is_order",
        "level",
        "opposite",
        "option_class",
        "price",
        "series",
        "worst",
    )

    def __init__(self, option_class: OptionClass, series: Series, buy: bool, limit: i64, is_order: bool) -> None:
        opposite = series.asks if buy else series.bids
        self.option_class = option_class
        self.series = series
        self.is_order = is_order
        self.opposite = opposite
        self.worst: i64 = -NEVER  # The rank of its limit.
        if limit:
            self.worst = opposite.sign * limit
        self.index: i64 = len(opposite.ladder) - 1
        self.hidden_index = -1 if opposite.hidden is None else _best_tradable_aon(opposite.hidden, series.side(buy))
        self.price: i64 = 0
        self.level: Level | None = None
        self.hidden: HiddenLevel | None = None

    def advance(self) -> bool:
        if not self.is_order and self.level is not None and self.level.quote_size:
            return False  # A sweep does not go past a price at which an opposite quote stands.
        while self._step():
            if self.level is None:
                if self.series.within_away(self.price):
                    return True  # Otherwise a price with nothing but AONs is passed over.
            elif self.is_order and not self.option_class.params.book_match:
                return self.series.within_away(self.price) and self.level.has_quote_from(self.option_class.specialist)
            else:
                return self.series.within_away(self.price)
        return False

    def _step(self) -> bool:
        """Moves to the next price within the limit that has displayed interest, AONs or both."""
        side = self.opposite
        rank: i64 = -NEVER
        self.level = self.hidden = None
        if self.index >= 0:
            self.level = side.ladder[self.index]
            rank = self.level.rank
        if side.hidden is not None and self.hidden_index >= 0 and side.hidden.ranks[self.hidden_index] >= rank:
            if side.hidden.ranks[self.hidden_index] > rank:
                rank = side.hidden.ranks[self.hidden_index]
                self.level = None
            self.hidden = side.hidden.levels[rank]
            self.hidden_index -= 1
        if self.level is not None:
            self.index -= 1
        self.price = side.sign * rank
        return rank != -NEVER and rank >= self.worst


def _best_tradable_aon(opposite: HiddenSide, own: BookSide) -> int:
    """An AON is in the walk only if it has a price, and nothing on the inbound's side is displayed there or better."""
    return bisect_left(opposite.ranks, NEVER if own.best is None else opposite.sign * own.best_price) - 1


def within_reach(series: Series, side: QuoteSide) -> bool:
    """False if there is plainly nothing to walk to, as for nearly all quotes."""
    if side.buy:
        return 0 < series.asks.best_price <= side.price or series.asks.hidden is not None
    return side.price <= series.bids.best_price or series.bids.hidden is not None


def may_start(option_class: OptionClass, series: Series) -> bool:
    return not option_class.disengaged() and not series.nbbo_crossed()


def plan(option_class: OptionClass, series: Series, inbound: Entry) -> list[Allocation]:
    """What the walk would trade, price by price. Changes nothing."""
    claim = None
    if isinstance(inbound, Order):
        claim = Claim(inbound.whole_size, inbound.directed_to if inbound.origin == CUSTOMER else "")
    path = Path(option_class, series, inbound.buy, inbound.price, claim is not None)
    steps: list[Allocation] = []
    left = inbound.size
    while left and path.advance():
        step = Allocation(path.price, left, path.level)
        deal(option_class, step, path.level, path.hidden, claim, claim is not None)
        if step.fills:
            steps.append(step)
            left = step.left
            if claim is not None:
                claim.directed_to = ""  # Direction counts only at the first price at which the order trades.
    return steps


def match(option_class: OptionClass, series: Series, order: Order, steps: list[Allocation]) -> None:
    """Executes the planned walk of an order that is not on the book."""
    for step in steps:
        contracts = step.quantity - step.left
        order.size -= contracts
        execution.reduce_resting(option_class, series, step.fills)
        own = [Fill(order.participant, order, contracts, "inbound")]
        met = step.fills if option_class.params.streaming else wheel.spin(option_class, step.fills)
        execution.report_inbound(option_class, series, step.price, order.buy, own, met, "continuous", step.why())
        if not option_class.params.streaming:
            disengagement.count(option_class, contracts)
            if option_class.disengaged() and not order.aon:
                return


def sweep(option_class: OptionClass, series: Series, side: QuoteSide, on_book: bool) -> None:
    """A quote side trades with the booked orders that it reaches."""
    for step in plan(option_class, series, side):
        contracts = step.quantity - step.left
        own = [Fill(side.participant, side, contracts, "sweep")]
        execution.reduce_resting(option_class, series, step.fills)
        if on_book:
            execution.reduce_resting(option_class, series, own)
        else:
            side.size -= contracts
            execution.quote_traded(option_class, series, side, contracts)
        if not option_class.params.streaming:
            own = wheel.spin(option_class, own)
        execution.report_inbound(option_class, series, step.price, side.buy, own, step.fills, "sweep", step.why())
