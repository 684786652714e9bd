"""Answers about a class and its books. `tops` and `depth` name no one; `summary` and `book` do."""

from typing import Any

from msgspec.structs import asdict

from exchange.engine.messages import answers, questions
from exchange.engine.messages.prices import price_of, price_or_none
from exchange.engine.messages.symbols import expiry_of
from exchange.engine.messages.vocabulary import NEVER, OPEN, side_name
from exchange.engine.rules import removal
from exchange.engine.state.book import BookSide
from exchange.engine.state.entries import Entry, Order, QuoteSide
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def time_or_none(at_ms: int) -> int | None:
    return None if at_ms == NEVER else at_ms


def chosen(option_class: OptionClass, question: questions.NarrowedQuestion[Any]) -> list[Series]:
    """The series that a question narrows itself to. Those no longer listed are left out."""
    expiry = question.expiry
    if question.series is not None:
        named = [option_class.series[symbol] for symbol in question.series if symbol in option_class.series]
        return [series for series in named if expiry is None or expiry_of(series.symbol) == expiry]
    return list((option_class.series if expiry is None else option_class.expiries.get(expiry, {})).values())


def summary(option_class: OptionClass, question: questions.Summary) -> answers.Summary:
    members = [option_class.specialist, *option_class.wheel]
    return answers.Summary(
        root=option_class.root,
        now_ms=option_class.now_ms,
        kind=option_class.kind,
        params=dict(option_class.params.values),
        day_started=option_class.day_started,
        closes_ms=time_or_none(option_class.closes_ms),
        underlying_open=option_class.underlying_percent == 100,
        underlying_percent=option_class.underlying_percent,
        triggered=option_class.triggered_ms != NEVER,
        triggered_ms=time_or_none(option_class.triggered_ms),
        delayed=option_class.delayed,
        disengaged=option_class.disengaged(),
        disengaged_until_ms=time_or_none(option_class.disengaged_until_ms),
        specialist=option_class.specialist or None,
        wheel=list(option_class.wheel),
        wheel_next=members[option_class.wheel_turn] or None,
        permitted_rots=None if option_class.permitted_rots is None else list(option_class.permitted_rots),
        participants=[participant_row(participant) for participant in option_class.participants.values()],
        series_count=len(option_class.series),
        states=dict(option_class.state_counts),
        expiries=sorted(option_class.expiries),
        manual_orders=sum([len(queue.orders()) for queue in option_class.manual.values()]),
        volume=option_class.volume,
        trades=option_class.trades,
    )


def participant_row(participant: Participant) -> answers.ParticipantRow:
    terms = asdict(participant_terms(participant))
    return answers.ParticipantRow(**terms, quotes=len(participant.quotes), orders=len(participant.orders))


def participant_terms(participant: Participant) -> answers.ParticipantTerms:
    limits = {} if participant.limits is None else participant.limits.values
    return answers.ParticipantTerms(
        participant=participant.code,
        role=participant.role or None,
        location=participant.location or None,
        directed=participant.directed,
        quoting=participant.quoting,
        visiting=participant.visiting,
        risk=answers.RiskRow(
            contracts=limits.get("contracts"),
            percent=limits.get("percent"),
            window_ms=limits.get("window_ms"),
            max_order_size=limits.get("max_order_size"),
            max_price_distance=price_or_none(limits.get("max_price_distance", 0)),
            outage_ms=limits.get("outage_ms"),
            max_quote_size=limits.get("max_quote_size"),
            max_quote_distance=price_or_none(limits.get("max_quote_distance", 0)),
            prevent_self_trade="prevent_self_trade" in limits,
            tripped=participant.tripped or None,
            killed=participant.killed,
        ),
    )


def top(series: Series) -> answers.Top:
    return answers.Top(
        series=series.symbol,
        state=series.state,
        blocked=series.blocked or None,
        bid=price_or_none(series.told_bid),
        bid_size=series.told_bid_size,
        ask=price_or_none(series.told_ask),
        ask_size=series.told_ask_size,
        away_bid=price_or_none(series.away_bid),
        away_ask=price_or_none(series.away_ask),
        last=price_or_none(series.last),
        volume=series.volume,
        prev_close=price_or_none(series.prev_close),
        closing_bid=price_or_none(series.closing_bid),
        closing_ask=price_or_none(series.closing_ask),
    )


def tops(option_class: OptionClass, question: questions.Tops) -> answers.Tops:
    return answers.Tops(
        root=option_class.root,
        now_ms=option_class.now_ms,
        series=[top(series) for series in chosen(option_class, question)],
    )


def depth(option_class: OptionClass, question: questions.Depth) -> answers.Depth:
    """The pre-opening book is not public, so a series that is not open shows no levels."""
    series = option_class.find_series(question.series)
    limit = question.limit if series.state == OPEN else 0
    return answers.Depth(
        **asdict(top(series)),
        root=option_class.root,
        now_ms=option_class.now_ms,
        bids=levels(series.bids, limit),
        asks=levels(series.asks, limit),
    )


def levels(side: BookSide, limit: int | None) -> list[answers.LevelRow]:
    return [answers.LevelRow(price_of(level.price), level.size) for level in side.best_first()[:limit]]


def book(option_class: OptionClass, question: questions.Book) -> answers.Book:
    series = option_class.find_series(question.series)
    queue = option_class.manual.get(series.symbol)
    entries: list[Entry] = [order for order in removal.orders_in(option_class, series) if not order.manual_reason]
    entries += [side for quote in series.quotes.values() for side in (quote.bid, quote.ask) if side.size]
    entries.sort(key=_priority)
    return answers.Book(
        **asdict(top(series)),
        root=option_class.root,
        now_ms=option_class.now_ms,
        lock_deadline_ms=time_or_none(series.lock_deadline_ms),
        bids=[entry_row(entry) for entry in entries if entry.buy],
        asks=[entry_row(entry) for entry in entries if not entry.buy],
        manual=[] if queue is None else [order_row(order) for order in queue.orders()],
    )


def _priority(entry: Entry) -> tuple[int, int]:
    return (-entry.price if entry.buy else entry.price) if entry.price else -NEVER, entry.seq


def entry_row(entry: Entry) -> answers.EntryRow:
    return answers.EntryRow(
        participant=entry.participant,
        order=entry.id if isinstance(entry, Order) else None,
        kind="order" if isinstance(entry, Order) else "quote",
        origin=entry.origin,
        price=price_or_none(entry.price),
        size=entry.size,
        aon=isinstance(entry, Order) and entry.aon,
        repriced=isinstance(entry, QuoteSide) and entry.price != entry.quoted_price,
        backstop=isinstance(entry, QuoteSide) and entry.exhausted,
    )


def order_row(order: Order) -> answers.OrderRow:
    return answers.OrderRow(
        series=order.symbol,
        participant=order.participant,
        order=order.id,
        side=side_name(order.buy),
        price=price_or_none(order.price),
        size=order.size,
        whole_size=order.whole_size,
        origin=order.origin,
        tif=order.tif,
        aon=order.aon,
        directed_to=order.directed_to or None,
        contingency=order.contingency or None,
        status="manual" if order.manual_reason else "booked",
        reason=order.manual_reason or None,
        stop_price=price_or_none(order.stop_price),
        elected=order.elected,
    )
