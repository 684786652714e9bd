"""Answers about one participant: where its quotes and orders stand, and whether it meets the quoting duty."""

from msgspec.structs import asdict

from exchange.engine.answers.market import chosen, order_row, participant_terms, time_or_none
from exchange.engine.messages import answers, questions
from exchange.engine.messages.prices import price_of
from exchange.engine.messages.vocabulary import OPEN
from exchange.engine.rules import duty
from exchange.engine.state.entries import Quote, QuoteSide, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def mine(option_class: OptionClass, question: questions.Mine) -> answers.Mine:
    participant = option_class.participants.get(question.participant) or Participant(question.participant)
    in_view = {series.symbol: series for series in chosen(option_class, question)}
    quoted = [symbol for symbol in in_view if symbol in participant.quotes]
    orders = sorted([order for order in participant.orders.values() if order.symbol in in_view], key=age)
    return answers.Mine(
        **asdict(participant_terms(participant)),
        root=option_class.root,
        now_ms=option_class.now_ms,
        duty=duty.standing(option_class, participant),
        quotes=[_quote_row(in_view[symbol], participant.quotes[symbol]) for symbol in quoted],
        orders=[order_row(order) for order in orders],
    )


def _quote_row(series: Series, quote: Quote) -> answers.QuoteRow:
    return answers.QuoteRow(
        series=series.symbol,
        two_sided=quote.two_sided(),
        bid=_side_row(series, quote.bid) if quote.bid.price or quote.zero_bid else None,
        ask=_side_row(series, quote.ask) if quote.ask.price else None,
        id=quote.id,
    )


def _side_row(series: Series, side: QuoteSide) -> answers.QuoteSideRow:
    counting = side.size > 0 and side.price == series.lock_price
    return answers.QuoteSideRow(
        price=price_of(side.price),
        size=side.size,
        quoted_price=price_of(side.quoted_price),
        quoted_size=side.quoted_size,
        status=_status(series, side),
        deadline_ms=time_or_none(series.lock_deadline_ms) if counting else None,
    )


def _status(series: Series, side: QuoteSide) -> str:
    if not side.price:
        return "zero"
    if side.exhausted:
        return "exhausted"
    if series.state != OPEN:
        return "waiting"
    if side.price != side.quoted_price:
        return "repriced"
    if side.price != series.side(side.buy).best_price:
        return "behind"
    return "locked" if series.locked() else "best"


def duties(option_class: OptionClass, question: questions.Duties) -> answers.Duties:
    owing = [each for each in option_class.assignees() if duty.required_percent(option_class, each) != duty.NO_DUTY]
    standings = [duty.standing(option_class, participant) for participant in owing]
    return answers.Duties(option_class.root, option_class.now_ms, standings)


def one_duty(option_class: OptionClass, question: questions.Duty) -> answers.Duty:
    """One participant's standing, and the open series that it is missing."""
    participant = option_class.participants.get(question.participant) or Participant(question.participant)
    missing = [
        symbol
        for symbol, series in option_class.series.items()
        if series.state == OPEN and not (symbol in participant.quotes and participant.quotes[symbol].counted)
    ]
    standing = asdict(duty.standing(option_class, participant))
    return answers.Duty(
        **standing, root=option_class.root, now_ms=option_class.now_ms, missing=missing[: question.limit]
    )
