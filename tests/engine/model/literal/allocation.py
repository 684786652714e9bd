"""Who gets what at one price, and the recording of it. A deal is a Counter from entry to contracts."""

from collections import Counter
from fractions import Fraction

from tests.engine.model.literal.state import WORDS, total


def formula(quantity, sizes, weight):
    """`sizes` lists the parties oldest first."""
    left, got, w = dict(sizes), Counter(), Fraction(weight, 100)
    while left:
        due = {p: quantity * (w / len(left) + (1 - w) * Fraction(s, sum(left.values()))) for p, s in left.items()}
        filled = [p for p in left if due[p] >= left[p]]
        if not filled:
            got.update({p: int(due[p]) for p in left})
            got.update(sorted(left, key=lambda p: -(due[p] % 1))[: quantity - sum(map(int, due.values()))])
            break
        for p in filled:
            got[p] = left.pop(p)
            quantity -= got[p]
    return got


def sizes_of(entries):
    return {e.who: total(x for x in entries if x.who == e.who) for e in entries}


def in_turn(quantity, entries):
    deal = Counter()
    for e in entries:
        if not e.aon or e.size <= quantity:
            deal[e] = min(quantity, e.size)
            quantity -= deal[e]
    return +deal


def spread(shares, entries):
    return sum((in_turn(share, [e for e in entries if e.who == who]) for who, share in shares.items()), Counter())


def by_formula(m, quantity, entries):
    return spread(formula(quantity, sizes_of(entries), m.params["equal_weight"]), entries)


def entitlement(m, quantity, makers, order_size, directed_to):
    sizes, specialist, quoting = sizes_of(makers), m.specialist(), [e.who for e in makers if not e.id]
    shares = formula(quantity, sizes, m.params["equal_weight"])
    own = []
    if specialist in quoting and order_size <= m.params["small_order_size"]:
        own.append(quantity)
    if specialist in quoting and m.params["enhanced_specialist"]:
        percent = {0: 100, 1: 60, 2: 40}.get(len(sizes) - 1, 30)
        own.append(max(shares[specialist], quantity * percent // 100))
    if directed_to in quoting and m.directed(directed_to):
        claims = [quantity * m.params["directed_percent"] // 100, quantity * sizes[directed_to] // total(makers)]
        return directed_to, max(*claims, shares[directed_to], *(own if directed_to == specialist else []))
    return (specialist, own[0]) if own else (None, 0)


def tier_two(m, quantity, makers, order_size, directed_to=None):
    holder, claim = entitlement(m, quantity, makers, order_size, directed_to) if order_size else (None, 0)
    own, others = [e for e in makers if e.who == holder], [e for e in makers if e.who != holder]
    deal = by_formula(m, quantity - min(claim, total(own)), others)
    return deal + in_turn(quantity - deal.total(), own)


def tiers(m, quantity, entries, order_size=None, directed_to=None):
    """With no `order_size` there are no entitlements."""
    makers, dealers = ([e for e in entries if e.origin == o and not e.aon] for o in ("market_maker", "broker_dealer"))
    deal = in_turn(quantity, [e for e in entries if e.origin == "customer"])
    deal += tier_two(m, quantity - deal.total(), makers, order_size, directed_to)
    deal += by_formula(m, quantity - deal.total(), dealers)
    return deal + in_turn(quantity - deal.total(), [e for e in entries if e.aon and e.origin != "customer"])


def turn_the_wheel(m, size):
    members = [m.specialist(), *m.wheel]
    while size:
        lot = min(size, m.params["wheel_lot"])
        yield members[m.turn], lot
        m.turn, size = (m.turn + 1) % len(members), size - lot


def execute(m, s, price, deal, wheel=False):
    """`deal` holds both sides of the trade."""
    shown = {side: s.displayed(side, price) for side in WORDS}
    for e, size in deal.items():
        on_wheel = wheel and not e.id and not m.params["streaming"]
        for name, lot in turn_the_wheel(m, size) if on_wheel else [(e.id or e.who, size)]:
            m.fills[name, WORDS[e.side], price] += lot
        e.size -= size
        if e.quoted and not e.size:
            s.exhausted.append(e)
    s.book, s.queue = [e for e in s.book if e.size], [e for e in s.queue if e.size]
    s.last = price
    s.traded_at.add(price)
    for side, entries in shown.items():
        if entries and not total(entries):
            for e in s.quotes(-side, price):
                e.repriced_from = None
