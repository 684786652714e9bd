"""The specialist's manual queue: Rule 1080(c)(iv)."""

from exchange.engine.messages import commands, events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.vocabulary import OPEN
from exchange.engine.rules import execution, orders, outcry, removal, risk
from exchange.engine.rules.fills import Fill
from exchange.engine.state.entries import Order, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def queued(option_class: OptionClass) -> list[Order]:
    """The whole class's queue, oldest first."""
    return sorted([order for queue in option_class.manual.values() for order in queue.orders()], key=age)


def _find(option_class: OptionClass, command: commands.LiveOrderCommand) -> Order:
    order = orders.find(option_class, command.participant, command.id)
    if not order.manual_reason:
        raise Refused("unknown_order", f"order {order.id} is on the book, not in the manual queue")
    return order


def release(option_class: OptionClass, command: commands.Release) -> None:
    _run_again(option_class, _find(option_class, command))


def release_held(option_class: OptionClass, candidates: list[Order], reason: str) -> None:
    """Releases the orders that were queued to wait for the day or for a rotation."""
    for order in candidates:
        if order.manual_reason == reason:
            _run_again(option_class, order)


def _run_again(option_class: OptionClass, order: Order) -> None:
    series = option_class.series[order.symbol]
    removal.lift_order(option_class, series, order)
    option_class.emit(events.Released(option_class.n, option_class.at(), order.symbol, order.participant, order.id))
    option_class.touch(series)
    orders.route(option_class, series, order)


def fill(option_class: OptionClass, command: commands.ManualFill) -> None:
    """Allocated as a leg in open outcry at which the specialist, listed last, states the whole size."""
    order = _find(option_class, command)
    series = option_class.series[order.symbol]
    price, size = int(command.price), command.size
    _check_fill(option_class, series, order, price, size)
    crowd = [commands.CrowdEntry(option_class.specialist, size)]
    leg = outcry.allocate(series, order.buy, price, size, crowd, set(), option_class.specialist)
    option_class.touch(series)
    removal.reduce_order(option_class, series, order, size)
    execution.reduce_resting(option_class, series, leg.fills)
    own = [Fill(order.participant, order, size, "manual")]
    execution.report_inbound(option_class, series, price, order.buy, own, leg.fills, "manual", leg.why())


def _check_fill(option_class: OptionClass, series: Series, order: Order, price: int, size: int) -> None:
    if series.state != OPEN:
        raise Refused("wrong_state", f"{series.symbol} is not open")
    if not option_class.specialist:
        raise Refused("not_assigned", f"{option_class.root} has no specialist")
    risk.require_alive(option_class.participants[option_class.specialist])
    option_class.require_increment(price)
    if order.price and (price > order.price if order.buy else price < order.price):
        raise Refused("bad_price", "the price is outside the order's limit")
    if not series.within_protected_market(price):
        raise Refused("bad_price", "the price is outside the national best bid and offer")
    own_level = series.side(order.buy).at(price)
    if own_level is not None and own_level.has_customers():
        raise Refused("must_yield", "a customer order on the same side is booked at that price")
    if size > order.size:
        raise Refused("bad_size", f"only {order.size} contracts are left")
    if order.aon and size < order.size:
        raise Refused("bad_size", f"an all-or-none order trades all {order.size} contracts or none")
