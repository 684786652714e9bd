"""Finding the opening price: Rule 1017(c). These functions plan; they change nothing.

AONs and the manual queue take no part. Between two neighbouring prices on the book every valid price trades alike,
so such a stretch is one Candidate, and the work does not grow with the number of ticks.
"""

from typing import Final

from exchange.engine.messages.prices import price_of, price_or_none
from exchange.engine.messages.vocabulary import CUSTOMER, MARKET_MAKER
from exchange.engine.messages.why import OpeningFigures, RankedPrice
from exchange.engine.rules.allocation import by_formula, deal
from exchange.engine.rules.fills import Allocation, parties_of
from exchange.engine.state.book import BookSide
from exchange.engine.state.entries import Order, QuoteSide, age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series

TIE_BREAKS: Final = ("customers", "market_makers", "prev_close", "midpoint", "lower_price")
MAX_CANDIDATES_EXPLAINED: Final = 8


class Interest:
    """The contracts on one side that would trade at some price."""

    def __init__(self, orders_ahead: int, quotes_ahead: int, at_price: int) -> None:
        self.orders_ahead = orders_ahead  # Market orders and better-priced orders.
        self.quotes_ahead = quotes_ahead
        self.total = orders_ahead + quotes_ahead + at_price

    def must_fill(self, protect_quotes: bool) -> int:
        return self.orders_ahead + (self.quotes_ahead if protect_quotes else 0)


class Candidate:
    """The valid prices from `low` to `high`. `rank` picks the best of them as `price`, and counts who trades there."""

    def __init__(self, low: int, high: int, demand: Interest, supply: Interest, protect_quotes: bool) -> None:
        self.low = low
        self.high = high
        self.demand = demand.total
        self.supply = supply.total
        self.volume = min(demand.total, supply.total)
        self.clean = max(demand.must_fill(protect_quotes), supply.must_fill(protect_quotes)) <= self.volume
        self.price = low
        self.score: list[int] = []  # One figure for each of TIE_BREAKS; lower is better.


def _score(candidate: Candidate) -> list[int]:
    return candidate.score


def needs_trade(series: Series) -> bool:
    """False if it can open on its quotes: no market order that could trade, and neither locked nor crossed."""
    if series.bids.best is None and not series.bids.market_size():
        return False  # Any market sells go to the manual queue.
    if series.bids.market_size() or series.asks.market_size():
        return True
    return series.asks.reaches(series.bids.best_price)


def candidates(option_class: OptionClass, series: Series) -> list[Candidate]:
    """Every valid price from the lowest to the highest on the book, lowest first."""
    increments = option_class.increments
    prices = {level.price for level in series.bids.ladder + series.asks.ladder}
    if any(quote.zero_bid for quote in series.quotes.values()):
        prices.add(increments.lowest)
    stretches: list[tuple[int, int]] = []
    previous = 0
    for price in sorted(prices):
        if previous and increments.above(previous) < price:
            stretches.append((increments.above(previous), increments.below(price)))
        if increments.allows(price):
            stretches.append((price, price))
        previous = price
    return _measure(series, stretches, option_class.params.opening_protects_quotes)


def only_candidate(series: Series, price: int) -> Candidate:
    """A price named in a manual opening, at which only orders must be filled."""
    return _measure(series, [(price, price)], False)[0]


def _measure(series: Series, stretches: list[tuple[int, int]], protect_quotes: bool) -> list[Candidate]:
    prices = [low for low, _ in stretches]
    supply = _interest(series.asks, prices)
    demand = _interest(series.bids, prices[::-1])[::-1]
    return [Candidate(low, high, demand[i], supply[i], protect_quotes) for i, (low, high) in enumerate(stretches)]


def _interest(side: BookSide, prices: list[int]) -> list[Interest]:
    """The side's curve at `prices`, which run from its best price towards its worst."""
    levels = side.best_first()
    passed = 0
    orders_ahead = side.market_size()
    quotes_ahead = 0
    curve = []
    for price in prices:
        while passed < len(levels) and levels[passed].rank > side.sign * price:
            orders_ahead += levels[passed].size - levels[passed].quote_size
            quotes_ahead += levels[passed].quote_size
            passed += 1
        level = side.at(price)
        curve.append(Interest(orders_ahead, quotes_ahead, 0 if level is None else level.size))
    return curve


