"""Sections 2 and 5: who may quote, and how a quote enters."""

from tests.engine.model import risk
from tests.engine.model.book import Entry
from tests.engine.model.terms import BUY, SELL, cents, refuse
from tests.engine.model.walk import walk


def notify(market, series, who, kind):
    market.tell("notice", series=series.symbol, participant=who, kind=kind)


def enter_side(market, series, side):
    if series.state == "open":
        risk.prevent_self_trade(market, series, side)
        walk(market, series, side)
        facing = series.best(-side.side)
        if side.size and side.reaches(facing) and facing != side.price:
            side.repriced_from, side.price = side.price, facing
            notify(market, series, side.who, "repriced")
            for crossed in series.quotes(-side.side, facing):
                notify(market, series, crossed.who, "crossed")
    if side.size:
        series.book.append(side)


def check_quoter(market, who):
    refuse(not market.started, "closed")
    refuse(who not in market.assigned, "not_assigned")
    assignment = market.assigned[who]
    refuse(assignment.role == "rot" and not assignment.quoting, "not_a_quoter")
    refuse(assignment.role != "specialist" and not market.params["streaming"], "not_a_quoter")
    refuse(assignment.misplaced(), "wrong_location")
    refuse(market.protection[who].killed, "killed")
    refuse(market.protection[who].tripped, "risk_tripped")


def on_quote(market, series, command):
    who, bid, ask = command["participant"], cents(command.get("bid")), cents(command.get("ask"))
    sides = [Entry(who, BUY, bid, command.get("bid_size")), Entry(who, SELL, ask, command.get("ask_size"))]
    sides = [side for side in sides if side.price]
    check_quoter(market, who)
    refuse(not all(market.valid(side.price) for side in sides), "bad_increment")
    refuse(bid and ask and bid >= ask, "inverted")
    refuse(any(side.size < market.params["min_quote_size"] for side in sides), "below_min_size")
    risk.check_quote(market, series, who, sides)
    if who == market.specialist():
        market.reengage()
    series.remove_quote(who)
    if bid == 0:
        series.zero_bidders.add(who)
    for side in sides:
        side.quote_number, side.whole_size = next(market.quote_numbers), side.size
        side.quote_id = command.get("id")
        enter_side(market, series, side)
    risk.pull_tripped(market)


def on_cancel_quotes(market, series, command):
    market.purge(market.scope(series), command["participant"], command.get("reason", "requested"))
