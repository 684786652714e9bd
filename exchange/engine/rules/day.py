"""The trading day: its start, the trigger for openings, delays and halts (Rule 1047), and its end."""

from typing import Final

from exchange.engine.messages import commands, versions
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.times import Time
from exchange.engine.messages.vocabulary import CLOSED, GTC, HALTED, INDEX, NEVER, OPEN, PRE_OPEN
from exchange.engine.rules import band, disengagement, manual, removal, states
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import UsedIds
from exchange.engine.state.series import Series

ENGAGE_PERCENT: Final = 50


def _require_started(option_class: OptionClass) -> None:
    if not option_class.day_started:
        raise Refused("wrong_state", f"the day has not started in {option_class.root}")


def start(option_class: OptionClass, command: commands.StartDay) -> None:
    if option_class.day_started:
        raise Refused("wrong_state", f"the day has already started in {option_class.root}")
    option_class.day_started = True
    _set_close(option_class, command.closes_at)
    option_class.seed = command.seed
    option_class.wheel_turn = option_class.volume = option_class.trades = 0
    for series in option_class.series.values():
        series.last = series.volume = 0
        states.change(option_class, series, PRE_OPEN)
    for participant in option_class.participants.values():
        participant.told_duty = []
    option_class.duty_changed_for_all = True
    manual.release_held(option_class, manual.queued(option_class), "pre_market")


def move_close(option_class: OptionClass, command: commands.SetClose) -> None:
    _require_started(option_class)
    _set_close(option_class, command.closes_at)


def _set_close(option_class: OptionClass, closes_at: Time | None) -> None:
    option_class.close_at(NEVER if closes_at is None else int(closes_at))


def underlying_open(option_class: OptionClass, command: commands.UnderlyingOpen) -> None:
    _require_started(option_class)
    if command.move is not None:
        band.set_move(option_class, int(command.move))
    option_class.underlying_percent = command.percent if option_class.kind == INDEX else 100
    if option_class.underlying_percent == 100:
        _trigger_class(option_class)


def engage_opening(option_class: OptionClass, command: commands.EngageOpening) -> None:
    _require_started(option_class)
    if option_class.kind != INDEX:
        raise Refused("wrong_state", f"{option_class.root} is not an index class")
    if option_class.underlying_percent < ENGAGE_PERCENT:
        opened = option_class.underlying_percent
        raise Refused("index_not_ready", f"only {opened}% of the index's value has opened; {ENGAGE_PERCENT}% must")
    _trigger_class(option_class)


def open_early(option_class: OptionClass, command: commands.OpenEarly) -> None:
    """Rule 1047(c): triggers the opening although the underlying has not opened."""
    scope = option_class.scope(command.series)
    _require_started(option_class)
    if command.series is not None:
        _trigger(option_class, scope[0])
    else:
        _trigger_class(option_class)


def _trigger_class(option_class: OptionClass) -> None:
    if option_class.triggered_ms == NEVER:
        option_class.triggered_ms = option_class.now_ms
        for series in option_class.series.values():
            _trigger(option_class, series)


def _trigger(option_class: OptionClass, series: Series) -> None:
    """Triggering a series again does not restart its two minutes."""
    if series.triggered_ms == NEVER:
        series.triggered_ms = option_class.now_ms
        option_class.touch(series)


def delay(option_class: OptionClass, command: commands.Delay) -> None:
    """Holds openings and leaves the quotes alone. Lifting a delay triggers nothing."""
    on = command.on
    changing = [
        series for series in option_class.scope(command.series) if series.state != OPEN and series.delayed != on
    ]
    _require_started(option_class)
    whole_class = command.series is None
    if not changing and (on or not whole_class or not option_class.delayed):
        raise Refused("wrong_state", "no series is left to delay" if on else "no opening is delayed")
    if whole_class:
        option_class.delayed = on
    for series in changing:
        series.delayed = on
        option_class.touch(series)


def halt(option_class: OptionClass, command: commands.Halt) -> None:
    changing = [series for series in option_class.scope(command.series) if series.state not in (CLOSED, HALTED)]
    if not changing:
        raise Refused("wrong_state", "there is nothing to halt: the series are closed or already halted")
    owners: set[str] = set()
    for series in changing:
        owners.update(removal.remove_quotes_in(option_class, series))
        if series.state == OPEN and option_class.rules >= versions.OPENING_BAND:
            series.was_open = True
        states.change(option_class, series, HALTED)
    for code in sorted(owners):
        removal.tell_purged(option_class, code, "halt", command.series or "")


def reopen(option_class: OptionClass, command: commands.Reopen) -> None:
    changing = [series for series in option_class.scope(command.series) if series.state == HALTED]
    if not changing:
        raise Refused("wrong_state", "there is nothing to reopen: no series is halted")
    for series in changing:
        series.triggered_ms = option_class.now_ms
        states.change(option_class, series, PRE_OPEN)


def end_by_command(option_class: OptionClass, command: commands.EndDay) -> None:
    if option_class.day_started or not command.if_started:
        _require_started(option_class)
        end(option_class)


def end(option_class: OptionClass) -> None:
    for series in option_class.series.values():
        _close(option_class, series)
    for participant in option_class.participants.values():
        removal.purge(option_class, participant, "end_of_day")
        removal.cancel_orders(
            option_class, [order for order in participant.orders.values() if order.tif != GTC], "end_of_day"
        )
        participant.used_ids = UsedIds()
    disengagement.end(option_class)
    option_class.recent_executions.clear()
    option_class.day_started = option_class.delayed = False
    option_class.underlying_percent = 0
    option_class.triggered_ms = option_class.closes_ms = NEVER
    option_class.permitted_rots = None
    option_class.move = None


def _close(option_class: OptionClass, series: Series) -> None:
    if series.told_bid or series.told_ask:  # Advice A-12 measures tomorrow's opening from the last closing quote.
        series.closing_bid = series.told_bid
        series.closing_ask = series.told_ask
    series.prev_close = series.last or series.prev_close
    series.away_bid = series.away_ask = 0
    series.triggered_ms = NEVER
    series.delayed = series.was_open = False
    states.change(option_class, series, CLOSED)