def most_traded(among: list[Candidate]) -> list[Candidate]:
    volume = max([0] + [candidate.volume for candidate in among])
    return [candidate for candidate in among if candidate.volume == volume]


def allocate(option_class: OptionClass, side: BookSide, price: int, volume: int) -> Allocation:
    """Market and better-priced orders, oldest first; better-priced quotes by the formula; then the tiers."""
    level = side.at(price)
    allocation = Allocation(price, volume, level)
    orders: list[Order] = [] if side.market is None else side.market.front(volume)
    quotes: list[QuoteSide] = []
    for better in side.best_first():
        if better.rank <= side.sign * price:
            break
        quotes += better.quotes()
        for queue in better.queues():
            orders += queue.front(volume)
    allocation.give_in_turn(sorted(orders, key=age), "opening_priority")
    by_formula(option_class, allocation, parties_of(sorted(quotes, key=age), []), "better_quote")
    deal(option_class, allocation, level, None, None, True)
    return allocation


def rank(option_class: OptionClass, series: Series, tied: list[Candidate]) -> list[Candidate]:
    """Best first, by TIE_BREAKS."""
    bids, asks = quoted_prices(series)
    twice_midpoint = (max(bids) if bids else 0) + (min(asks) if asks else 0)
    for candidate in tied:
        fills = allocate(option_class, series.bids, candidate.low, candidate.volume).fills
        fills += allocate(option_class, series.asks, candidate.low, candidate.volume).fills
        entries = [fill.entry for fill in fills if fill.entry is not None]
        customers = len([entry for entry in entries if entry.origin == CUSTOMER])
        market_makers = len({entry.participant for entry in entries if entry.origin == MARKET_MAKER})
        nearness = min(
            [
                [abs(price - series.prev_close) if series.prev_close else 0, abs(2 * price - twice_midpoint), price]
                for price in _nearest(option_class, candidate, 2 * series.prev_close or twice_midpoint)
            ]
        )
        candidate.price = nearness[-1]
        candidate.score = [-customers, -market_makers, *nearness]
    return sorted(tied, key=_score)


def _nearest(option_class: OptionClass, candidate: Candidate, twice_target: int) -> list[int]:
    """The candidate's prices on either side of a target."""
    around = (
        option_class.increments.at_or_below(twice_target // 2),
        option_class.increments.at_or_above((twice_target + 1) // 2),
    )
    return [min(max(price, candidate.low), candidate.high) for price in around]


def quoted_prices(series: Series) -> tuple[list[int], list[int]]:
    """The quotes' bids, a zero bid counting as 0, and their offers."""
    quotes = series.quotes.values()
    bids = [quote.bid.price for quote in quotes if quote.bid.size or quote.zero_bid]
    return bids, [quote.ask.price for quote in quotes if quote.ask.size]


def acceptable_range(option_class: OptionClass, series: Series) -> tuple[int, int]:
    """Rule 1017(e)(ii), in whole cents, both ends included. With no quote on a side, that end is 0."""
    bids, asks = quoted_prices(series)
    low = (min(bids) * option_class.params.range_low_percent + 99) // 100 if bids else 0
    return low, max(asks) * option_class.params.range_high_percent // 100 if asks else 0


def in_range(option_class: OptionClass, series: Series, price: int) -> bool:
    low, high = acceptable_range(option_class, series)
    return low <= price and (price <= high or not high)


def why(series: Series, ranked: list[Candidate], priced_by_hand: bool) -> OpeningFigures:
    """The candidates that were ranked, and what set the winner apart."""
    best = ranked[0]
    if priced_by_hand:
        decided_by = "manual"
    elif len(ranked) > 1:
        decided_by = next(name for i, name in enumerate(TIE_BREAKS) if best.score[i] != ranked[1].score[i])
    elif best.low < best.high:
        decided_by = "prev_close" if series.prev_close else "midpoint"
    else:
        decided_by = "volume"
    explained = [
        RankedPrice(
            price=price_of(candidate.price),
            low=price_of(candidate.low),
            high=price_of(candidate.high),
            volume=candidate.volume,
            clean=candidate.clean,
            customers=-candidate.score[0],
            market_makers=-candidate.score[1],
        )
        for candidate in ranked[:MAX_CANDIDATES_EXPLAINED]
    ]
    return OpeningFigures(best.volume, decided_by, price_or_none(series.prev_close), explained)
