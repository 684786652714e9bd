"""Opening a series, automatically or by hand: Rule 1017 and Advice A-12. `auction` finds the price."""

from hashlib import blake2b

from exchange.engine import auction, execution, manual, orders, quotes, removal, risk, states
from exchange.engine.auction import Candidate
from exchange.engine.entries import QuoteSide, age
from exchange.engine.errors import Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.prices import price_or_none
from exchange.engine.series import Series
from exchange.engine.words import NEVER, OPEN, PRE_OPEN, ROTATION, Message, side_name


def in_random_order(cls: OptionClass, waiting: list[Series]) -> list[Series]:
    """Rule 1017(d): shuffled by the day's seed, so that a replay opens them in the same order."""
    if len(waiting) < 2:
        return waiting
    return sorted(waiting, key=lambda series: blake2b(f"{cls.seed} {series.symbol}".encode(), digest_size=8).digest())


def attempt(cls: OptionClass, series: Series) -> None:
    """Opens a `pre_open` series if it can, and otherwise records what blocks it."""
    if series.delayed:
        _block(cls, series, "delayed", NEVER)
    elif series.triggered_ms == NEVER:
        _block(cls, series, "", NEVER)
    elif not has_quorum(cls, series):
        mark_ms = series.triggered_ms + cls.params.quorum_wait_ms
        _block(cls, series, "no_quote", mark_ms if mark_ms > cls.now_ms else NEVER)
    elif not auction.needs_trade(series):
        _open(cls, series)
    else:
        _attempt_auction(cls, series)


def has_quorum(cls: OptionClass, series: Series) -> bool:
    """A two-sided quote from the specialist, from two 100% participants, or from one after two minutes."""
    specialist = series.quotes.get(cls.specialist)
    if specialist is not None and specialist.two_sided():
        return True
    full = [code for code, quote in series.quotes.items() if quote.two_sided() and cls.participants[code].directed]
    return len(full) >= (1 if cls.now_ms >= series.triggered_ms + cls.params.quorum_wait_ms else 2)


def _attempt_auction(cls: OptionClass, series: Series) -> None:
    most = auction.most_traded(auction.candidates(cls, series))
    ranked = auction.rank(cls, series, [candidate for candidate in most if candidate.clean])
    if not ranked:
        _announce_imbalance(cls, series, most)
    elif auction.in_range(cls, series, ranked[0].price):
        _trade(cls, series, ranked, False)
        _open(cls, series)
    else:
        _block(cls, series, "out_of_range", NEVER)


def _block(cls: OptionClass, series: Series, reason: str, wake_ms: int) -> None:
    series.blocked = reason
    cls.wake(series, wake_ms)


def _announce_imbalance(cls: OptionClass, series: Series, most: list[Candidate]) -> None:
    """A notice at once, then one at each interval for as long as the imbalance lasts."""
    if series.blocked == "imbalance" and series.wake_ms > cls.now_ms:
        return
    _block(cls, series, "imbalance", cls.now_ms + cls.params.imbalance_interval_ms)
    volume = most[0].volume if most else 0
    price = auction.rank(cls, series, most)[0].price if volume else 0
    details = {"series": series.symbol, "side": imbalance_side(series), "price": price_or_none(price), "size": volume}
    cls.emit("imbalance", details)


def imbalance_side(series: Series) -> str:
    return side_name(series.bids.market_size() >= series.asks.market_size())


def _trade(cls: OptionClass, series: Series, ranked: list[Candidate], priced_by_hand: bool) -> None:
    best = ranked[0]
    bought = auction.allocate(cls, series.bids, best.price, best.volume)
    sold = auction.allocate(cls, series.asks, best.price, best.volume)
    why = {"buy": bought.why(), "sell": sold.why(), "opening": auction.why(series, ranked, priced_by_hand)}
    execution.reduce_resting(cls, series, bought.fills + sold.fills)
    execution.report(cls, series, best.price, bought.fills, sold.fills, "opening", None, why)


def _open(cls: OptionClass, series: Series) -> None:
    """Starts continuous trading, after the opening trade if there was one."""
    unsold = series.asks.market
    for order in [] if unsold is None else unsold.orders():  # Left only if there was no buy interest at all.
        removal.lift_order(cls, series, order)
        orders.send_to_specialist(cls, order, "zero_bid")
    series.delayed = False
    states.change(cls, series, OPEN)
    risk.pull_tripped(cls)
    _enter_crossing_quotes_again(cls, series)
    risk.pull_tripped(cls)
    held = cls.manual.get(series.symbol)
    if held is not None:
        manual.release_held(cls, held.orders(), ROTATION)


def _enter_crossing_quotes_again(cls: OptionClass, series: Series) -> None:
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
        quotes.enter(cls, series, side)


def start_rotation(cls: OptionClass, command: Message) -> None:
    series = cls.find_series(command["series"])
    if series.state != PRE_OPEN:
        raise Refused("wrong_state", f"{series.symbol} is {series.state}; a rotation starts from pre_open")
    states.change(cls, series, ROTATION)


def open_by_hand(cls: OptionClass, command: Message) -> None:
    """The floor has gathered the approvals, so quorum and range count only if the command asks."""
    series = cls.find_series(command["series"])
    price: int = command.get("price", 0)
    if series.state not in (PRE_OPEN, ROTATION):
        raise Refused("wrong_state", f"{series.symbol} is {series.state}, and not waiting to open")
    if series.delayed:
        raise Refused("wrong_state", f"Floor Officials have delayed the opening of {series.symbol}")
    _check_approval(cls, series, command)
    cls.require_increment(price)
    ranked = _manual_candidates(cls, series, price, command)
    if ranked and ranked[0].volume:
        if command.get("in_range") and not auction.in_range(cls, series, ranked[0].price):
            raise Refused("out_of_range", "the price is outside the acceptable range (Rule 1017(e)(ii))")
        _trade(cls, series, ranked, price > 0)
    elif command.get("must_trade"):
        raise Refused("no_trade", f"{series.symbol} would now open with no trade")
    _open(cls, series)


def _check_approval(cls: OptionClass, series: Series, command: Message) -> None:
    """The conditions that an approval may attach, so that nothing trades on a stale one."""
    if command.get("round", series.round) != series.round:
        raise Refused("stale", f"the approval was for an earlier opening of {series.symbol}")
    if cls.now_ms > command.get("valid_until", NEVER):
        raise Refused("stale", "the approval has expired")
    if command.get("needs_quorum") and not has_quorum(cls, series):
        raise Refused("no_quote", f"{series.symbol} lacks the quotes that an opening needs (Rule 1017(e)(i))")


def _manual_candidates(cls: OptionClass, series: Series, price: int, command: Message) -> list[Candidate]:
    """A named price must be clean even if nothing can trade, unless `must_trade` is about to refuse it anyway."""
    if not auction.needs_trade(series) and (not price or command.get("must_trade")):
        return []
    if command.get("no_trade"):
        raise Refused("would_trade", f"{series.symbol} has market orders, or a locked or crossed book")
    most = [auction.only_candidate(series, price)] if price else auction.most_traded(auction.candidates(cls, series))
    clean = [candidate for candidate in most if candidate.clean]
    if not clean:
        raise Refused("imbalance", "market orders, or orders at better prices, would be left unfilled (Rule 1017)")
    return auction.rank(cls, series, clean)
