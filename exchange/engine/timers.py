"""A class's clock. Timers fire in time order, each at its own time, before the command whose time has reached them."""

from heapq import heappop
from typing import Final, SupportsIndex

from mypy_extensions import i64

from exchange.engine import disengagement, duty, settle
from exchange.engine.option_class import OptionClass
from exchange.engine.series import Series
from exchange.engine.words import NEVER, Message

STALE_NOTICE_MS: Final = 60_000


def next_due_ms(cls: OptionClass) -> int:
    """Timers that were moved or dropped stay in the heap until they come to the top, and are discarded here."""
    while cls.timers:
        due_ms, symbol = cls.timers[0]
        series = cls.series.get(symbol)
        if due_ms == (series.wake_ms if series is not None else NEVER if symbol else cls.disengaged_until_ms):
            return due_ms
        heappop(cls.timers)
    return NEVER


def begin(cls: OptionClass, events: list[Message], n: SupportsIndex, at_ms: i64) -> None:
    """Starts a well-formed command, by moving the class's clock to its time, though never backwards."""
    cls.events = events
    cls.n = n
    if at_ms >= cls.next_timer_ms:
        _advance(cls, at_ms)
    elif at_ms > cls.now_ms:
        cls.now_ms = at_ms


def _advance(cls: OptionClass, to_ms: int) -> None:
    while (due_ms := next_due_ms(cls)) <= to_ms:
        cls.now_ms = max(cls.now_ms, due_ms)
        while next_due_ms(cls) == due_ms:
            symbol = heappop(cls.timers)[1]
            if symbol:
                _fire(cls, cls.series[symbol], to_ms)
            else:
                disengagement.end(cls)
        settle.touched(cls)
        duty.tell(cls)
    cls.next_timer_ms = due_ms
    cls.now_ms = max(cls.now_ms, to_ms)


def _fire(cls: OptionClass, series: Series, to_ms: int) -> None:
    """Settling does a timer's work, by finding that its time has come."""
    too_early_ms = to_ms - STALE_NOTICE_MS - series.wake_ms
    if series.blocked != "imbalance":
        series.wake_ms = NEVER
    elif too_early_ms > 0:  # The clock has jumped: notices due more than a minute before the new time are skipped.
        interval_ms = cls.params.imbalance_interval_ms
        cls.wake(series, series.wake_ms + (too_early_ms + interval_ms - 1) // interval_ms * interval_ms)
        return
    cls.touch(series)
