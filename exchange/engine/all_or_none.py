"""All-or-none orders trade by the walk when it fills them whole, on arrival or later (Rule 1080(c)(iii), (g))."""

from exchange.engine import walk
from exchange.engine.entries import Order, age
from exchange.engine.fills import Allocation
from exchange.engine.hidden import HiddenSide
from exchange.engine.option_class import OptionClass
from exchange.engine.series import Series
from exchange.engine.words import NEVER


def plan_whole(cls: OptionClass, series: Series, order: Order) -> list[Allocation]:
    """The walk that fills `order` whole, or nothing."""
    displayed, hidden = _supply(cls, series, order.buy, order.price, order.size)
    if displayed + hidden < order.size:
        return []
    steps = walk.plan(cls, series, order)
    return steps if steps and not steps[-1].left else []


def execute_oldest(cls: OptionClass, series: Series) -> bool:
    """Executes, as an inbound, the oldest booked AON that the walk can now fill whole. False if there is none."""
    if not walk.may_start(cls, series):
        return False
    hopefuls = _hopefuls(cls, series, True) + _hopefuls(cls, series, False)
    hopefuls.sort(key=age)
    for order in hopefuls:
        steps = plan_whole(cls, series, order)
        if steps:
            series.side(order.buy).lift(order)
            del cls.participants[order.participant].orders[order.id]
            walk.match(cls, series, order, steps)
            return True
    return False


def _hopefuls(cls: OptionClass, series: Series, buy: bool) -> list[Order]:
    """The AONs that are not plainly too large. Of those alike in price and size, only the oldest needs trying."""
    side = series.side(buy).hidden
    if side is None:
        return []
    smallest_opposite = _smallest(series.side(not buy).hidden)
    hopefuls: list[Order] = []
    for rank in reversed(side.ranks):
        displayed, hidden = _supply(cls, series, buy, 0 if rank == NEVER else side.sign * rank, side.sizes[-1])
        if side.sizes[-1] < smallest_opposite:
            hidden = 0
        if displayed + hidden < side.sizes[0]:
            break  # A worse limit reaches no more.
        level = side.levels[rank]
        hopefuls += level.oldest_of_each_size(1, displayed)
        if hidden:
            hopefuls += level.oldest_of_each_size(max(displayed + 1, smallest_opposite), displayed + hidden)
    return hopefuls


def _smallest(side: HiddenSide | None) -> int:
    return NEVER if side is None else side.sizes[0]


def _supply(cls: OptionClass, series: Series, buy: bool, limit: int, enough: int) -> tuple[int, int]:
    """The displayed contracts and the AON contracts on the walk's path, counted until `enough` are displayed."""
    path = walk.Path(cls, series, buy, limit, True)
    displayed = hidden = 0
    while displayed < enough and path.advance():
        if path.level is not None:
            displayed += path.level.size
        if path.hidden is not None:
            hidden += path.hidden.size
    return displayed, hidden
