"""Telling the engine when each class's day ends, so that it closes on time whatever else is down."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from exchange.engine.messages import commands
from exchange.engine.messages.times import Time
from exchange.journal import clock, outbox
from exchange.listings import calendar
from exchange.listings.calendar import Calendar
from exchange.listings.models import OptionClass
from exchange.listings.services.common import lock

#: Classes that the engine had already closed when it heard that their close had moved.
MOVED_TOO_LATE = Q(close_entry__rejections__contains=[{"reason": "wrong_state"}])


def by_calendar(option_class: OptionClass, days: Calendar) -> datetime | None:
    """When the day under way should end. None if there is none, or if it is run by hand."""
    started_at = option_class.day_started_at
    if not option_class.scheduled or option_class.phase == OptionClass.Phase.CLOSED or started_at is None:
        return None
    return days.end_of_day(started_at)


def for_engine(closes_at: datetime | None) -> Time | None:
    return None if closes_at is None else Time(clock.to_ms(closes_at))


def has_passed(option_class: OptionClass) -> bool:
    return option_class.closes_at is not None and option_class.closes_at <= timezone.now()


def must_move(option_class: OptionClass, days: Calendar) -> bool:
    """A close that has passed stands, since the engine may have acted on it (our own rule)."""
    return not has_passed(option_class) and option_class.closes_at != by_calendar(option_class, days)


def move(option_class: OptionClass) -> None:
    """Make a locked class's close agree with the calendar. That is read after the lock, so no change is undone."""
    days = calendar.load()
    if must_move(option_class, days):
        option_class.closes_at = by_calendar(option_class, days)
        command = commands.SetClose(option_class.root, for_engine(option_class.closes_at))
        option_class.close_entry = outbox.enqueue(option_class.root, [command])
        option_class.save(update_fields=["closes_at", "close_entry"])


@transaction.atomic
def move_all() -> None:
    """Call after a change to the calendar, and after an upgrade from a release whose engine knew no close."""
    days = calendar.load()
    for option_class in OptionClass.objects.exclude(phase=OptionClass.Phase.CLOSED):
        if must_move(option_class, days):
            lock(option_class)
            move(option_class)
