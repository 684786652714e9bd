"""Opening a series, automatically or by hand: Rule 1017 and Advice A-12. `auction` finds the price."""

from hashlib import blake2b

from exchange.engine.messages import commands, events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import cents_of, price_or_none
from exchange.engine.messages.vocabulary import NEVER, OPEN, PRE_OPEN, ROTATION, side_name
from exchange.engine.messages.why import Why
from exchange.engine.rules import auction, band, execution, manual, orders, quotes, removal, risk, states
from exchange.engine.rules.auction import Candidate
from exchange.engine.state.entries import QuoteSide, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def in_random_order(option_class: OptionClass, waiting: list[Series]) -> list[Series]:
    """Rule 1017(d): shuffled by the day's seed, so that a replay opens them in the same order."""
    if len(waiting) < 2 or all(series.triggered_ms == NEVER for series in waiting):  # Then none can open.
        return waiting
    return sorted(
        waiting, key=lambda series: blake2b(f"{option_class.seed} {series.symbol}".encode(), digest_size=8).digest()
    )


def attempt(option_class: OptionClass, series: Series) -> None:
    """Opens a `pre_open` series if it can, and otherwise records what blocks it."""
    if series.delayed:
        _block(option_class, series, "delayed", NEVER)
    elif series.triggered_ms == NEVER:
        _block(option_class, series, "", NEVER)
    elif not has_quorum(option_class, series):
        mark_ms = series.triggered_ms + option_class.params.quorum_wait_ms
        _block(option_class, series, "no_quote", mark_ms if mark_ms > option_class.now_ms else NEVER)
    elif not auction.needs_trade(series):
        _open(option_class, series)
    else:
        _attempt_auction(option_class, series)


def has_quorum(option_class: OptionClass, series: Series) -> bool:
    """A two-sided quote from the specialist, from two 100% participants, or from one after two minutes."""
    specialist = series.quotes.get(option_class.specialist)
    if specialist is not None and specialist.two_sided():
        return True
    full = [
        code for code, quote in series.quotes.items() if quote.two_sided() and option_class.participants[code].directed
    ]
    return len(full) >= (1 if option_class.now_ms >= series.triggered_ms + option_class.params.quorum_wait_ms else 2)


def _attempt_auction(option_class: OptionClass, series: Series) -> None:
    most = auction.most_traded(auction.candidates(option_class, series))
    ranked = auction.rank(option_class, series, [candidate for candidate in most if candidate.clean])
    if not ranked:
        _announce_imbalance(option_class, series, most)
    elif auction.in_range(option_class, series, ranked[0].price) and band.allows(option_class, series, ranked[0].price):
        _trade(option_class, series, ranked, False)
        _open(option_class, series)
    else:
        _block(option_class, series, "out_of_range", NEVER)


def _block(option_class: OptionClass, series: Series, reason: str, wake_ms: int) -> None:
    series.blocked = reason
    option_class.wake(series, wake_ms)


def _announce_imbalance(option_class: OptionClass, series: Series, most: list[Candidate]) -> None:
    """A notice at once, then one at each interval for as long as the imbalance lasts."""
    if series.blocked == "imbalance" and series.wake_ms > option_class.now_ms:
        return
    _block(option_class, series, "imbalance", option_class.now_ms + option_class.params.imbalance_interval_ms)
    volume = most[0].volume if most else 0
    price = auction.rank(option_class, series, most)[0].price if volume else 0
    side = imbalance_side(series)
    option_class.emit(
        events.Imbalance(option_class.n, option_class.at(), series.symbol, side, price_or_none(price), volume)
    )


def imbalance_side(series: Series) -> str:
    return side_name(series.bids.market_size() >= series.asks.market_size())


def _trade(option_class: OptionClass, series: Series, ranked: list[Candidate], priced_by_hand: bool) -> None:
    best = ranked[0]
    bought = auction.allocate(option_class, series.bids, best.price, best.volume)
    sold = auction.allocate(option_class, series.asks, best.price, best.volume)
    why = Why(bought.why(), sold.why(), auction.why(series, ranked, priced_by_hand))
    execution.reduce_resting(option_class, series, bought.fills + sold.fills)
    execution.report(option_class, series, best.price, bought.fills, sold.fills, "opening", None, why)


