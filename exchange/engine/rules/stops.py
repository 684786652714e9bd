"""Electing stop orders (our own rule). An elected order stays in the manual queue, for the specialist to work.

A series remembers its nearest stop price on each side, so a trade or a new market that reaches neither costs two
comparisons. Those prices may outlive their orders, and are put right the next time that one is reached.
"""

from mypy_extensions import i64

from exchange.engine.messages import events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import price_of
from exchange.engine.messages.vocabulary import NEVER, STOP, side_name
from exchange.engine.state.entries import Order
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def admit(option_class: OptionClass, series: Series, order: Order) -> None:
    """For a stop that has just joined the queue. The market on display can elect it, but no earlier trade."""
    _try(option_class, series, order, series.told_bid, series.told_ask, False)


def elect(option_class: OptionClass, series: Series, bid: i64, ask: i64, traded: bool) -> None:
    """Elects the stops that the displayed market reaches, oldest first. A trade's price is both `bid` and `ask`."""
    series.lowest_buy_stop = NEVER
    series.highest_sell_stop = 0
    queue = option_class.manual.get(series.symbol)
    for order in [] if queue is None else queue.orders():
        _try(option_class, series, order, bid, ask, traded)


def watch(series: Series, order: Order) -> None:
    if order.buy:
        series.lowest_buy_stop = min(series.lowest_buy_stop, order.stop_price)
    else:
        series.highest_sell_stop = max(series.highest_sell_stop, order.stop_price)


def check_new_price(order: Order) -> None:
    """A replacement may change the stop price only until the order is elected."""
    if order.contingency != STOP:
        raise Refused("not_a_stop", f"order {order.id} is not a stop order, so it takes no stop price")
    if order.elected:
        raise Refused("already_elected", f"order {order.id} has been elected, so its stop price cannot change")


def _try(option_class: OptionClass, series: Series, order: Order, bid: i64, ask: i64, traded: bool) -> None:
    if not order.stop_price or order.elected:
        return
    if not (bid >= order.stop_price if order.buy else 0 < ask <= order.stop_price):
        watch(series, order)
        return
    order.elected = True
    option_class.emit(
        events.Elected(
            n=option_class.n,
            at=option_class.at(),
            series=series.symbol,
            participant=order.participant,
            order=order.id,
            side=side_name(order.buy),
            size=order.size,
            stop_price=price_of(order.stop_price),
            by="trade" if traded else "bid" if order.buy else "offer",
            price=price_of(bid if order.buy else ask),
            specialist=option_class.specialist or None,
        )
    )
