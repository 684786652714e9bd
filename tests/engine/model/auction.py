"""Section 7, steps 3 to 5: the opening price, and who trades at it. Nothing here changes anything."""

from tests.engine.model.allocation import by_formula, in_turn, tiers
from tests.engine.model.book import total
from tests.engine.model.terms import BUY, SELL


def interest(series, side):
    return [e for e in series.book if e.side == side and not e.aon]


def better_priced(series, side, price):
    """Market orders are among these."""
    return [e for e in interest(series, side) if e.reaches(price) and e.price != price]


def volume(series, price):
    return min(total(e for e in interest(series, side) if e.reaches(price)) for side in (BUY, SELL))


def allocate(market, series, price, side):
    size, better = volume(series, price), better_priced(series, side, price)
    deal = in_turn(size, [e for e in better if e.id])
    deal += by_formula(market, size - deal.total(), [e for e in better if not e.id])
    return deal + tiers(market, size - deal.total(), series.displayed(side, price))


def deal_at(market, series, price):
    return allocate(market, series, price, BUY) + allocate(market, series, price, SELL)


def is_clean(market, series, price, quotes_too):
    deal = deal_at(market, series, price)
    better = better_priced(series, BUY, price) + better_priced(series, SELL, price)
    return all(deal[e] == e.size for e in better if e.id or quotes_too)


def candidates(market, series):
    """Those at which the most contracts trade."""
    prices = [e.price for e in series.book if e.price and not e.aon]
    if series.zero_bidders:
        prices.append(next(filter(market.valid, range(1, 6))))
    every = filter(market.valid, range(min(prices, default=1), max(prices, default=0) + 1))
    volumes = {price: volume(series, price) for price in every}
    most = max(volumes.values(), default=0)
    return [price for price in volumes if volumes[price] == most]


def best_ranked(market, series, prices):
    highest_bid = max((e.price for e in series.quotes(BUY)), default=0)
    lowest_offer = min((e.price for e in series.quotes(SELL)), default=0)

    def rank(price):
        deal = deal_at(market, series, price)
        return (
            -sum(e.origin == "customer" for e in deal),
            -len({e.who for e in deal if e.origin == "market_maker"}),
            abs(price - series.prev_close) if series.prev_close else 0,
            abs(2 * price - highest_bid - lowest_offer),
            price,
        )

    return min(prices, key=rank, default=None)


def best_clean(market, series):
    quotes_too = market.params["opening_protects_quotes"]
    clean = [price for price in candidates(market, series) if is_clean(market, series, price, quotes_too)]
    return best_ranked(market, series, clean)


def anticipated_price(market, series):
    return best_ranked(market, series, [price for price in candidates(market, series) if volume(series, price)])
