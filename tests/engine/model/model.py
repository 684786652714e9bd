"""The way in: the clock, the command, and what follows it. The function `on_X` carries out the command X."""

from tests.engine.model import corrections, crowd, day, listings, opening, orders, quotes, risk, settle, stops
from tests.engine.model.terms import Refused, refuse, timestamp

HANDLERS = {
    name.removeprefix("on_"): handler
    for module in (corrections, crowd, day, listings, opening, orders, quotes, risk, settle)
    for name, handler in vars(module).items()
    if name.startswith("on_")
}


def apply(market, command, at_ms):
    """The command's events, and those of the timers that fire before it."""
    market.events = []
    at_ms = max(at_ms, market.now_ms)
    if command["op"] == "resume":
        resume(market, command, at_ms)
    if command["op"] == "set_close":  # It leaves the clock where it is.
        act(market, command)
        return [event | {"at": timestamp(at_ms)} for event in market.events]
    run_clock(market, at_ms)
    if command["op"] == "mass_quote":
        for quote in command["quotes"]:
            op = "cancel_quotes" if quote.get("withdraw") else "quote"
            act(market, quote | {"op": op, "participant": command["participant"]})
    elif command["op"] != "resume":
        act(market, command)
    return market.events


def act(market, command):
    op, symbol = command["op"], command.get("series")
    market.cause = op
    try:
        refuse(symbol and symbol not in market.series and op not in ("list_series", "correct_trade"), "unknown_series")
        HANDLERS[op](market, market.series.get(symbol), command)
    except Refused as refusal:
        market.tell("rejected", reason=str(refusal))
    else:
        follow_up(market)


def resume(market, command, at_ms):
    """It runs ahead of the timers. If it pulls a quote, those that came due in the outage fire late, together."""
    if stale := risk.stale_quoters(market, command["outage_ms"]):
        if market.closes_ms is not None and market.closes_ms <= at_ms:
            market.now_ms = max(market.now_ms, market.closes_ms)
            return
        market.cause, market.now_ms = "resume", at_ms
        for who in stale:
            market.purge(market.series.values(), who, "outage")
        fire_timers(market)


def fire_timers(market):
    """Section 6 does each timer's work, by finding that its time has come. The close goes ahead of the others."""
    day.close_if_due(market)
    if market.disengaged_until_ms is not None and market.disengaged_until_ms <= market.now_ms:
        market.reengage()
    follow_up(market)


def follow_up(market):
    """Sections 7 and 6. A trip pulls quotes in every series, so after one they are all looked at again."""
    risk.pull_tripped(market)
    trips = None
    while trips != risk.tripped(market):
        trips = risk.tripped(market)
        for series in opening.waiting_in_random_order(market):
            opening.try_to_open(market, series)
        for series in market.series.values():
            if series.state == "open":
                settle.settle(market, series)
    for series in market.series.values():
        series.traded_at.clear()
        stops.at_rest(market, series)


def timers(market):
    yield from (market.closes_ms, market.disengaged_until_ms)
    for series in market.series.values():
        yield from (series.lock_ends_ms, series.next_notice_ms)
        if series.state == "pre_open" and series.triggered_ms is not None:
            yield series.triggered_ms + market.params["quorum_wait_ms"]


def run_clock(market, until_ms):
    market.cause = "timer"
    day.close_if_due(market)
    while due := [at_ms for at_ms in timers(market) if at_ms is not None and market.now_ms < at_ms <= until_ms]:
        market.now_ms = min(due)
        for series in market.series.values():
            while series.next_notice_ms is not None and series.next_notice_ms < until_ms - 60_000:
                series.next_notice_ms += market.params["imbalance_interval_ms"]
        fire_timers(market)
    market.now_ms = until_ms
