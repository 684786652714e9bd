"""Sections 4 and 10: entering, cancelling, releasing and replacing orders."""

from tests.engine.model import risk
from tests.engine.model.book import Entry
from tests.engine.model.terms import SELL, SIDES, cents, dollars, refuse
from tests.engine.model.walk import walk


def held_back(market, series, order):
    if order.contingency:
        return "contingency"
    if order.price and not market.valid(order.price):
        return "increment"
    return {"closed": "pre_market", "rotation": "rotation"}.get(series.state)


def why_manual(market, series, order):
    """The reason for what is left after the walk, or None if that is not marketable."""
    if order.price and not order.reaches(series.national(-order.side)):
        return None
    reasons = {
        "crossed_market": series.crossed(),
        "disengaged": market.disengaged(),
        "not_nbbo": series.national(-order.side) != series.best(-order.side),
        "booked_order": series.best(-order.side),
        "zero_bid" if order.side == SELL else "no_offer": True,
    }
    return next(reason for reason, applies in reasons.items() if applies)


def to_manual(market, series, order, reason):
    order.reason = reason
    series.queue.append(order)
    market.tell_of_order("manual", series, order, reason=reason, size=order.size)


def enter_order(market, series, order):
    reason = held_back(market, series, order)
    if not reason and series.state == "open":
        risk.prevent_self_trade(market, series, order)
        walk(market, series, order)
        reason = None if order.aon else why_manual(market, series, order)
    if order.size and order.tif == "ioc":
        market.tell_of_order("cancelled", series, order, reason="ioc")
    elif order.size and reason:
        to_manual(market, series, order, reason)
    elif order.size:
        series.book.append(order)
    risk.pull_tripped(market)


def release(market, series, order):
    series.queue.remove(order)
    market.tell_of_order("released", series, order)
    enter_order(market, series, order)


def release_held(market, series, reason):
    for order in [order for order in series.queue if order.reason == reason]:
        release(market, series, order)


def named_orders(market, command):
    name = (command["participant"], command["id"])
    return [(series, e) for series in market.series.values() for e in series.orders() if (e.who, e.id) == name]


def live_order(market, command):
    found = named_orders(market, command)
    refuse(not found, "unknown_order")
    return found[0]


def queued_order(market, command):
    series, order = live_order(market, command)
    refuse(order not in series.queue, "unknown_order")
    return series, order


def check_id(market, command):
    refuse((command["participant"], command["id"]) in market.used_ids or named_orders(market, command), "duplicate_id")


def on_order(market, series, command):
    who, size = command["participant"], command["size"]
    terms = {name: command[name] for name in ("id", "tif", "aon", "directed_to", "contingency") if name in command}
    origin = command.get("origin", "customer")
    order = Entry(who, SIDES[command["side"]], cents(command.get("price")), size, origin=origin, **terms)
    order.whole_size, order.stop = size, cents(command.get("stop_price"))
    check_id(market, command)
    refuse(origin == "market_maker" and who not in market.assigned, "not_assigned")
    refuse(market.protection[who].killed, "killed")
    risk.check_order(market, series, order)
    market.used_ids.add((who, order.id))
    enter_order(market, series, order)


def on_cancel(market, _, command):
    market.cancel(*live_order(market, command), "requested")


def on_cancel_orders(market, _, command):
    who, spared = command["participant"], "gtc" if command.get("keep_gtc") else None
    reason = command.get("reason", "requested")
    market.cancel_all(market.series.values(), reason, lambda order: order.who == who and order.tif != spared)


def on_release(market, _, command):
    release(market, *queued_order(market, command))


def on_replace(market, _, command):
    series, order = live_order(market, command)
    traded = order.whole_size - order.size
    size = command["size"] if "size" in command else max(0, command["total_size"] - traded)
    total = {"total_size": traded + size} if "total_size" in command else {}
    if not size:
        market.note("ended by its total")
        market.tell_of_order("replaced", series, order, size=0, price=dollars(order.price), kept_place=True, **total)
        series.remove_order(order)
        return
    price = cents(command.get("price")) or order.price
    stop = cents(command.get("stop_price")) or order.stop
    refuse(stop != order.stop and order.contingency != "stop", "not_a_stop")
    refuse(stop != order.stop and order.elected, "already_elected")
    kept_place = (price, stop) == (order.price, order.stop) and size <= order.size
    if not kept_place:
        risk.check_order(market, series, Entry(order.who, order.side, price, size))
    market.note(f"{'kept' if kept_place else 'lost'} its place in the {'queue' if order in series.queue else 'book'}")
    if traded:
        market.note("partly filled")
    if traded and total:
        market.note(f"{'kept' if kept_place else 'lost'} its place by its total")
    order.price, order.stop, order.size, order.whole_size = price, stop, size, traded + size
    market.tell_of_order("replaced", series, order, size=size, price=dollars(price), kept_place=kept_place, **total)
    if not kept_place:
        series.remove_order(order)
        enter_order(market, series, order)
