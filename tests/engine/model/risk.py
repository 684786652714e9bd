"""Section 11: risk limits, the kill switch and outages."""

from fractions import Fraction
from math import ceil

from tests.engine.model.terms import cents, refuse

LIMITS = ("contracts", "percent", "window_ms", "max_order_size", "max_price_distance", "outage_ms")
LIMITS += ("max_quote_size", "max_quote_distance", "prevent_self_trade")


def exceeds(figure, limit):
    return limit is not None and figure > limit


def check_order(market, series, order):
    limits = market.protection[order.who].limits
    refuse(exceeds(order.size, limits.get("max_order_size")), "size_limit")
    check_price(series, order, limits.get("max_price_distance"))


def check_quote(market, series, who, sides):
    limits = market.protection[who].limits
    refuse(any(exceeds(side.size, limits.get("max_quote_size")) for side in sides), "size_limit")
    for side in sides:
        check_price(series, side, limits.get("max_quote_distance"))


def check_price(series, entry, limit):
    best = series.national if series.state == "open" else series.away.get
    if entry.price and (reference := best(-entry.side) or best(entry.side)):
        refuse(exceeds((entry.price - reference) * entry.side, cents(limit)), "price_limit")


def prevent_self_trade(market, series, inbound):
    who = inbound.who
    if inbound.origin != "market_maker" or not market.protection[who].limits.get("prevent_self_trade"):
        return
    for e in [e for e in series.book if (e.who, e.origin, e.side) == (who, "market_maker", -inbound.side)]:
        if e.price is None or inbound.reaches(e.price):
            if e.aon:
                market.note("met its own AON")
            if e.id:
                market.cancel(series, e, "self_trade")
            else:
                market.purge([series], who, "self_trade")


def count_fill(market, quote_side, size):
    own = market.protection[quote_side.who]
    if own.tripped or not own.limits.keys() & {"contracts", "percent"}:
        return
    in_window = [fill for fill in own.fills if market.now_ms - fill[0] < own.limits.get("window_ms", 15_000)]
    if len(in_window) < len(own.fills):
        market.note("a fill left the window")
    own.fills = [*in_window, (market.now_ms, size, quote_side.whole_size)]
    traded = {
        "contracts": sum(contracts for _, contracts, _ in own.fills),
        "percent": sum(Fraction(100 * contracts, quoted) for _, contracts, quoted in own.fills),
    }
    own.tripped = kind = next((kind for kind in traded if exceeds(traded[kind], own.limits.get(kind))), None)
    if kind:
        market.tell("risk", participant=quote_side.who, kind=kind, limit=own.limits[kind], traded=ceil(traded[kind]))


def tripped(market):
    return [who for who, own in market.protection.items() if own.tripped]


def pull_tripped(market):
    for who in tripped(market):
        market.purge(market.series.values(), who, "risk")


def on_set_risk(market, _, command):
    own = market.protection[command["participant"]]
    own.limits, own.fills = {name: command[name] for name in LIMITS if name in command}, []


def on_reenter(market, _, command):
    own = market.protection[command["participant"]]
    if own.tripped:
        own.tripped, own.fills = None, []
        market.tell("risk", participant=command["participant"], kind="reentered")


def on_kill(market, _, command):
    who, on = command["participant"], command["on"]
    if market.protection[who].killed != on:
        market.protection[who].killed = on
        market.tell("risk", participant=who, kind="killed" if on else "kill_lifted")
    if on:
        market.cancel_all(market.series.values(), "kill", lambda order: order.who == who)
        market.purge(market.series.values(), who, "kill")
        market.sign_off_wheel(who)


def stale_quoters(market, outage_ms):
    quoting = {who for series in market.series.values() for who in series.quoters()}
    return [who for who in sorted(quoting) if exceeds(outage_ms, market.protection[who].limits.get("outage_ms"))]
