"""Rule 1080(c)(iv): in a non-streaming class, a burst of executions switches automatic execution off for a while."""

from typing import Final

from exchange.engine.messages import events
from exchange.engine.messages.times import Time
from exchange.engine.messages.vocabulary import NEVER
from exchange.engine.state.option_class import OptionClass

COUNTED_MS: Final = 15_000
PAUSE_MS: Final = 30_000


def count(option_class: OptionClass, contracts: int) -> None:
    """Call after each price at which an order trades as the inbound."""
    recent = option_class.recent_executions.add(option_class.now_ms, contracts, COUNTED_MS)
    if recent > option_class.params.disengagement_size and option_class.disengaged_until_ms == NEVER:
        option_class.disengaged_until_ms = option_class.now_ms + PAUSE_MS
        option_class.set_timer(option_class.disengaged_until_ms, "")
        until = Time(option_class.disengaged_until_ms)
        option_class.emit(events.Disengagement(option_class.n, option_class.at(), option_class.root, until))


def end(option_class: OptionClass) -> None:
    """By the timer, by a quote from the specialist, or with the day."""
    if option_class.disengaged_until_ms == NEVER:
        return
    option_class.disengaged_until_ms = NEVER
    option_class.recent_executions.clear()
    option_class.emit(events.Disengagement(option_class.n, option_class.at(), option_class.root, None))
    for series in option_class.stalled.values():
        option_class.touch(series)
    option_class.stalled.clear()
