"""Rule 1080(c)(iv): in a non-streaming class, a burst of executions switches automatic execution off for a while."""

from typing import Final

from exchange.engine.option_class import OptionClass
from exchange.engine.times import format_time
from exchange.engine.words import NEVER

COUNTED_MS: Final = 15_000
PAUSE_MS: Final = 30_000


def count(cls: OptionClass, contracts: int) -> None:
    """Call after each price at which an order trades as the inbound."""
    recent = cls.recent_executions.add(cls.now_ms, contracts, COUNTED_MS)
    if recent > cls.params.disengagement_size and cls.disengaged_until_ms == NEVER:
        cls.disengaged_until_ms = cls.now_ms + PAUSE_MS
        cls.set_timer(cls.disengaged_until_ms, "")
        cls.emit("disengagement", {"class": cls.root, "until": format_time(cls.disengaged_until_ms)})


def end(cls: OptionClass) -> None:
    """By the timer, by a quote from the specialist, or with the day."""
    if cls.disengaged_until_ms == NEVER:
        return
    cls.disengaged_until_ms = NEVER
    cls.recent_executions.clear()
    cls.emit("disengagement", {"class": cls.root, "until": None})
    for series in cls.stalled.values():
        cls.touch(series)
    cls.stalled.clear()
