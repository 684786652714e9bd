"""Quotes: who may send them, and how they reach the book. Rules 1014(b)(ii), 1080(k) and 1082."""

from mypy_extensions import i64

from exchange.engine.messages import commands, events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import Price, cents_of
from exchange.engine.messages.vocabulary import OPEN, ROT, RSQT, SPECIALIST
from exchange.engine.rules import disengagement, duty, removal, risk, self_trade, walk
from exchange.engine.state.entries import Quote, QuoteSide
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def quoter(option_class: OptionClass, code: str) -> Participant:
    """The participant, if it may quote in the class now."""
    if not option_class.day_started:
        raise Refused("closed", f"the day has not started in {option_class.root}")
    participant = option_class.assigned(code)
    if participant.role != SPECIALIST:
        if not option_class.params.streaming:
            raise Refused(
                "not_a_quoter", f"only the specialist quotes in {option_class.root}, which is not a streaming class"
            )
        if participant.role == ROT and not participant.quoting:
            raise Refused("not_a_quoter", "an ROT that is not an SQT sends quotes only when it owes them")
        if not participant.well_placed():
            rule = "an RSQT quotes only from off the floor" if participant.role == RSQT else "you must be on the floor"
            raise Refused("wrong_location", f"{rule} (Rule 1014(b)(ii))")
    risk.require_alive(participant)
    if participant.tripped:
        raise Refused(
            "risk_tripped", f"risk protection pulled your quotes in {option_class.root}; re-enter to quote again"
        )
    return participant


def _check_terms(option_class: OptionClass, bid: i64, bid_size: i64, ask: i64, ask_size: i64) -> None:
    if bid_size:
        option_class.require_increment(bid)
    if ask_size:
        option_class.require_increment(ask)
        if bid >= ask:
            raise Refused("inverted", "the bid must be below the offer")
    fewest = option_class.params.min_quote_size
    if 0 < bid_size < fewest or 0 < ask_size < fewest:
        raise Refused("below_min_size", f"each side must be for at least {fewest} contracts")


def submit(
    option_class: OptionClass,
    series: Series,
    code: str,
    sent_bid: Price | None,
    bid_size: i64,
    sent_ask: Price | None,
    ask_size: i64,
    quote_id: str | None,
) -> None:
    """Replaces the participant's last quote on both sides: the old one goes, then the bid enters, then the offer."""
    participant = quoter(option_class, code)
    bid, ask = cents_of(sent_bid), cents_of(sent_ask)
    _check_terms(option_class, bid, bid_size, ask, ask_size)
    if participant.limits is not None:
        risk.check_quote(participant.limits, series, bid, bid_size, ask, ask_size)
    if not option_class.params.streaming:
        disengagement.end(option_class)
    quote = participant.quotes.get(series.symbol)
    if quote is None:
        quote = series.quotes[participant.code] = participant.quotes[series.symbol] = Quote(participant.code)
    else:
        removal.lift_side(series, quote.bid)
        removal.lift_side(series, quote.ask)
    quote.seq = option_class.next_seq()
    quote.id = quote_id
    quote.zero_bid = sent_bid is not None and not bid
    quote.bid.reset(bid, bid_size)
    quote.ask.reset(ask, ask_size)
    enter(option_class, series, quote.bid)
    enter(option_class, series, quote.ask)
    duty.recount(option_class, series, quote)


def enter(option_class: OptionClass, series: Series, side: QuoteSide) -> None:
    """A side that is off the book sweeps the orders it reaches, and what is left rests as the newest interest."""
    if side.size and series.state == OPEN and walk.within_reach(series, side):
        self_trade.prevent(option_class, series, side)
        if walk.may_start(option_class, series):
            walk.sweep(option_class, series, side, False)
        if side.size:
            _reprice_if_crossed(option_class, series, side)
    if side.size:
        side.seq = option_class.next_seq()
        (series.bids if side.buy else series.asks).add_quote(side)


def _reprice_if_crossed(option_class: OptionClass, series: Series, side: QuoteSide) -> None:
    """Rule 1082 Commentary .03: a crossed market is never displayed, so the side is moved to lock it instead."""
    best = series.side(not side.buy).best
    if best is None or (side.price <= best.price if side.buy else side.price >= best.price):
        return
    side.price = best.price
    side.restorable = True
    series.repriced.append(side)
    notify(option_class, series, side.participant, "repriced")
    for crossed in best.quotes():
        notify(option_class, series, crossed.participant, "crossed")


def notify(option_class: OptionClass, series: Series, participant: str, kind: str) -> None:
    option_class.emit(events.Notice(option_class.n, option_class.at(), series.symbol, participant, kind))


def cancel(option_class: OptionClass, command: commands.CancelQuotes) -> None:
    symbol = option_class.find_series(command.series).symbol if command.series else ""
    withdraw(option_class, command.participant, command.reason, symbol)


def withdraw(option_class: OptionClass, code: str, reason: str, symbol: str) -> None:
    """Anyone may, even one who may not quote. With no `symbol` it covers the class."""
    participant = option_class.participants.get(code)
    if participant is not None:
        removal.purge(option_class, participant, reason, symbol)