def _open(option_class: OptionClass, series: Series) -> None:
    """Starts continuous trading, after the opening trade if there was one."""
    unsold = series.asks.market
    for order in [] if unsold is None else unsold.orders():  # Left only if there was no buy interest at all.
        removal.lift_order(option_class, series, order)
        orders.send_to_specialist(option_class, order, "zero_bid")
    series.delayed = False
    states.change(option_class, series, OPEN)
    risk.pull_tripped(option_class)
    _enter_crossing_quotes_again(option_class, series)
    risk.pull_tripped(option_class)
    held = option_class.manual.get(series.symbol)
    if held is not None:
        manual.release_held(option_class, held.orders(), ROTATION)


def _enter_crossing_quotes_again(option_class: OptionClass, series: Series) -> None:
    if not series.asks.reaches(series.bids.best_price):
        return
    crossing: list[QuoteSide] = [
        side
        for quote in series.quotes.values()
        for side in (quote.bid, quote.ask)
        if side.size and series.side(not side.buy).reaches(side.price)
    ]
    for side in crossing:
        removal.lift_side(series, side)
    for side in sorted(crossing, key=age):
        quotes.enter(option_class, series, side)


def start_rotation(option_class: OptionClass, command: commands.StartRotation) -> None:
    series = option_class.find_series(command.series)
    if series.state != PRE_OPEN:
        raise Refused("wrong_state", f"{series.symbol} is {series.state}; a rotation starts from pre_open")
    states.change(option_class, series, ROTATION)


def open_by_hand(option_class: OptionClass, command: commands.ManualOpen) -> None:
    """The floor has gathered the approvals, so quorum and range count only if the command asks."""
    series = option_class.find_series(command.series)
    price = cents_of(command.price)
    if series.state not in (PRE_OPEN, ROTATION):
        raise Refused("wrong_state", f"{series.symbol} is {series.state}, and not waiting to open")
    if series.delayed:
        raise Refused("wrong_state", f"Floor Officials have delayed the opening of {series.symbol}")
    _check_approval(option_class, series, command)
    option_class.require_increment(price)
    ranked = _manual_candidates(option_class, series, price, command)
    if ranked and ranked[0].volume:
        if command.in_range and not auction.in_range(option_class, series, ranked[0].price):
            raise Refused("out_of_range", "the price is outside the acceptable range (Rule 1017(e)(ii))")
        if command.max_size is not None and ranked[0].volume > command.max_size:
            message = f"it would trade {ranked[0].volume:,} contracts, and at most {command.max_size:,} were approved"
            raise Refused("too_large", message)
        _trade(option_class, series, ranked, price > 0)
    elif command.must_trade:
        raise Refused("no_trade", f"{series.symbol} would now open with no trade")
    _open(option_class, series)


def _check_approval(option_class: OptionClass, series: Series, command: commands.ManualOpen) -> None:
    """The conditions that an approval may attach, so that nothing trades on a stale one."""
    if command.round is not None and command.round != series.round:
        raise Refused("stale", f"the approval was for an earlier opening of {series.symbol}")
    if command.valid_until is not None and option_class.now_ms > command.valid_until:
        raise Refused("stale", "the approval has expired")
    if command.needs_quorum and not has_quorum(option_class, series):
        raise Refused("no_quote", f"{series.symbol} lacks the quotes that an opening needs (Rule 1017(e)(i))")


def _manual_candidates(
    option_class: OptionClass, series: Series, price: int, command: commands.ManualOpen
) -> list[Candidate]:
    """A named price must be clean even if nothing can trade, unless `must_trade` is about to refuse it anyway."""
    if not auction.needs_trade(series) and (not price or command.must_trade):
        return []
    if command.no_trade:
        raise Refused("would_trade", f"{series.symbol} has market orders, or a locked or crossed book")
    most = (
        [auction.only_candidate(series, price)]
        if price
        else auction.most_traded(auction.candidates(option_class, series))
    )
    clean = [candidate for candidate in most if candidate.clean]
    if not clean:
        raise Refused("imbalance", "market orders, or orders at better prices, would be left unfilled (Rule 1017)")
    return auction.rank(option_class, series, clean)
