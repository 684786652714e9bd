"""The specialist's manual queue: Rule 1080(c)(iv)."""

from exchange.engine import execution, orders, outcry, removal, risk
from exchange.engine.entries import Order, age
from exchange.engine.errors import Refused
from exchange.engine.fills import Fill
from exchange.engine.option_class import OptionClass
from exchange.engine.series import Series
from exchange.engine.words import OPEN, Message


def queued(cls: OptionClass) -> list[Order]:
    """The whole class's queue, oldest first."""
    return sorted([order for queue in cls.manual.values() for order in queue.orders()], key=age)


def _find(cls: OptionClass, command: Message) -> Order:
    order = orders.find(cls, command["participant"], command["id"])
    if not order.manual_reason:
        raise Refused("unknown_order", f"order {order.id} is on the book, not in the manual queue")
    return order


def release(cls: OptionClass, command: Message) -> None:
    _run_again(cls, _find(cls, command))


def release_held(cls: OptionClass, candidates: list[Order], reason: str) -> None:
    """Releases the orders that were queued to wait for the day or for a rotation."""
    for order in candidates:
        if order.manual_reason == reason:
            _run_again(cls, order)


def _run_again(cls: OptionClass, order: Order) -> None:
    series = cls.series[order.symbol]
    removal.lift_order(cls, series, order)
    cls.emit("released", orders.about(order))
    cls.touch(series)
    orders.route(cls, series, order)


def fill(cls: OptionClass, command: Message) -> None:
    """Allocated as a leg in open outcry at which the specialist, listed last, states the whole size."""
    order = _find(cls, command)
    series = cls.series[order.symbol]
    price: int = command["price"]
    size: int = command["size"]
    _check_fill(cls, series, order, price, size)
    crowd = [{"participant": cls.specialist, "size": size}]
    leg = outcry.allocate(series, order.buy, price, size, crowd, set(), cls.specialist)
    cls.touch(series)
    removal.reduce_order(cls, series, order, size)
    execution.reduce_resting(cls, series, leg.fills)
    own = [Fill(order.participant, order, size, "manual")]
    execution.report_inbound(cls, series, price, order.buy, own, leg.fills, "manual", leg.why())


def _check_fill(cls: OptionClass, series: Series, order: Order, price: int, size: int) -> None:
    if series.state != OPEN:
        raise Refused("wrong_state", f"{series.symbol} is not open")
    if not cls.specialist:
        raise Refused("not_assigned", f"{cls.root} has no specialist")
    risk.require_alive(cls.participants[cls.specialist])
    cls.require_increment(price)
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
