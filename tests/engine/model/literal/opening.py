"""Openings, automatic and manual."""

from tests.engine.model.literal.allocation import by_formula, execute, in_turn, tiers
from tests.engine.model.literal.state import BUY, SELL, WORDS, dollars, refuse, total
from tests.engine.model.literal.trading import enter_order, enter_side


def set_state(s, state):
    s.state, s.blocked = state, None
    s.lock_price = s.lock_ends = s.next_notice = s.triggered = None


def has_quorum(m, s):
    bidders = s.zero_bidders | {e.who for e in s.quotes(BUY)}
    two_sided = [e.who for e in s.quotes(SELL) if e.who in bidders]
    needed = 1 if m.now >= s.triggered + m.params["quorum_wait_ms"] else 2
    return m.specialist() in two_sided or sum(map(m.directed, two_sided)) >= needed


def interest(s, side):
    return [e for e in s.book if e.side == side and not e.aon]


def stranded_sells(s):
    return [] if interest(s, BUY) else [e for e in interest(s, SELL) if not e.price]


def set_aside(m, s):
    for order in stranded_sells(s):
        s.book.remove(order)
        m.to_manual(s, order, "zero_bid")


def nothing_to_trade(s):
    if not interest(s, BUY):
        return True
    return all(e.price for e in s.book if not e.aon) and not any(e.reaches(s.best(SELL)) for e in s.displayed(BUY))


def volume(s, price):
    return min(total(e for e in interest(s, side) if e.reaches(price)) for side in WORDS)


def allocate(m, s, price, side):
    size = volume(s, price)
    better = [e for e in interest(s, side) if e.reaches(price) and e.price != price]
    deal = in_turn(size, [e for e in better if e.id])
    deal += by_formula(m, size - deal.total(), [e for e in better if not e.id])
    return deal + tiers(m, size - deal.total(), s.displayed(side, price))


def deal_at(m, s, price):
    return allocate(m, s, price, BUY) + allocate(m, s, price, SELL)


def is_clean(m, s, price, quotes_too):
    deal = deal_at(m, s, price)
    better = [e for e in s.book if not e.aon and e.reaches(price) and e.price != price]
    return all(deal[e] == e.size for e in better if e.id or quotes_too)


def ranked_candidates(m, s):
    def rank(price):
        deal = deal_at(m, s, price)
        highest_bid = max((e.price for e in s.quotes(BUY)), default=0)
        lowest_offer = min((e.price for e in s.quotes(SELL)), default=0)
        return (
            -sum(e.origin == "customer" for e in deal),
            -len({e.who for e in deal if e.origin == "market_maker"}),
            abs(price - s.close) if s.close else 0,
            abs(2 * price - highest_bid - lowest_offer),
            price,
        )

    prices = [e.price for e in s.book if e.price and not e.aon]
    if s.zero_bidders:
        prices.append(next(filter(m.valid, range(1, 6))))
    volumes = {p: volume(s, p) for p in range(min(prices, default=1), max(prices, default=0) + 1) if m.valid(p)}
    return sorted((p for p in volumes if volumes[p] == max(volumes.values())), key=rank)


def best_clean(m, s):
    return next((p for p in ranked_candidates(m, s) if is_clean(m, s, p, m.params["opening_protects_quotes"])), None)


def announce(m, s):
    buys, sells = (total(e for e in interest(s, side) if not e.price) for side in (BUY, SELL))
    price = next((p for p in ranked_candidates(m, s) if volume(s, p)), None)
    size = volume(s, price) if price else 0
    m.said["imbalances"].append(f"{'buy' if buys >= sells else 'sell'} {size} @ {dollars(price)}")
    s.next_notice = m.now + m.params["imbalance_interval_ms"]


def in_range(m, s, price):
    low = 0 if s.zero_bidders else min(e.price for e in s.quotes(BUY))
    high = max(e.price for e in s.quotes(SELL))
    return low * m.params["range_low_percent"] <= price * 100 <= high * m.params["range_high_percent"]


def release_held(m, s, reason):
    for order in [order for order in s.queue if order.reason == reason]:
        s.queue.remove(order)
        enter_order(m, s, order)


def open_at(m, s, price):
    if price and volume(s, price):
        execute(m, s, price, deal_at(m, s, price))
    set_state(s, "open")
    touching = [e for e in s.book if not e.id and e.reaches(s.best(-e.side))]
    s.book = [e for e in s.book if e not in touching]
    for e in touching:
        enter_side(m, s, e)
    release_held(m, s, "rotation")


def try_to_open(m, s):
    if not has_quorum(m, s):
        s.blocked, s.next_notice = "no_quote", None
        return
    set_aside(m, s)
    if nothing_to_trade(s):
        open_at(m, s, None)
    elif not (price := best_clean(m, s)):
        s.blocked = "imbalance"
        if s.next_notice is None or s.next_notice <= m.now:
            announce(m, s)
    elif in_range(m, s, price):
        open_at(m, s, price)
    else:
        s.blocked, s.next_notice = "out_of_range", None


def open_by_hand(m, s, price, no_trade):
    refuse(s.state not in ("pre_open", "rotation"), "wrong_state")
    if price:
        refuse(not m.valid(price), "bad_increment")
        refuse(not is_clean(m, s, price, quotes_too=False), "imbalance")
    elif not nothing_to_trade(s):
        refuse(no_trade, "would_trade")
        price = best_clean(m, s)
        refuse(not price, "imbalance")
    set_aside(m, s)
    open_at(m, s, price)
