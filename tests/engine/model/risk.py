"""Section 11: risk limits, the kill switch and outages."""

from fractions import Fraction
from math import ceil

from tests.engine.model.terms import cents, refuse

LIMITS = ("contracts", "percent", "window_ms", "max_order_size", "max_price_distance", "outage_ms")


def exceeds(figure, limit):
    return limit is not None and figure > limit


def check_order(market, series, order):
    limits = market.protection[order.who].limits
    refuse(exceeds(order.size, limits.get("max_order_size")), "size_limit")
    best = series.national if series.state == "open" else series.away.get
    if order.price and (reference := best(-order.side) or best(order.side)):
        refuse(exceeds((order.price - reference) * order.side, cents(limits.get("max_price_distance"))), "price_limit")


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
