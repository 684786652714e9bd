"""Locked markets: restoring, sweeping and the counting period. Rule 1082 Commentary .02 and .03."""

from exchange.engine import execution, quotes, removal, walk
from exchange.engine.allocation import Claim, among_market_makers
from exchange.engine.book import Level
from exchange.engine.entries import QuoteSide, age
from exchange.engine.fills import Allocation, quoters_at
from exchange.engine.option_class import OptionClass
from exchange.engine.prices import format_price
from exchange.engine.series import Series
from exchange.engine.times import format_time
from exchange.engine.words import NEVER


def restore_oldest(cls: OptionClass, series: Series) -> bool:
    """The oldest repriced side whose lock has been taken away enters again at its original price."""
    for side in series.repriced:
        if not series.side(not side.buy).reaches(side.price):
            removal.lift_side(series, side)
            side.price = side.quoted_price
            quotes.notify(cls, series, side.participant, "restored")
            quotes.enter(cls, series, side)
            return True
    return False


def resolve(cls: OptionClass, series: Series, by_hand: bool) -> bool:
    """In a locked market, a quote sweeps the orders facing it; failing that, quotes trade once the count is over."""
    bids = series.bids.best
    asks = series.asks.best
    if bids is None or asks is None or series.nbbo_crossed() or (cls.disengaged() and not by_hand):
        return False
    facing_orders = _facing_orders(bids, asks) + _facing_orders(asks, bids)
    if facing_orders:
        walk.sweep(cls, series, min(facing_orders, key=age), True)
        return True
    if (
        bids.quote_size
        and asks.quote_size
        and series.lock_price == bids.price
        and cls.now_ms >= series.lock_deadline_ms
    ):
        _trade_quotes(cls, series, bids, asks)
        return True
    return False


def _facing_orders(own: Level, opposite: Level) -> list[QuoteSide]:
    return own.quotes()[:1] if opposite.size > opposite.quote_size else []


def _trade_quotes(cls: OptionClass, series: Series, bids: Level, asks: Level) -> None:
    contracts = min(bids.quote_size, asks.quote_size)
    bought = _among_quotes(cls, bids, contracts)
    sold = _among_quotes(cls, asks, contracts)
    execution.reduce_resting(cls, series, bought.fills + sold.fills)
    why = {"buy": bought.why(), "sell": sold.why()}
    execution.report(cls, series, bids.price, bought.fills, sold.fills, "lock", None, why)


def _among_quotes(cls: OptionClass, level: Level, contracts: int) -> Allocation:
    allocation = Allocation(level.price, contracts, level)
    among_market_makers(cls, allocation, quoters_at(level), Claim(contracts, ""))
    return allocation


def start_or_drop_count(cls: OptionClass, series: Series) -> None:
    """The count runs while a bid quote and an offer quote stand at one price. Requoting there does not restart it."""
    bids = series.bids.best
    asks = series.asks.best
    if bids is None or asks is None or bids.price != asks.price or not (bids.quote_size and asks.quote_size):
        series.lock_price = 0
        series.lock_deadline_ms = series.wake_ms = NEVER
    elif series.lock_price != bids.price:
        series.lock_price = bids.price
        series.lock_deadline_ms = cls.now_ms + cls.params.counting_period_ms
        cls.wake(series, series.lock_deadline_ms)
        locker = max(bids.quotes()[0], asks.quotes()[0], key=age)
        cls.emit(
            "locked",
            {
                "series": series.symbol,
                "price": format_price(bids.price),
                "participant": locker.participant,
                "deadline": format_time(series.lock_deadline_ms),
            },
        )
