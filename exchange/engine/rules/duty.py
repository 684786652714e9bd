"""The continuous quoting duty of Rule 1014(b)(ii)(D). The desk's meter and surveillance both use this definition.

A participant must have a two-sided quote in a share of the class's open series, whichever they are. An exhausted side
breaks the quote until it is refreshed, even while the backstop shows; a reduced side does not; a zero bid counts.
"""

from typing import Final

from msgspec.structs import astuple

from exchange.engine.messages import events
from exchange.engine.messages.answers import Standing
from exchange.engine.messages.vocabulary import OPEN, ROT, SPECIALIST
from exchange.engine.state.entries import Quote
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series

STREAMING_PERCENT: Final = 60
FULL_PERCENT: Final = 100
NO_DUTY: Final = -1


def required_percent(option_class: OptionClass, participant: Participant) -> int:
    """NO_DUTY for one who may not quote in the class."""
    if participant.role == SPECIALIST:
        return FULL_PERCENT
    if (
        not participant.role
        or not option_class.params.streaming
        or (participant.role == ROT and not participant.quoting)
    ):
        return NO_DUTY
    if participant.directed:
        return FULL_PERCENT
    return option_class.params.rot_series_percent if participant.role == ROT else STREAMING_PERCENT


def required_series(percent: int, open_series: int) -> int:
    """At 60%: 3 of 5, 4 of 6."""
    return (percent * open_series + 99) // 100


def standing(option_class: OptionClass, participant: Participant) -> Standing:
    """`met` is None while no series is open or there is no duty: such time does not count."""
    percent = required_percent(option_class, participant)
    open_series = option_class.state_counts[OPEN]
    required = required_series(max(percent, 0), open_series)
    return Standing(
        participant=participant.code,
        required_percent=None if percent == NO_DUTY else percent,
        open=open_series,
        quoted=participant.quoted_series,
        required=required,
        met=participant.quoted_series >= required if open_series and percent != NO_DUTY else None,
    )


def recount(option_class: OptionClass, series: Series, quote: Quote) -> None:
    """Call after anything that can make or break a quote, so that the count never needs a scan."""
    counts = series.state == OPEN and quote.two_sided()
    if counts != quote.counted:
        quote.counted = counts
        participant = option_class.participants[quote.participant]
        participant.quoted_series += 1 if counts else -1
        option_class.duty_changed[participant.code] = participant


def tell(option_class: OptionClass) -> None:
    """A `duty` event for each participant whose duty or verdict has changed, or whose shortfall has."""
    for code in sorted(option_class.participants if option_class.duty_changed_for_all else option_class.duty_changed):
        participant = option_class.participants[code]
        figures = _figures(option_class, participant)
        if figures != participant.told_duty:
            participant.told_duty = figures
            now = astuple(standing(option_class, participant))
            option_class.emit(events.Duty(option_class.n, option_class.at(), option_class.root, *now))
    option_class.duty_changed.clear()
    option_class.duty_changed_for_all = False


def _figures(option_class: OptionClass, participant: Participant) -> list[int]:
    percent = required_percent(option_class, participant)
    if percent == NO_DUTY:
        return []
    open_series = option_class.state_counts[OPEN]
    if participant.quoted_series >= required_series(percent, open_series):
        return [percent, min(open_series, 1)]
    return [percent, open_series, participant.quoted_series]
