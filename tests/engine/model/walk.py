"""Sections 4 and 5: an order's walk, a quote's sweep, and disengagement."""

from collections import Counter

from tests.engine.model.allocation import tiers
from tests.engine.model.execution import execute
from tests.engine.model.terms import BUY, SELL


def plan_walk(market, series, inbound, by_hand):
    """The (price, deal) pairs that the walk would give. It changes nothing."""
    side, left, plan = inbound.side, inbound.size, []
    facing = [e for e in series.book if e.side != side and inbound.reaches(e.price)]
    if not facing or (market.disengaged() and not by_hand) or series.crossed():
        return plan
    for price in sorted({e.price for e in facing}, key=lambda price: price * side):
        shown, quotes = series.displayed(-side, price), series.quotes(-side, price)
        if not (series.away[BUY] or price) <= price <= (series.away[SELL] or price):
            if shown:
                break
            continue
        aons_take_part = not any(e.reaches(price) for e in series.displayed(side))
        here = [e for e in facing if e.price == price] if aons_take_part else shown
        if not inbound.id:
            deal = tiers(market, left, [e for e in here if e.id])
        elif shown and not market.params["book_match"] and market.specialist() not in [e.who for e in quotes]:
            break
        else:
            directed_to = inbound.directed_to if inbound.origin == "customer" and not plan else None
            deal = tiers(market, left, here, inbound.whole_size, directed_to)
        if deal:
            plan.append((price, deal))
            left -= deal.total()
        if not left or (quotes and not inbound.id):
            break
    return [] if inbound.aon and left else plan


def count_towards_disengagement(market, size):
    just_too_old = sum(n for at_ms, n in market.recent_trades if market.now_ms - at_ms == 15_000)
    market.recent_trades = [(at_ms, n) for at_ms, n in market.recent_trades if market.now_ms - at_ms < 15_000]
    market.recent_trades.append((market.now_ms, size))
    room = market.params["disengagement_size"] - sum(n for _, n in market.recent_trades)
    if room < 0:
        market.disengaged_until_ms = market.now_ms + 30_000
    elif room < just_too_old:
        market.note("a trade 15 s old")


def walk(market, series, inbound, by_hand=False):
    """Whether anything traded."""
    plan = plan_walk(market, series, inbound, by_hand)
    for price, deal in plan:
        execute(market, series, price, deal + Counter({inbound: deal.total()}), wheel=True)
        if inbound.id and not market.params["streaming"]:
            count_towards_disengagement(market, deal.total())
            if market.disengaged() and not inbound.aon:
                break
    return bool(plan)
