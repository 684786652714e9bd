"""Section 7: the start and end of the day, triggers, delays and halts."""

from datetime import datetime

from tests.engine.model.orders import release_held
from tests.engine.model.terms import BUY, SELL, cents, refuse


def on_start_day(market, _, command):
    refuse(market.started, "wrong_state")
    market.started, market.turn, market.seed = True, 0, command.get("seed", 0)
    on_set_close(market, None, command)
    for series in market.series.values():
        series.enter_state("pre_open")
        series.last, series.volume = None, 0
        release_held(market, series, "pre_market")


def on_set_close(market, _, command):
    refuse(not market.started, "wrong_state")
    closes_at = command.get("closes_at")
    market.closes_ms = closes_at and round(datetime.fromisoformat(closes_at).timestamp() * 1000)


def close_if_due(market):
    if market.closes_ms is not None and market.closes_ms <= market.now_ms:
        on_end_day(market, None, {})
        market.tell("day_ended")


def trigger(market, named=None):
    market.triggered |= not named
    for series in market.scope(named):
        if series.triggered_ms is None:
            series.triggered_ms = market.now_ms


def on_underlying_open(market, _, command):
    refuse(not market.started, "wrong_state")
    market.percent_open = command.get("percent", 100)
    if "move" in command:
        market.move = cents(command["move"]) or 0
    if market.kind != "index" or market.percent_open == 100:
        trigger(market)


def on_engage_opening(market, _, command):
    refuse(not market.started or market.kind != "index", "wrong_state")
    refuse(market.percent_open < 50, "index_not_ready")
    trigger(market)


def on_open_early(market, named, command):
    refuse(not market.started, "wrong_state")
    trigger(market, named)


def on_delay(market, named, command):
    on = command["on"]
    refuse(not market.started, "wrong_state")
    changing = [series for series in market.scope(named) if series.state != "open" and series.delayed != on]
    lifts_class_delay = market.delayed and not on and not named
    refuse(not changing and not lifts_class_delay, "wrong_state")
    if not named:
        market.delayed = on
    for series in changing:
        series.delayed = on


def on_halt(market, named, command):
    running = [series for series in market.scope(named) if series.state not in ("closed", "halted")]
    refuse(not running, "wrong_state")
    market.purge_all(running, "halt")
    for series in running:
        series.enter_state("halted")


def on_reopen(market, named, command):
    halted = [series for series in market.scope(named) if series.state == "halted"]
    refuse(not halted, "wrong_state")
    for series in halted:
        series.enter_state("pre_open")
        series.triggered_ms = market.now_ms


def on_away(market, series, command):
    series.away = {BUY: cents(command.get("bid")), SELL: cents(command.get("ask"))}


def on_end_day(market, _, command):
    if command.get("if_started") and not market.started:
        return
    refuse(not market.started, "wrong_state")
    if market.delayed:
        market.note("ended a delay")
    if market.permitted is not None:
        market.note("ended a restriction")
    market.started = market.triggered = market.delayed = False
    market.percent_open, market.permitted, market.used_ids = 0, None, set()
    market.disengaged_until_ms, market.recent_trades, market.closes_ms = None, [], None
    market.move = None
    for series in market.series.values():
        if series.state == "open" and (series.best(BUY) or series.best(SELL)):
            series.closing = {side: series.best(side) for side in (BUY, SELL)}
    market.purge_all(market.series.values(), "end_of_day")
    market.cancel_all(market.series.values(), "end_of_day", lambda order: order.tif != "gtc")
    for series in market.series.values():
        series.enter_state("closed")
        series.delayed, series.triggered_ms, series.away = False, None, {BUY: None, SELL: None}
        series.prev_close = series.last or series.prev_close


def on_tick(market, _, command):
    """Every command moves the clock, and this one does no more."""
