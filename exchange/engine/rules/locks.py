"""Locked markets: restoring, sweeping and the counting period. Rule 1082 Commentary .02 and .03."""

from exchange.engine.messages import events
from exchange.engine.messages.prices import price_of
from exchange.engine.messages.times import Time
from exchange.engine.messages.why import Why
from exchange.engine.rules import execution, quotes, removal, walk
from exchange.engine.rules.allocation import Claim, among_market_makers
from exchange.engine.rules.fills import Allocation, quoters_at
from exchange.engine.state.entries import Level, QuoteSide, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def restore_oldest(option_class: OptionClass, series: Series) -> bool:
    """The oldest repriced side whose lock has been taken away enters again at its original price."""
    for side in series.repriced:
        if not series.side(not side.buy).reaches(side.price):
            removal.lift_side(series, side)
            side.price = side.quoted_price
            quotes.notify(option_class, series, side.participant, "restored")
            quotes.enter(option_class, series, side)
            return True
    return False


def resolve(option_class: OptionClass, series: Series, by_hand: bool) -> bool:
    """In a locked market, a quote sweeps the orders facing it; failing that, quotes trade once the count is over."""
    bids = series.bids.best
    asks = series.asks.best
    if bids is None or asks is None or series.nbbo_crossed() or (option_class.disengaged() and not by_hand):
        return False
    facing_orders = _facing_orders(bids, asks) + _facing_orders(asks, bids)
    if facing_orders:
        walk.sweep(option_class, series, min(facing_orders, key=age), True)
        return True
    if (
        bids.quote_size
        and asks.quote_size
        and series.lock_price == bids.price
        and option_class.now_ms >= series.lock_deadline_ms
    ):
        _trade_quotes(option_class, series, bids, asks)
        return True
    return False


def _facing_orders(own: Level, opposite: Level) -> list[QuoteSide]:
    return own.quotes()[:1] if opposite.size > opposite.quote_size else []


def _trade_quotes(option_class: OptionClass, series: Series, bids: Level, asks: Level) -> None:
    contracts = min(bids.quote_size, asks.quote_size)
    bought = _among_quotes(option_class, bids, contracts)
    sold = _among_quotes(option_class, asks, contracts)
    execution.reduce_resting(option_class, series, bought.fills + sold.fills)
    why = Why(bought.why(), sold.why())
    execution.report(option_class, series, bids.price, bought.fills, sold.fills, "lock", None, why)


def _among_quotes(option_class: OptionClass, level: Level, contracts: int) -> Allocation:
    allocation = Allocation(level.price, contracts, level)
    among_market_makers(option_class, allocation, quoters_at(level), Claim(contracts, ""))
    return allocation


def start_or_drop_count(option_class: OptionClass, series: Series) -> None:
    """The count runs while a bid quote and an offer quote stand at one price. Requoting there does not restart it."""
    bids = series.bids.best
    asks = series.asks.best
    if bids is None or asks is None or bids.price != asks.price or not (bids.quote_size and asks.quote_size):
        option_class.drop_lock(series)
    elif series.lock_price != bids.price:
        option_class.set_lock(series, bids.price, option_class.now_ms + option_class.params.counting_period_ms)
        option_class.wake(series, series.lock_deadline_ms)
        locker = max(bids.quotes()[0], asks.quotes()[0], key=age)
        price, deadline = price_of(bids.price), Time(series.lock_deadline_ms)
        option_class.emit(
            events.Locked(option_class.n, option_class.at(), series.symbol, price, locker.participant, deadline)
        )
