"""What follows every command and timer: series try to open, open ones reach a fixed point, and changes are told."""

from exchange.engine import all_or_none, backstop, locks, opening, risk, states
from exchange.engine.option_class import OptionClass
from exchange.engine.series import Series, listing_order
from exchange.engine.words import OPEN, PRE_OPEN


def one(cls: OptionClass, series: Series) -> None:
    """Settles after a command on one series. Most leave it with no rule to apply, and only a `bbo` to tell."""
    bids = series.bids
    asks = series.asks
    if (
        series.state != OPEN
        or cls.unsettled
        or series.traded_prices
        or 0 < series.told_bid == series.told_ask  # It was locked,
        or 0 < bids.best_price == asks.best_price  # or it is now.
        or bids.hidden is not None
        or asks.hidden is not None
    ):
        cls.touch(series)
        touched(cls)
    else:
        states.tell_bbo(cls, series)


def touched(cls: OptionClass) -> None:
    """Settles every series that was touched, and any that settling them touches in turn."""
    settled: list[Series] = []
    if cls.newly_tripped:
        risk.pull_tripped(cls)
    while cls.unsettled:
        batch = cls.unsettled
        cls.unsettled = []
        if len(batch) > 1:
            batch.sort(key=listing_order)
        if cls.state_counts[PRE_OPEN]:
            _try_to_open(cls, batch)
        for series in batch:
            if series.state == OPEN:
                reach_fixed_point(cls, series, False)
            series.unsettled = False
        settled += batch
    for series in settled:
        series.traded_prices.clear()
        states.tell(cls, series)


def _try_to_open(cls: OptionClass, batch: list[Series]) -> None:
    for series in opening.in_random_order(cls, [series for series in batch if series.state == PRE_OPEN]):
        opening.attempt(cls, series)
        # One that stays shut must be tried again if another's trade touches it.
        series.unsettled = series.state == OPEN


def reach_fixed_point(cls: OptionClass, series: Series, by_hand: bool) -> None:
    """`by_hand` is the specialist's own Book Sweep, which works although execution is disengaged."""
    while _first_step_that_applies(cls, series, by_hand):
        if cls.newly_tripped:
            risk.pull_tripped(cls)
    locks.start_or_drop_count(cls, series)
    if cls.disengaged() and (series.locked() or series.has_aons()):
        cls.stalled[series.symbol] = series


def _first_step_that_applies(cls: OptionClass, series: Series, by_hand: bool) -> bool:
    if series.repriced and locks.restore_oldest(cls, series):
        return True
    if series.locked() and locks.resolve(cls, series, by_hand):
        return True
    if series.has_aons() and all_or_none.execute_oldest(cls, series):
        return True
    if series.traded_prices and cls.params.streaming:
        return backstop.apply(cls, series, True) or backstop.apply(cls, series, False)
    return False
