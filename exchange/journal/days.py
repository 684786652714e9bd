"""Converting between the journal's milliseconds and the exchange's calendar days."""

from datetime import date, datetime, time

from django.utils import timezone

from exchange.journal.clock import to_datetime, to_ms


def day_of(at_ms: int) -> date:
    return timezone.localdate(to_datetime(at_ms))


def midnight_ms(day: date) -> int:
    return to_ms(timezone.make_aware(datetime.combine(day, time())))
