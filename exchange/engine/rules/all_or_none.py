"""All-or-none orders trade by the walk when it fills them whole, on arrival or later (Rule 1080(c)(iii), (g))."""

from exchange.engine.messages.vocabulary import NEVER
from exchange.engine.rules import walk
from exchange.engine.rules.fills import Allocation
from exchange.engine.state.entries import Order, age
from exchange.engine.state.hidden import HiddenSide
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def plan_whole(option_class: OptionClass, series: Series, order: Order) -> list[Allocation]:
    """The walk that fills `order` whole, or nothing."""
    displayed, hidden = _supply(option_class, series, order.buy, order.price, order.size)
    if displayed + hidden < order.size:
        return []
    steps = walk.plan(option_class, series, order)
    return steps if steps and not steps[-1].left else []


def execute_oldest(option_class: OptionClass, series: Series) -> bool:
    """Executes, as an inbound, the oldest booked AON that the walk can now fill whole. False if there is none."""
    if not walk.may_start(option_class, series):
        return False
    hopefuls = _hopefuls(option_class, series, True) + _hopefuls(option_class, series, False)
    hopefuls.sort(key=age)
    for order in hopefuls:
        steps = plan_whole(option_class, series, order)
        if steps:
            series.side(order.buy).lift(order)
            del option_class.participants[order.participant].orders[order.id]
            walk.match(option_class, series, order, steps)
            return True
    return False


def _hopefuls(option_class: OptionClass, series: Series, buy: bool) -> list[Order]:
    """The AONs that are not plainly too large. Of those alike in price and size, only the oldest needs trying."""
    side = series.side(buy).hidden
    if side is None:
        return []
    smallest_opposite = _smallest(series.side(not buy).hidden)
    hopefuls: list[Order] = []
    for rank in reversed(side.ranks):
        displayed, hidden = _supply(option_class, series, buy, 0 if rank == NEVER else side.sign * rank, side.sizes[-1])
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


def _supply(option_class: OptionClass, series: Series, buy: bool, limit: int, enough: int) -> tuple[int, int]:
    """The displayed contracts and the AON contracts on the walk's path, counted until `enough` are displayed."""
    path = walk.Path(option_class, series, buy, limit, True)
    displayed = hidden = 0
    while displayed < enough and path.advance():
        if path.level is not None:
            displayed += path.level.size
        if path.hidden is not None:
            hidden += path.hidden.size
    return displayed, hidden
