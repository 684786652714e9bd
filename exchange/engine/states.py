"""Moving a series from one state to another, and telling the market what has changed."""

from mypy_extensions import i64

from exchange.engine import duty
from exchange.engine.option_class import OptionClass
from exchange.engine.prices import format_price
from exchange.engine.series import Series
from exchange.engine.words import NEVER, OPEN, PRE_OPEN


def change(cls: OptionClass, series: Series, state: str) -> None:
    open_changes = series.state == OPEN or state == OPEN
    cls.state_counts[series.state] -= 1
    cls.state_counts[state] += 1
    series.state = state
    series.since_ms = cls.now_ms
    series.round += int(state == PRE_OPEN)
    series.blocked = ""
    series.lock_price = 0
    series.lock_deadline_ms = series.wake_ms = NEVER
    cls.touch(series)
    if open_changes:
        cls.duty_changed_for_all = True
        for quote in series.quotes.values():
            duty.recount(cls, series, quote)


def tell(cls: OptionClass, series: Series) -> None:
    """The `state` and `bbo` events, each only if it has changed."""
    if series.state != series.told_state or series.blocked != series.told_blocked:
        series.told_state = series.state
        series.told_blocked = series.blocked
        cls.emit("state", {"series": series.symbol, "state": series.state, "blocked": series.blocked or None})
    tell_bbo(cls, series)


def tell_bbo(cls: OptionClass, series: Series) -> None:
    if not series.touched:
        series.touched = True
        cls.touched.append(series)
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
    cls.events.append(
        {
            "event": "bbo",
            "n": cls.n,
            "at": cls.at(),
            "series": series.symbol,
            "bid": format_price(bid) if bid else None,
            "bid_size": bid_size,
            "ask": format_price(ask) if ask else None,
            "ask_size": ask_size,
        }
    )
