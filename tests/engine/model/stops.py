"""Stop orders: a trade at or through the stop price elects one, and so does the displayed market on its own side."""

from tests.engine.model.terms import BUY, SELL, dollars


def elect(market, series, side, price, by):
    for order in series.queue:
        if price and order.side == side and order.stop and not order.elected and price * side >= order.stop * side:
            order.elected = True
            market.tell_of_order("elected", series, order, stop_price=dollars(order.stop), by=by, kind=by)


def after_a_trade(market, series, price):
    for side in (BUY, SELL):
        elect(market, series, side, price, "trade")


def at_rest(market, series):
    if series.state == "open":
        elect(market, series, BUY, series.best(BUY), "bid")
        elect(market, series, SELL, series.best(SELL), "offer")
