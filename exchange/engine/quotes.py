"""Quotes: who may send them, and how they reach the book. Rules 1014(b)(ii), 1080(k) and 1082."""

from exchange.engine import disengagement, duty, removal, risk, walk
from exchange.engine.commands import QuoteTerms
from exchange.engine.entries import Quote, QuoteSide
from exchange.engine.errors import Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.participants import Participant
from exchange.engine.series import Series
from exchange.engine.words import OPEN, ROT, RSQT, SPECIALIST, Message


def quoter(cls: OptionClass, code: str) -> Participant:
    """The participant, if it may quote in the class now."""
    if not cls.day_started:
        raise Refused("closed", f"the day has not started in {cls.root}")
    participant = cls.assigned(code)
    if participant.role != SPECIALIST:
        if not cls.params.streaming:
            raise Refused("not_a_quoter", f"only the specialist quotes in {cls.root}, which is not a streaming class")
        if participant.role == ROT and not participant.quoting:
            raise Refused("not_a_quoter", "an ROT that is not an SQT sends quotes only when it owes them")
        if not participant.well_placed():
            rule = "an RSQT quotes only from off the floor" if participant.role == RSQT else "you must be on the floor"
            raise Refused("wrong_location", f"{rule} (Rule 1014(b)(ii))")
    risk.require_alive(participant)
    if participant.tripped:
        raise Refused("risk_tripped", f"risk protection pulled your quotes in {cls.root}; re-enter to quote again")
    return participant


def _check_terms(cls: OptionClass, terms: QuoteTerms) -> None:
    if terms.bid_size:
        cls.require_increment(terms.bid)
    if terms.ask_size:
        cls.require_increment(terms.ask)
        if terms.bid >= terms.ask:
            raise Refused("inverted", "the bid must be below the offer")
    fewest = cls.params.min_quote_size
    if 0 < terms.bid_size < fewest or 0 < terms.ask_size < fewest:
        raise Refused("below_min_size", f"each side must be for at least {fewest} contracts")


def submit(cls: OptionClass, series: Series, code: str, terms: QuoteTerms) -> None:
    """Replaces the participant's last quote on both sides: the old one goes, then the bid enters, then the offer."""
    participant = quoter(cls, code)
    _check_terms(cls, terms)
    if not cls.params.streaming:
        disengagement.end(cls)
    quote = participant.quotes.get(series.symbol)
    if quote is None:
        quote = series.quotes[participant.code] = participant.quotes[series.symbol] = Quote(participant.code)
    else:
        removal.lift_side(series, quote.bid)
        removal.lift_side(series, quote.ask)
    quote.seq = cls.next_seq()
    quote.zero_bid = terms.zero_bid
    quote.bid.reset(terms.bid, terms.bid_size)
    quote.ask.reset(terms.ask, terms.ask_size)
    enter(cls, series, quote.bid)
    enter(cls, series, quote.ask)
    duty.recount(cls, series, quote)


def enter(cls: OptionClass, series: Series, side: QuoteSide) -> None:
    """A side that is off the book sweeps the orders it reaches, and what is left rests as the newest interest."""
    if side.size and series.state == OPEN and walk.within_reach(series, side):
        if walk.may_start(cls, series):
            walk.sweep(cls, series, side, False)
        if side.size:
            _reprice_if_crossed(cls, series, side)
    if side.size:
        side.seq = cls.next_seq()
        (series.bids if side.buy else series.asks).add_quote(side)


def _reprice_if_crossed(cls: OptionClass, series: Series, side: QuoteSide) -> None:
    """Rule 1082 Commentary .03: a crossed market is never displayed, so the side is moved to lock it instead."""
    best = series.side(not side.buy).best
    if best is None or (side.price <= best.price if side.buy else side.price >= best.price):
        return
    side.price = best.price
    side.restorable = True
    series.repriced.append(side)
    notify(cls, series, side.participant, "repriced")
    for crossed in best.quotes():
        notify(cls, series, crossed.participant, "crossed")


def notify(cls: OptionClass, series: Series, participant: str, kind: str) -> None:
    cls.emit("notice", {"series": series.symbol, "participant": participant, "kind": kind})


def cancel(cls: OptionClass, command: Message) -> None:
    symbol = cls.find_series(command["series"]).symbol if "series" in command else ""
    participant = cls.participants.get(command["participant"])
    if participant is not None:
        removal.purge(cls, participant, command.get("reason", "requested"), symbol)
