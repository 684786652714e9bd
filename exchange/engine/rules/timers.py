"""A class's clock. Timers fire in time order, each at its own time, before the command whose time has reached them."""

from heapq import heappop
from typing import Final

from mypy_extensions import i64

from exchange.engine.messages.events import DayEnded, Event
from exchange.engine.messages.vocabulary import NEVER
from exchange.engine.rules import day, disengagement, duty, settle
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series

STALE_NOTICE_MS: Final = 60_000


def next_due_ms(option_class: OptionClass) -> int:
    closes_ms: int = option_class.closes_ms
    return min(closes_ms, _first_in_heap_ms(option_class))


def _first_in_heap_ms(option_class: OptionClass) -> int:
    """Timers that were moved or dropped stay in the heap until they come to the top, and are discarded here."""
    while option_class.timers:
        due_ms, symbol = option_class.timers[0]
        series = option_class.series.get(symbol)
        if due_ms == (series.wake_ms if series is not None else NEVER if symbol else option_class.disengaged_until_ms):
            return due_ms
        heappop(option_class.timers)
    return NEVER


def begin(option_class: OptionClass, events: list[Event], n: int, at_ms: i64) -> None:
    """Starts a well-formed command, by moving the class's clock to its time, though never backwards."""
    option_class.events = events
    option_class.n = n
    if at_ms >= option_class.next_timer_ms:
        _advance(option_class, at_ms)
    elif at_ms > option_class.now_ms:
        option_class.now_ms = at_ms


def _advance(option_class: OptionClass, to_ms: int) -> None:
    while (due_ms := next_due_ms(option_class)) <= to_ms or option_class.closes_ms <= option_class.now_ms:
        option_class.now_ms = max(option_class.now_ms, due_ms)
        if option_class.closes_ms <= option_class.now_ms:
            _close(option_class)
            continue
        while _first_in_heap_ms(option_class) == due_ms:
            symbol = heappop(option_class.timers)[1]
            if symbol:
                _fire(option_class, option_class.series[symbol], to_ms)
            else:
                disengagement.end(option_class)
        settle.touched(option_class)
        duty.tell(option_class)
    option_class.next_timer_ms = due_ms
    option_class.now_ms = max(option_class.now_ms, to_ms)


def _close(option_class: OptionClass) -> None:
    """It goes ahead of any other timer of the same moment, and drops them all, so nothing trades at the close."""
    day.end(option_class)
    settle.touched(option_class)
    duty.tell(option_class)
    option_class.emit(DayEnded(option_class.n, option_class.at(), option_class.root))


def _fire(option_class: OptionClass, series: Series, to_ms: int) -> None:
    """Settling does a timer's work, by finding that its time has come."""
    too_early_ms = to_ms - STALE_NOTICE_MS - series.wake_ms
    if series.blocked != "imbalance":
        series.wake_ms = NEVER
    elif too_early_ms > 0:  # The clock has jumped: notices due more than a minute before the new time are skipped.
        interval_ms = option_class.params.imbalance_interval_ms
        option_class.wake(series, series.wake_ms + (too_early_ms + interval_ms - 1) // interval_ms * interval_ms)
        return
    option_class.touch(series)
