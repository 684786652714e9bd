"""Answers for the floor: why a series has not opened, what opening it would do, and the manual queue."""

from msgspec.structs import asdict

from exchange.engine.answers.market import chosen, levels, order_row, time_or_none
from exchange.engine.answers.status import unopened_reason
from exchange.engine.messages import answers, questions
from exchange.engine.messages.prices import MAX_PRICE_CENTS, price_of, price_or_none
from exchange.engine.messages.vocabulary import CLOSED, NEVER, OPEN
from exchange.engine.rules import all_or_none, auction, band, duty, manual, opening, walk
from exchange.engine.rules.auction import Candidate
from exchange.engine.state.entries import Order
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def unopened(option_class: OptionClass, question: questions.Unopened) -> answers.Unopened:
    waiting = [series for series in chosen(option_class, question) if series.state not in (OPEN, CLOSED)]
    reasons: dict[str, int] = {}
    for series in waiting:
        reasons[unopened_reason(series)] = reasons.get(unopened_reason(series), 0) + 1
    quoters = _quoters(option_class)
    rows = [
        _opening_row(option_class, series, quoters, _anticipate(option_class, series))
        for series in waiting[: question.limit]
    ]
    return answers.Unopened(
        root=option_class.root,
        now_ms=option_class.now_ms,
        states=dict(option_class.state_counts),
        count=len(waiting),
        reasons=reasons,
        series=rows,
    )


def opening_in_full(option_class: OptionClass, question: questions.Opening) -> answers.Opening:
    series = option_class.find_series(question.series)
    ranked = _anticipate(option_class, series)
    return answers.Opening(
        **asdict(_opening_row(option_class, series, _quoters(option_class), ranked)),
        root=option_class.root,
        now_ms=option_class.now_ms,
        bids=levels(series.bids, None),
        asks=levels(series.asks, None),
        curve=[
            answers.CurveRow(price_of(each.low), price_of(each.high), each.demand, each.supply, each.volume, each.clean)
            for each in auction.candidates(option_class, series)
        ],
        why=auction.why(series, ranked, False) if ranked else None,
    )


def _quoters(option_class: OptionClass) -> list[str]:
    return [each.code for each in option_class.assignees() if duty.required_percent(option_class, each) != duty.NO_DUTY]


def _anticipate(option_class: OptionClass, series: Series) -> list[Candidate]:
    """The candidates that trade the most, best first; only the clean ones if any is. Empty if nothing would trade."""
    if series.state == OPEN or not auction.needs_trade(series):
        return []
    most = [
        candidate for candidate in auction.most_traded(auction.candidates(option_class, series)) if candidate.volume
    ]
    return auction.rank(option_class, series, [candidate for candidate in most if candidate.clean] or most)


def _opening_row(
    option_class: OptionClass, series: Series, quoters: list[str], ranked: list[Candidate]
) -> answers.OpeningRow:
    best = ranked[0] if ranked else None
    low, high = auction.acceptable_range(option_class, series)
    ends = band.of(option_class, series)
    quoting = sorted([code for code, quote in series.quotes.items() if quote.two_sided()])
    needs_trade = series.state != OPEN and auction.needs_trade(series)
    imbalanced = needs_trade and (best is None or not best.clean)
    triggered = series.triggered_ms != NEVER
    return answers.OpeningRow(
        series=series.symbol,
        state=series.state,
        blocked=series.blocked or None,
        reason=unopened_reason(series),
        delayed=series.delayed,
        since_ms=series.since_ms,
        round=series.round,
        triggered=triggered,
        triggered_ms=time_or_none(series.triggered_ms),
        quorum=opening.has_quorum(option_class, series),
        quorum_mark_ms=series.triggered_ms + option_class.params.quorum_wait_ms if triggered else None,
        quoting=quoting,
        not_quoting=[code for code in quoters if code not in quoting],
        needs_trade=needs_trade,
        price=None if best is None else price_of(best.price),
        size=0 if best is None else best.volume,
        market_buys=series.bids.market_size(),
        market_sells=series.asks.market_size(),
        imbalance=_imbalance(series, best) if imbalanced else None,
        range_low=price_of(low) if auction.quoted_prices(series)[0] else None,
        range_high=price_or_none(min(high, MAX_PRICE_CENTS)),
        in_range=None if best is None else auction.in_range(option_class, series, best.price),
        move=None if option_class.move is None else price_of(option_class.move),
        band_low=None if ends is None else price_of(ends[0]),
        band_high=None if ends is None else price_of(ends[1]),
        in_band=None if best is None or ends is None else band.allows(option_class, series, best.price),
        prev_close=price_or_none(series.prev_close),
        closing_bid=price_or_none(series.closing_bid),
        closing_ask=price_or_none(series.closing_ask),
    )


def _imbalance(series: Series, best: Candidate | None) -> answers.Unfilled:
    """The side that the notices name, and how many of its market-order contracts would go unfilled."""
    wanted = max(series.bids.market_size(), series.asks.market_size())
    return answers.Unfilled(
        side=opening.imbalance_side(series), size=max(0, wanted - (0 if best is None else best.volume))
    )


def manual_queue(option_class: OptionClass, question: questions.ManualQueue) -> answers.ManualQueue:
    return answers.ManualQueue(
        root=option_class.root,
        now_ms=option_class.now_ms,
        orders=[
            _queued_row(option_class, option_class.series[order.symbol], order) for order in manual.queued(option_class)
        ],
    )


def _queued_row(option_class: OptionClass, series: Series, order: Order) -> answers.QueuedRow:
    is_open = series.state == OPEN
    size = _executable_size(option_class, series, order)
    return answers.QueuedRow(
        **asdict(order_row(order)),
        queued_ms=order.queued_ms,
        state=series.state,
        nbbo_bid=price_or_none(series.national_bid() if is_open else series.away_bid),
        nbbo_ask=price_or_none(series.national_ask() if is_open else series.away_ask),
        executable=size > 0,
        executable_size=size,
    )


def _executable_size(option_class: OptionClass, series: Series, order: Order) -> int:
    """What the walk would trade if the order were released now."""
    if series.state != OPEN or order.contingency or not option_class.increments.allows(order.price):
        return 0
    if not walk.may_start(option_class, series):
        return 0
    steps = all_or_none.plan_whole(option_class, series, order) if order.aon else walk.plan(option_class, series, order)
    return order.size - steps[-1].left if steps else 0
