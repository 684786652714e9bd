"""The scheduled day. `run` compares the classes with the calendar, so it may be repeated, or run late.

The engine stops trading at the close by itself. What is left for `run` is the record of it, and what follows from it.
"""

from datetime import datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q
from django.utils import timezone

from exchange.console import sets
from exchange.listings import calendar
from exchange.listings.calendar import Hours
from exchange.listings.models import CircularClass, OptionClass, Series
from exchange.listings.services import closing
from exchange.listings.services.common import lock
from exchange.listings.services.day import end_days, start_days
from exchange.listings.services.parameters import apply_circulars
from exchange.listings.services.series import delist_expired

Phase = OptionClass.Phase


class Unfinished(Exception):
    """The schedule did its work in every class but some. The next run tries those again."""


def run() -> None:
    if faults := _attempt(list(OptionClass.objects.filter(_due()))):
        raise Unfinished(f"The schedule failed in {sets.brief(faults)}.") from next(iter(faults.values()))


def _due() -> Q:
    now, days = timezone.now(), calendar.load()
    circulars = CircularClass.objects.due(calendar.today()).values("option_class")
    expired = Series.objects.filter(listed=True, expiry__lt=days.first_live_expiry(now)).values("option_class")
    return (
        Q(closes_at__lte=now)
        | Q(root__in=closing.moved_too_late())
        | closing.out_of_step(days)
        | _must_start(now, days.next_session(now))
        | Q(pk__in=circulars.filter(held=False))
        | Q(Q(pk__in=circulars) | Q(pk__in=expired), phase=Phase.CLOSED)
    )


def _attempt(classes: list[OptionClass]) -> dict[OptionClass, Exception]:
    """All together. One class's fault must not keep the others shut, so after a fault each half is tried apart."""
    try:
        if classes:
            _bring_up_to_date(classes)
    except (OperationalError, InterfaceError):  # No class is to blame.
        raise
    except Exception as fault:
        half = len(classes) // 2
        return _attempt(classes[:half]) | _attempt(classes[half:]) if half else {classes[0]: fault}
    return {}


@transaction.atomic
def _bring_up_to_date(classes: list[OptionClass]) -> None:
    classes = lock(classes)  # The operator, or another run, may have got there first.
    closing.move(classes)
    late = closing.moved_too_late()
    ended = end_days(None, [each for each in classes if closing.has_passed(each) or each.root in late])
    delist_expired([each for each in classes if each.phase == Phase.CLOSED])
    apply_circulars(classes)
    now = timezone.now()  # The work above can outlast a close.
    coming = calendar.load().next_session(now)
    starting = set(OptionClass.objects.filter(_must_start(now, coming)).values_list("pk", flat=True))
    if now >= coming.pre_opening:
        starting.update(each.pk for each in ended if each.scheduled)
    start_days(None, [each for each in classes if each.pk in starting])


def _must_start(now: datetime, coming: Hours) -> Q:
    """The classes whose day is due to start. One that the operator closed during a session stays closed for it."""
    if now < coming.pre_opening:
        return Q(pk__in=[])
    return Q(Q(day_ended_at=None) | Q(day_ended_at__lt=coming.pre_opening), scheduled=True, phase=Phase.CLOSED)
