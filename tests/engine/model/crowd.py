"""Section 8, and the manual fills of section 4: trading by hand."""

from collections import Counter

from tests.engine.model.allocation import formula, in_turn, sizes_of, spread
from tests.engine.model.book import Entry
from tests.engine.model.execution import execute
from tests.engine.model.orders import check_id, queued_order
from tests.engine.model.terms import SIDES, cents, refuse


def allocate_leg(side, size, shown, crowd):
    """`side` is the order's; `shown` is what is displayed against it."""
    deal = in_turn(size, [e for e in shown if e.origin == "customer"])
    others = [e for e in shown if e.origin != "customer"]
    stated = [Entry(member["participant"], -side, None, member["size"]) for member in crowd]
    others += [e for e in stated if e.who not in sizes_of(others)]
    sizes = sizes_of(others)
    shares = formula(size - deal.total(), sizes, 100)
    waivers = {member["participant"]: member["waive"] for member in crowd if "waive" in member}
    return deal + spread(after_waivers(shares, sizes, waivers), others)


def after_waivers(shares, sizes, waivers):
    waived = {who: min(contracts, shares[who]) for who, contracts in waivers.items()}
    room = {who: sizes[who] - shares[who] for who in sizes if who not in waived and sizes[who] > shares[who]}
    taken = formula(sum(waived.values()), room, 100)
    unwanted = sum(waived.values()) - taken.total()
    for who, given_up in waived.items():
        kept = min(given_up, unwanted)
        shares[who] -= given_up - kept
        unwanted -= kept
    return shares + taken


def in_crowd(market, who):
    return market.role(who) not in (None, "rsqt") and market.assigned[who].location == "crowd"


def check_free_to_trade(market, party):
    """`party` is the command itself or a member of its crowd."""
    who = party["participant"]
    refuse(market.protection[who].killed, "killed")
    if market.permitted is not None and market.role(who) in ("rot", "sqt"):
        refuse(who not in market.permitted and not party.get("closing"), "restricted")
        market.note("allowed by the list" if who in market.permitted else "allowed to close")


def has_split_priority(market, side, legs):
    if len(legs) < 2 or market.kind == "index":
        return False
    first, second = (cents(leg["price"]) for leg in legs)
    next_price = first - side
    while not market.valid(next_price):
        next_price -= side
    large, small = (leg["size"] for leg in legs)
    return second == next_price and large + small >= 100 and large >= 50 and small <= large


def on_outcry(market, series, command):
    who, side, legs = command["participant"], SIDES[command["side"]], command["legs"]
    check_id(market, command)
    refuse(series.state != "open", "wrong_state")
    check_free_to_trade(market, command)
    split = has_split_priority(market, side, legs)
    one_increment = split and [cents(leg["price"]) for leg in legs] == [series.best(-side), series.best(side)]
    deals = []
    for leg in legs:
        price, size, crowd = cents(leg["price"]), leg["size"], leg.get("crowd", [])
        refuse(not market.valid(price), "bad_increment")
        for member in crowd:
            refuse(not in_crowd(market, member["participant"]), "not_in_crowd")
            check_free_to_trade(market, member)
        refuse(not series.protects(price), "trade_through")
        refuse(series.displayed(side, price) and not (split and deals), "must_yield")
        shown = series.displayed(-side, price)
        if one_increment:
            shown = [e for e in shown if e.id or in_crowd(market, e.who) or market.role(e.who) not in ("sqt", "rsqt")]
        deal = allocate_leg(side, size, shown, crowd)
        refuse(deal.total() < size, "not_enough_size")
        deals.append((price, deal + Counter({Entry(who, side, price, size, command["id"]): size})))
    market.used_ids.add((who, command["id"]))
    if split:
        market.note("split-price priority")
    for price, deal in deals:
        execute(market, series, price, deal)


def on_restrict(market, _, command):
    market.permitted = command["participants"]


def on_manual_fill(market, _, command):
    series, order = queued_order(market, command)
    price, size, specialist = cents(command["price"]), command["size"], market.specialist()
    refuse(series.state != "open", "wrong_state")
    refuse(not specialist, "not_assigned")
    refuse(market.protection[specialist].killed, "killed")
    refuse(not market.valid(price), "bad_increment")
    refuse(not order.reaches(price) or not series.protects(price), "bad_price")
    refuse(any(e.origin == "customer" for e in series.displayed(order.side, price)), "must_yield")
    refuse(size > order.size or (order.aon and size < order.size), "bad_size")
    shown = [e for e in series.displayed(-order.side, price) if e.who != specialist or e.origin == "customer"]
    deal = allocate_leg(order.side, size, shown, [{"participant": specialist, "size": size}])
    execute(market, series, price, deal + Counter({order: size}))
