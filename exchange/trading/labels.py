"""The wording of the engine's reason codes for people, and the span of a day in exchange time."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone

REASONS = {
    "booked_order": "it faces a booked order that it could not execute against",
    "contingency": "stop, hedge and synthetic orders are worked by hand",
    "crossed_market": "the NBBO is crossed",
    "disengaged": "automatic execution is disengaged",
    "increment": "its limit is off the price increment",
    "no_offer": "there is no offer",
    "not_nbbo": "another exchange has a better price",
    "pre_market": "the day has not started",
    "rotation": "the series is in an opening rotation",
    "zero_bid": "there is no bid",
}

RISK_EVENTS = {
    "contracts": "More contracts traded than your limit allows. Re-enter to quote again.",
    "percent": "More of your quoted size traded than your limit allows. Re-enter to quote again.",
    "reentered": "You re-entered, and may quote again.",
    "killed": "The kill switch is on.",
    "kill_lifted": "The kill switch was lifted.",
}


def spaced(code: str) -> str:
    return code.replace("_", " ")


def day_span(day: date) -> tuple[datetime, datetime]:
    """The first and last instants of a day in exchange time."""
    start = timezone.make_aware(datetime.combine(day, time.min))
    return start, start + timedelta(days=1, microseconds=-1)


def because(reason: str) -> str:
    return REASONS.get(reason, spaced(reason))
