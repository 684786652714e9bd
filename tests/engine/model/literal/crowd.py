"""Open outcry and manual fills."""

from collections import Counter

from tests.engine.model.literal.allocation import execute, formula, in_turn, sizes_of, spread
from tests.engine.model.literal.state import SIDES, Entry, cents, refuse


def allocate_leg(side, size, shown, crowd):
    """`side` is the order's; `shown` is what is displayed against it."""
    deal = in_turn(size, [e for e in shown if e.origin == "customer"])
    others = [e for e in shown if e.origin != "customer"]
    others += [
        Entry(c["participant"], -side, None, c["size"]) for c in crowd if c["participant"] not in sizes_of(others)
    ]
    sizes = sizes_of(others)
    shares = formula(size - deal.total(), sizes, 100)
    waived = {c["participant"]: min(c["waive"], shares[c["participant"]]) for c in crowd if c.get("waive")}
    room = {who: sizes[who] - shares[who] for who in sizes if who not in waived and sizes[who] > shares[who]}
    taken = formula(sum(waived.values()), room, 100)
    unwanted = sum(waived.values()) - taken.total()
    for who, given_up in waived.items():
        kept = min(given_up, unwanted)
        shares[who] -= given_up - kept
        unwanted -= kept
    return deal + spread(shares + taken, others)


def in_crowd(m, who):
    return who in m.people and m.people[who]["role"] != "rsqt" and m.people[who]["location"] == "crowd"


def has_split_priority(m, side, legs):
    if len(legs) < 2 or m.kind == "index":
        return False
    first, second = (cents(leg["price"]) for leg in legs)
    next_price = first - side
    while not m.valid(next_price):
        next_price -= side
    large, small = (leg["size"] for leg in legs)
    return second == next_price and large + small >= 100 and large >= 50 and small <= large


def outcry(m, s, c):
    side, legs = SIDES[c["side"]], c["legs"]
    refuse(s.state != "open", "wrong_state")
    split = has_split_priority(m, side, legs)
    one_increment = split and [cents(leg["price"]) for leg in legs] == [s.best(-side), s.best(side)]
    deals = []
    for leg in legs:
        price, crowd = cents(leg["price"]), leg.get("crowd", [])
        refuse(not m.valid(price), "bad_increment")
        refuse(not all(in_crowd(m, member["participant"]) for member in crowd), "not_in_crowd")
        refuse(not s.protects(price), "trade_through")
        refuse(s.displayed(side, price) and not (split and deals), "must_yield")
        shown = s.displayed(-side, price)
        if one_increment:
            shown = [e for e in shown if e.id or in_crowd(m, e.who) or m.people[e.who]["role"] not in ("sqt", "rsqt")]
        deal = allocate_leg(side, leg["size"], shown, crowd)
        refuse(deal.total() < leg["size"], "not_enough_size")
        deals.append((price, deal + Counter({Entry(c["participant"], side, price, leg["size"], c["id"]): leg["size"]})))
    for price, deal in deals:
        execute(m, s, price, deal)


def manual_fill(m, s, order, price, size):
    specialist = m.specialist()
    refuse(s.state != "open", "wrong_state")
    refuse(not specialist, "not_assigned")
    refuse(not m.valid(price), "bad_increment")
    refuse(not order.reaches(price) or not s.protects(price), "bad_price")
    refuse(any(e.origin == "customer" for e in s.displayed(order.side, price)), "must_yield")
    refuse(size > order.size or (order.aon and size < order.size), "bad_size")
    shown = [e for e in s.displayed(-order.side, price) if e.who != specialist or e.origin == "customer"]
    deal = allocate_leg(order.side, size, shown, [{"participant": specialist, "size": size}])
    execute(m, s, price, deal + Counter({order: size}))
