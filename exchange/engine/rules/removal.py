"""Taking orders and quotes out of the market, whoever asked and for whatever reason."""

from mypy_extensions import i64

from exchange.engine.messages import make
from exchange.engine.messages.events import Purged
from exchange.engine.rules import duty
from exchange.engine.rules.execution import stop_restoring
from exchange.engine.state.entries import Order, Quote, QuoteSide, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def reduce_order(option_class: OptionClass, series: Series, order: Order, contracts: i64) -> None:
    """Takes contracts off a booked or queued order, which keeps its place if any are left."""
    if order.manual_reason:
        queue = option_class.manual[series.symbol]
        queue.take(order, contracts)
        order.size -= contracts
        if not queue.size:
            del option_class.manual[series.symbol]
    else:
        (series.bids if order.buy else series.asks).take_order(order, contracts)
    if not order.size:
        del option_class.participants[order.participant].orders[order.id]


def lift_order(option_class: OptionClass, series: Series, order: Order) -> None:
    """Takes an order off the book or out of the manual queue with its size intact, to be sent elsewhere."""
    size = order.size
    reduce_order(option_class, series, order, size)
    order.size = size
    order.manual_reason = ""
    order.queued_ms = 0


def cancel_order(option_class: OptionClass, series: Series, order: Order, reason: str) -> None:
    tell_cancelled(option_class, order, reason)
    reduce_order(option_class, series, order, order.size)


def cancel_orders(option_class: OptionClass, orders: list[Order], reason: str) -> None:
    for order in sorted(orders, key=age):
        series = option_class.series[order.symbol]
        cancel_order(option_class, series, order, reason)
        option_class.touch(series)


def tell_cancelled(option_class: OptionClass, order: Order, reason: str) -> None:
    n, at = option_class.n, option_class.at()
    option_class.emit(make.Cancelled(n, at, order.symbol, order.participant, order.id, reason))


def orders_in(option_class: OptionClass, series: Series) -> list[Order]:
    """Every booked or queued order of a series."""
    queue = option_class.manual.get(series.symbol)
    return series.bids.orders() + series.asks.orders() + ([] if queue is None else queue.orders())


def lift_side(series: Series, side: QuoteSide) -> None:
    """Takes a quote side off the book with its size intact."""
    size = side.size
    if size:
        (series.bids if side.buy else series.asks).take_quote(side, size)
        side.size = size
        if side.restorable:
            stop_restoring(series, side)


def remove_quote(option_class: OptionClass, series: Series, quote: Quote) -> None:
    for side in (quote.bid, quote.ask):
        lift_side(series, side)
        side.reset(0, 0)
    duty.recount(option_class, series, quote)
    del series.quotes[quote.participant]
    del option_class.participants[quote.participant].quotes[series.symbol]
    option_class.touch(series)


def remove_quotes_in(option_class: OptionClass, series: Series) -> list[str]:
    """Removes every quote in a series, and returns their owners."""
    owners = list(series.quotes)
    for code in owners:
        remove_quote(option_class, series, series.quotes[code])
    return owners


def purge(option_class: OptionClass, participant: Participant, reason: str, symbol: str = "") -> None:
    """Removes a participant's quote in one series or, with no `symbol`, its quotes in the class."""
    symbols = list(participant.quotes) if not symbol else [symbol] if symbol in participant.quotes else []
    for each in symbols:
        option_class.pace()
        remove_quote(option_class, option_class.series[each], participant.quotes[each])
    if symbols:
        tell_purged(option_class, participant.code, reason, symbol)


def tell_purged(option_class: OptionClass, participant: str, reason: str, symbol: str) -> None:
    option_class.emit(Purged(option_class.n, option_class.at(), option_class.root, participant, reason, symbol or None))
