"""The class, its series, and who is assigned to it."""

from tests.engine.model.book import Series
from tests.engine.model.market import Assignment
from tests.engine.model.terms import BUY, SELL, cents, refuse


def on_list_class(market, _, command):
    market.kind = command.get("kind", "equity")
    market.params |= command.get("params", {})


def on_set_params(market, _, command):
    changed = {name for name, value in command["params"].items() if value != market.params[name]}
    refuse(market.started and changed & {"streaming", "increments"}, "wrong_state")
    market.params |= command["params"]


def on_list_series(market, listed, command):
    refuse(listed, "already_listed")
    series = Series(command["series"], cents(command.get("prev_close")), delayed=market.delayed)
    series.closing = {BUY: cents(command.get("closing_bid")), SELL: cents(command.get("closing_ask"))}
    if {other.state for other in market.series.values()} == {"halted"}:
        series.enter_state("halted")
    elif market.started:
        series.enter_state("pre_open")
        series.triggered_ms = market.now_ms if market.triggered else None
    market.series[series.symbol] = series


def on_delist_series(market, series, command):
    market.cancel_all([series], "delisted")
    market.purge_all([series], "delisted")
    del market.series[series.symbol]


def on_assign(market, _, command):
    who, role = command["participant"], command["role"]
    refuse(role == "specialist" and market.specialist() not in (None, who), "specialist_exists")
    refuse(market.role(who) not in (None, role), "wrong_state")
    location = command.get("location", "off_floor" if role == "rsqt" else "crowd")
    assignment = market.assigned.setdefault(who, Assignment(role, location))
    assignment.directed, assignment.quoting = command.get("directed", False), command.get("quoting", False)


def on_unassign(market, _, command):
    who, scope = command["participant"], market.series.values()
    refuse(who not in market.assigned, "not_assigned")
    market.purge(scope, who, "unassigned")
    market.cancel_all(scope, "unassigned", lambda order: order.who == who and order.origin == "market_maker")
    market.sign_off_wheel(who)
    if who == market.specialist():
        market.turn = 0
    del market.assigned[who]


def on_locate(market, _, command):
    who = command["participant"]
    refuse(who not in market.assigned, "not_assigned")
    market.assigned[who].location = command["location"]
    if market.assigned[who].misplaced():
        market.purge(market.series.values(), who, "wrong_location")


def on_wheel(market, _, command):
    who = command["participant"]
    refuse(market.role(who) != "rot", "not_assigned")
    if not command["on"]:
        market.sign_off_wheel(who)
    elif who not in market.wheel:
        refuse(market.protection[who].killed, "killed")
        market.wheel.append(who)
        market.turn = 0
