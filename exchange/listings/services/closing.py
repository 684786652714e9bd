"""Telling the engine when each class's day ends, so that it closes on time whatever else is down."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from exchange.engine.messages import commands
from exchange.engine.messages.times import Time
from exchange.journal import clock, outbox
from exchange.journal.models import OutboxEntry
from exchange.listings import calendar
from exchange.listings.calendar import Calendar
from exchange.listings.models import OptionClass
from exchange.listings.services.common import lock, save

STARTED = ~Q(phase=OptionClass.Phase.CLOSED)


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


def out_of_step(days: Calendar) -> Q:
    """The classes whose close may differ from the calendar's. Those that started together are judged together."""
    under_way = OptionClass.objects.filter(STARTED, scheduled=True).order_by()
    starts = [
        started_at
        for started_at, closes_at in under_way.values_list("day_started_at", "closes_at").distinct()
        if started_at and closes_at != days.end_of_day(started_at)
    ]
    return STARTED & (Q(scheduled=True, day_started_at__in=starts) | Q(scheduled=False, closes_at__isnull=False))


def moved_too_late() -> set[str]:
    """The roots of the classes that the engine had already closed when it heard that their close had moved."""
    refused = OutboxEntry.objects.filter(
        pk__in=OptionClass.objects.values("close_entry"), rejections__contains=[{"reason": "wrong_state"}]
    )
    late = {
        (root, entry.pk)
        for entry in refused.defer("commands")
        for root, rejection in outbox.rejections_by_class([entry]).items()
        if rejection.reason == "wrong_state"
    }
    latest = OptionClass.objects.filter(close_entry__in={pk for _, pk in late}).values_list("root", "close_entry")
    return {root for root, _ in late.intersection(latest)}


def move(locked: Sequence[OptionClass]) -> None:
    """Make the classes' closes agree with the calendar. That is read after the lock, so no change is undone.

    A close that has passed stands, since the engine may have acted on it (our own rule).
    """
    days = calendar.load()
    moving = {each.root: each for each in locked if not has_passed(each) and each.closes_at != by_calendar(each, days)}
    if not moving:
        return
    for each in moving.values():
        each.closes_at = by_calendar(each, days)
    for entry in outbox.enqueue_all([commands.SetClose(root, for_engine(c.closes_at)) for root, c in moving.items()]):
        for sent in entry.commands:
            moving[outbox.class_of(sent)].close_entry_id = entry.pk
    save(list(moving.values()), "closes_at", "close_entry_id")


@transaction.atomic
def move_all() -> None:
    """Call after a change to the calendar, and after an upgrade from a release whose engine knew no close."""
    move(lock(OptionClass.objects.filter(out_of_step(calendar.load()))))
