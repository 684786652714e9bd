"""Moving a series from one state to another, and telling the market what has changed."""

from mypy_extensions import i64

from exchange.engine.messages import make
from exchange.engine.messages.prices import price_or_none
from exchange.engine.messages.vocabulary import OPEN, PRE_OPEN
from exchange.engine.rules import duty, stops
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def change(option_class: OptionClass, series: Series, state: str) -> None:
    option_class.pace()
    open_changes = series.state == OPEN or state == OPEN
    option_class.state_counts[series.state] -= 1
    option_class.state_counts[state] += 1
    series.state = state
    series.since_ms = option_class.now_ms
    series.round += int(state == PRE_OPEN)
    series.blocked = ""
    option_class.drop_lock(series)
    option_class.touch(series)
    if open_changes:
        option_class.duty_changed_for_all = True
        for quote in series.quotes.values():
            duty.recount(option_class, series, quote)


def tell(option_class: OptionClass, series: Series) -> None:
    """The `state` and `bbo` events, each only if it has changed."""
    if series.state != series.told_state or series.blocked != series.told_blocked:
        series.told_state = series.state
        series.told_blocked = series.blocked
        n, at = option_class.n, option_class.at()
        option_class.emit(make.State(n, at, series.symbol, series.state, series.blocked or None))
    tell_bbo(option_class, series)


def tell_bbo(option_class: OptionClass, series: Series) -> None:
    if not series.touched:
        series.touched = True
        option_class.touched.append(series)
    bid: i64 = 0
    bid_size: i64 = 0
    ask: i64 = 0
    ask_size: i64 = 0
    if series.state == OPEN:
        if (level := series.bids.best) is not None:
            bid = level.price
            bid_size = level.size
        if (level := series.asks.best) is not None:
            ask = level.price
            ask_size = level.size
    if (
        bid_size == series.told_bid_size
        and ask_size == series.told_ask_size
        and bid == series.told_bid
        and ask == series.told_ask
    ):
        return
    series.told_bid = bid
    series.told_bid_size = bid_size
    series.told_ask = ask
    series.told_ask_size = ask_size
    n, at = option_class.n, option_class.at()
    option_class.emit(make.Bbo(n, at, series.symbol, price_or_none(bid), bid_size, price_or_none(ask), ask_size))
    if series.reaches_a_stop(bid, ask):
        stops.elect(option_class, series, bid, ask, False)
