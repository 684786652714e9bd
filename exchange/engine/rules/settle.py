"""What follows every command and timer: series try to open, open ones reach a fixed point, and changes are told."""

from mypy_extensions import i64

from exchange.engine.messages.vocabulary import OPEN, PRE_OPEN
from exchange.engine.rules import all_or_none, backstop, locks, opening, risk, states
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series, listing_order


def one(option_class: OptionClass, series: Series) -> None:
    """Settles after a command on one series. Most leave it with no rule to apply, and only a `bbo` to tell."""
    bids = series.bids
    asks = series.asks
    if (
        series.state != OPEN
        or option_class.unsettled
        or series.traded_prices
        or 0 < series.told_bid == series.told_ask  # It was locked,
        or 0 < bids.best_price == asks.best_price  # or it is now.
        or bids.hidden is not None
        or asks.hidden is not None
    ):
        option_class.touch(series)
        touched(option_class)
    else:
        states.tell_bbo(option_class, series)


def touched(option_class: OptionClass) -> None:
    """Settles every series that was touched, and any that settling them touches in turn."""
    settled: list[Series] = []
    if option_class.newly_tripped:
        risk.pull_tripped(option_class)
    while option_class.unsettled:
        batch = option_class.unsettled
        option_class.unsettled = []
        if not _in_listing_order(batch):
            batch.sort(key=listing_order)
        if option_class.state_counts[PRE_OPEN]:
            _try_to_open(option_class, batch)
        for series in batch:
            if series.state == OPEN:
                reach_fixed_point(option_class, series, False)
            series.unsettled = False
        settled += batch
    for series in settled:
        series.traded_prices.clear()
        states.tell(option_class, series)


def _in_listing_order(batch: list[Series]) -> bool:
    """Most batches are, and looking is far quicker than sorting."""
    last: i64 = 0
    for series in batch:
        if series.listed_seq < last:
            return False
        last = series.listed_seq
    return True


def _try_to_open(option_class: OptionClass, batch: list[Series]) -> None:
    for series in opening.in_random_order(option_class, [series for series in batch if series.state == PRE_OPEN]):
        option_class.pace()
        opening.attempt(option_class, series)
        # One that stays shut must be tried again if another's trade touches it.
        series.unsettled = series.state == OPEN


def reach_fixed_point(option_class: OptionClass, series: Series, by_hand: bool) -> None:
    """`by_hand` is the specialist's own Book Sweep, which works although execution is disengaged."""
    while _first_step_that_applies(option_class, series, by_hand):
        if option_class.newly_tripped:
            risk.pull_tripped(option_class)
    locks.start_or_drop_count(option_class, series)
    if option_class.disengaged() and (series.locked() or series.has_aons()):
        option_class.stalled[series.symbol] = series


def _first_step_that_applies(option_class: OptionClass, series: Series, by_hand: bool) -> bool:
    if series.repriced and locks.restore_oldest(option_class, series):
        return True
    if series.locked() and locks.resolve(option_class, series, by_hand):
        return True
    if series.has_aons() and all_or_none.execute_oldest(option_class, series):
        return True
    if series.traded_prices and option_class.params.streaming:
        return backstop.apply(option_class, series, True) or backstop.apply(option_class, series, False)
    return False
