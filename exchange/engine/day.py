"""The trading day: its start, the trigger for openings, delays and halts (Rule 1047), and its end."""

from typing import Final

from exchange.engine import disengagement, manual, removal, states
from exchange.engine.errors import Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.participants import UsedIds
from exchange.engine.series import Series
from exchange.engine.words import CLOSED, GTC, HALTED, INDEX, NEVER, OPEN, PRE_OPEN, Message

ENGAGE_PERCENT: Final = 50


def _require_started(cls: OptionClass) -> None:
    if not cls.day_started:
        raise Refused("wrong_state", f"the day has not started in {cls.root}")


def start(cls: OptionClass, command: Message) -> None:
    if cls.day_started:
        raise Refused("wrong_state", f"the day has already started in {cls.root}")
    cls.day_started = True
    cls.seed = command.get("seed", 0)
    cls.wheel_turn = cls.volume = cls.trades = 0
    for series in cls.series.values():
        series.last = series.volume = 0
        states.change(cls, series, PRE_OPEN)
    for participant in cls.participants.values():
        participant.told_duty = []
    cls.duty_changed_for_all = True
    manual.release_held(cls, manual.queued(cls), "pre_market")


def underlying_open(cls: OptionClass, command: Message) -> None:
    _require_started(cls)
    cls.underlying_percent = command.get("percent", 100) if cls.kind == INDEX else 100
    if cls.underlying_percent == 100:
        _trigger_class(cls)


def engage_opening(cls: OptionClass, command: Message) -> None:
    _require_started(cls)
    if cls.kind != INDEX:
        raise Refused("wrong_state", f"{cls.root} is not an index class")
    if cls.underlying_percent < ENGAGE_PERCENT:
        raise Refused("index_not_ready", f"only {cls.underlying_percent}% of the index's value has opened; 50% must")
    _trigger_class(cls)


def open_early(cls: OptionClass, command: Message) -> None:
    """Rule 1047(c): triggers the opening although the underlying has not opened."""
    scope = cls.scope(command)
    _require_started(cls)
    if "series" in command:
        _trigger(cls, scope[0])
    else:
        _trigger_class(cls)


def _trigger_class(cls: OptionClass) -> None:
    if cls.triggered_ms == NEVER:
        cls.triggered_ms = cls.now_ms
        for series in cls.series.values():
            _trigger(cls, series)


def _trigger(cls: OptionClass, series: Series) -> None:
    """Triggering a series again does not restart its two minutes."""
    if series.triggered_ms == NEVER:
        series.triggered_ms = cls.now_ms
        cls.touch(series)


def delay(cls: OptionClass, command: Message) -> None:
    """Holds openings and leaves the quotes alone. Lifting a delay triggers nothing."""
    on: bool = command["on"]
    changing = [series for series in cls.scope(command) if series.state != OPEN and series.delayed != on]
    _require_started(cls)
    whole_class = "series" not in command
    if not changing and (on or not whole_class or not cls.delayed):
        raise Refused("wrong_state", "no series is left to delay" if on else "no opening is delayed")
    if whole_class:
        cls.delayed = on
    for series in changing:
        series.delayed = on
        cls.touch(series)


def halt(cls: OptionClass, command: Message) -> None:
    changing = [series for series in cls.scope(command) if series.state not in (CLOSED, HALTED)]
    if not changing:
        raise Refused("wrong_state", "there is nothing to halt: the series are closed or already halted")
    owners: set[str] = set()
    for series in changing:
        owners.update(removal.remove_quotes_in(cls, series))
        states.change(cls, series, HALTED)
    for code in sorted(owners):
        removal.tell_purged(cls, code, "halt", command.get("series", ""))


def reopen(cls: OptionClass, command: Message) -> None:
    changing = [series for series in cls.scope(command) if series.state == HALTED]
    if not changing:
        raise Refused("wrong_state", "there is nothing to reopen: no series is halted")
    for series in changing:
        series.triggered_ms = cls.now_ms
        states.change(cls, series, PRE_OPEN)


def end(cls: OptionClass, command: Message) -> None:
    _require_started(cls)
    for series in cls.series.values():
        _close(cls, series)
    for participant in cls.participants.values():
        removal.purge(cls, participant, "end_of_day")
        removal.cancel_orders(cls, [order for order in participant.orders.values() if order.tif != GTC], "end_of_day")
        participant.used_ids = UsedIds()
    disengagement.end(cls)
    cls.recent_executions.clear()
    cls.day_started = cls.delayed = False
    cls.underlying_percent = 0
    cls.triggered_ms = NEVER
    cls.permitted_rots = None


def _close(cls: OptionClass, series: Series) -> None:
    if series.told_bid or series.told_ask:  # Advice A-12 measures tomorrow's opening from the last closing quote.
        series.closing_bid = series.told_bid
        series.closing_ask = series.told_ask
    series.prev_close = series.last or series.prev_close
    series.away_bid = series.away_ask = 0
    series.triggered_ms = NEVER
    series.delayed = False
    states.change(cls, series, CLOSED)
