"""Section 3: who gets what at one price. A deal is a Counter from entry to contracts."""

from collections import Counter
from fractions import Fraction

from tests.engine.model.book import total


def formula(quantity, sizes, weight):
    """Contracts by party. `sizes` lists the parties oldest first."""
    left, got, w = dict(sizes), Counter(), Fraction(weight, 100)
    while left and quantity:
        equally, by_size = quantity * w / len(left), quantity * (1 - w) / sum(left.values())
        due = {p: equally + by_size * size for p, size in left.items()}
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
    return {e.who: total(other for other in entries if other.who == e.who) for e in entries}


def in_turn(quantity, entries):
    deal = Counter()
    for e in entries:
        if quantity and (not e.aon or e.size <= quantity):
            deal[e] = min(quantity, e.size)
            quantity -= deal[e]
    return deal


def spread(shares, entries):
    """Each party's share fills its own entries, oldest first."""
    deal = Counter()
    for who, share in shares.items():
        deal.update(in_turn(share, [e for e in entries if e.who == who]))
    return deal


def by_formula(market, quantity, entries):
    if not quantity or not entries:
        return Counter()
    return spread(formula(quantity, sizes_of(entries), market.params["equal_weight"]), entries)


def entitlement(market, quantity, makers, order_size, directed_to):
    """Who holds the entitlement, and the contracts that it may claim."""
    params, specialist = market.params, market.specialist()
    sizes, quoting = sizes_of(makers), [e.who for e in makers if not e.id]

    def formula_share(who):
        return formula(quantity, sizes, params["equal_weight"])[who]

    as_specialist = []
    if specialist in quoting and order_size <= params["small_order_size"]:
        as_specialist.append(quantity)
    if specialist in quoting and params["enhanced_specialist"]:
        others = min(len(sizes) - 1, 3)
        percent = {0: 100, 1: 60, 2: 40, 3: 30}[others]
        market.note(f"enhanced against {others}")
        as_specialist.append(max(formula_share(specialist), quantity * percent // 100))
    if directed_to in quoting and market.directed(directed_to):
        claims = [quantity * params["directed_percent"] // 100, quantity * sizes[directed_to] // total(makers)]
        claims += as_specialist if directed_to == specialist else []
        return directed_to, max(*claims, formula_share(directed_to))
    return (specialist, as_specialist[0]) if as_specialist else (None, 0)


def tier_two(market, quantity, makers, order_size, directed_to=None):
    holder, claim = entitlement(market, quantity, makers, order_size, directed_to) if order_size else (None, 0)
    own, others = [e for e in makers if e.who == holder], [e for e in makers if e.who != holder]
    deal = by_formula(market, quantity - min(claim, total(own)), others)
    return deal + in_turn(quantity - deal.total(), own)


def tiers(market, quantity, entries, order_size=None, directed_to=None):
    """With no `order_size` there are no entitlements."""
    makers, dealers = ([e for e in entries if e.origin == o and not e.aon] for o in ("market_maker", "broker_dealer"))
    deal = in_turn(quantity, [e for e in entries if e.origin == "customer"])
    deal += tier_two(market, quantity - deal.total(), makers, order_size, directed_to)
    deal += by_formula(market, quantity - deal.total(), dealers)
    return deal + in_turn(quantity - deal.total(), [e for e in entries if e.aon and e.origin != "customer"])
