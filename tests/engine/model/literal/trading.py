"""Inbound orders and quotes, and the steps that follow every command."""

from collections import Counter

from tests.engine.model.literal.allocation import execute, tier_two, tiers
from tests.engine.model.literal.state import BUY, SELL, Entry, best_of, total


def plan_walk(m, s, inbound, by_hand=False):
    """The (price, deal) pairs that an order's walk or a quote's sweep would give. It changes nothing."""
    side, left, plan = inbound.side, inbound.size, []
    if s.crossed() or (m.disengaged() and not by_hand):
        return plan
    facing = [e for e in s.book if e.side == -side and inbound.reaches(e.price)]
    for price in sorted({e.price for e in facing}, key=lambda p: p * side):
        here, shown, quotes = [e for e in facing if e.price == price], s.displayed(-side, price), s.quotes(-side, price)
        if not (s.away[BUY] or price) <= price <= (s.away[SELL] or price):
            if shown:
                break
            continue
        if any(e.reaches(price) for e in s.displayed(side)):
            here = shown
        if not inbound.id:
            deal = tiers(m, left, [e for e in here if e.id])
        elif shown and not m.params["book_match"] and m.specialist() not in [e.who for e in quotes]:
            break
        else:
            directed_to = inbound.directed_to if inbound.origin == "customer" and not plan else None
            deal = tiers(m, left, here, inbound.whole_size, directed_to)
        if deal:
            plan.append((price, deal))
            left -= deal.total()
        if not left or (quotes and not inbound.id):
            break
    return [] if inbound.aon and left else plan


def walk(m, s, inbound, by_hand=False):
    plan = plan_walk(m, s, inbound, by_hand)
    for price, deal in plan:
        execute(m, s, price, deal + Counter({inbound: deal.total()}), wheel=True)
        if inbound.id and not m.params["streaming"]:
            m.recent = [(at, size) for at, size in m.recent if m.now - at < 15_000] + [(m.now, deal.total())]
            if sum(size for _, size in m.recent) > m.params["disengagement_size"]:
                m.resting_until = m.now + 30_000
                if not inbound.aon:
                    break
    return bool(plan)


def held_back(m, s, order):
    if order.contingency:
        return "contingency"
    if order.price and not m.valid(order.price):
        return "increment"
    return {"closed": "pre_market", "rotation": "rotation"}.get(s.state)


def why_manual(m, s, order):
    if order.price and not order.reaches(s.national(-order.side)):
        return None
    reasons = {
        "crossed_market": s.crossed(),
        "disengaged": m.disengaged(),
        "not_nbbo": s.national(-order.side) != s.best(-order.side),
        "booked_order": s.best(-order.side),
        "zero_bid" if order.side == SELL else "no_offer": True,
    }
    return next(reason for reason, applies in reasons.items() if applies)


def enter_order(m, s, order):
    reason = held_back(m, s, order)
    if not reason and s.state == "open":
        walk(m, s, order)
        if not order.size:
            return
        reason = None if order.aon else why_manual(m, s, order)
    if reason or order.tif == "ioc":
        m.to_manual(s, order, reason)
    else:
        m.rest(s, order)


def enter_side(m, s, e):
    if s.state == "open":
        walk(m, s, e)
        facing = s.best(-e.side)
        if e.size and e.reaches(facing) and facing != e.price:
            e.repriced_from, e.price = e.price, facing
            m.said["notices"] += [f"{e.who} repriced", *(f"{q.who} crossed" for q in s.quotes(-e.side, facing))]
    if e.size:
        m.rest(s, e)


def restore(m, s):
    for e in s.book:
        if e.repriced_from and not s.displayed(-e.side, e.price):
            s.book.remove(e)
            e.price, e.repriced_from = e.repriced_from, None
            m.said["notices"].append(f"{e.who} restored")
            enter_side(m, s, e)
            return True
    return False


def unlock(m, s, by_hand):
    price = s.best(BUY)
    if not price or price != s.best(SELL) or s.crossed() or (m.disengaged() and not by_hand):
        return False
    for e in s.book:
        if not e.id and e.price == price and any(o.id for o in s.displayed(-e.side, price)):
            return walk(m, s, e, by_hand)
    bids, offers = s.quotes(BUY, price), s.quotes(SELL, price)
    if not (bids and offers and s.lock_price == price and s.lock_ends <= m.now):
        return False
    size = min(total(bids), total(offers))
    execute(m, s, price, tier_two(m, size, bids, size) + tier_two(m, size, offers, size))
    return True


def fill_an_aon(m, s):
    return any(e.aon and walk(m, s, e) for e in s.book)


def backstop(m, s, side):
    def obliged(who):
        return who == m.specialist() or (m.directed(who) and m.people[who]["role"] in ("sqt", "rsqt"))

    spent = [e for e in s.exhausted if e.side == side and obliged(e.who) and e.price in s.traded_at]
    price = best_of(side, [e.price for e in spent])
    if not m.params["streaming"] or not price or any(e.reaches(price) for e in s.displayed(side)):
        return False
    if Entry("", side, price, 1).reaches(s.national(-side)):
        return False
    for e in sorted(spent, key=lambda e: e.quoted):
        if e.price == price:
            s.exhausted.remove(e)
            e.size, e.repriced_from = 1, None
            m.rest(s, e)
    return True


def settle(m, s, by_hand=False):
    while restore(m, s) or unlock(m, s, by_hand) or fill_an_aon(m, s) or backstop(m, s, BUY) or backstop(m, s, SELL):
        pass
    locked = next((e.price for e in s.quotes(BUY) if s.quotes(SELL, e.price)), None)
    if locked != s.lock_price:
        s.lock_price, s.lock_ends = locked, locked and m.now + m.params["counting_period_ms"]
