"""The scheduled day. `run` compares each class with the calendar, so it may be repeated, or run late.

The engine stops trading at the close by itself. What is left for `run` is the record of it, and what follows from it.
"""

import logging
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions
from exchange.journal import client, outbox
from exchange.listings import calendar
from exchange.listings.calendar import Hours
from exchange.listings.models import CircularClass, OptionClass, Series
from exchange.listings.services import closing
from exchange.listings.services.common import lock
from exchange.listings.services.day import delist_expired, end_day, start_day
from exchange.listings.services.parameters import apply_circulars

logger = logging.getLogger(__name__)
Phase = OptionClass.Phase


def run() -> None:
    now = timezone.now()
    days = calendar.load()
    coming = days.next_session(now)
    circulars = CircularClass.objects.due(calendar.today()).values("option_class")
    expired = Series.objects.filter(listed=True, expiry__lt=calendar.first_live_expiry()).values("option_class")
    behind = Q(pk__in=circulars) | Q(pk__in=expired, phase=Phase.CLOSED) | closing.MOVED_TOO_LATE
    untidy = set(OptionClass.objects.filter(behind).values_list("pk", flat=True))
    for option_class in OptionClass.objects.all():
        if (
            option_class.pk in untidy
            or closing.has_passed(option_class)
            or closing.must_move(option_class, days)
            or _must_start(option_class, now, coming)
        ):
            try:
                _bring_up_to_date(option_class)
            except Exception:  # One class's fault must not keep the others shut. The next run tries it again.
                logger.exception("The schedule failed in %s", option_class)


@transaction.atomic
def _bring_up_to_date(option_class: OptionClass) -> None:
    lock(option_class)  # The operator, or another run, may have got there first.
    closing.move(option_class)
    overdue = closing.has_passed(option_class) or _moved_too_late(option_class)
    if overdue:
        end_day(None, option_class)
    if option_class.phase == Phase.CLOSED:
        delist_expired(option_class)
    apply_circulars(option_class)
    now = timezone.now()  # A run over many classes can outlast a close.
    coming = calendar.load().next_session(now)
    if _must_start(option_class, now, coming) or (overdue and option_class.scheduled and now >= coming.pre_opening):
        start_day(None, option_class)


def _moved_too_late(option_class: OptionClass) -> bool:
    return OptionClass.objects.filter(closing.MOVED_TOO_LATE, pk=option_class.pk).exists()


def _must_start(option_class: OptionClass, now: datetime, coming: Hours) -> bool:
    """Whether the class's day is due to start. One that the operator closed during a session stays closed for it."""
    if not option_class.scheduled or option_class.phase != Phase.CLOSED or now < coming.pre_opening:
        return False
    return option_class.day_ended_at is None or option_class.day_ended_at < coming.pre_opening


def record_closes() -> None:
    """Copy each series' close and closing quote from the engine, once it has ended the class's day."""
    pending = outbox.waiting().filter(not_before=None).values("root")
    for option_class in OptionClass.objects.filter(closes_recorded=False).exclude(root__in=pending):
        try:
            _record_closes(option_class)
        except Refusal as refusal:
            logger.warning("The closes of %s are not recorded yet: %s", option_class, refusal)


def _record_closes(option_class: OptionClass) -> None:
    rows = option_class.series.filter(listed=True).in_bulk(field_name="symbol")
    changed = []
    for expiry in sorted({row.expiry for row in rows.values()}):
        for top in _tops(option_class, expiry):
            closes = top.prev_close, top.closing_bid, top.closing_ask
            row = rows.get(top.series)
            if row and closes != (row.prev_close_cents, row.closing_bid_cents, row.closing_ask_cents):
                row.prev_close_cents, row.closing_bid_cents, row.closing_ask_cents = closes
                changed.append(row)
    # An upsert, because it is many times quicker than bulk_update on thousands of rows.
    Series.objects.bulk_create(
        changed,
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["prev_close_cents", "closing_bid_cents", "closing_ask_cents"],
    )
    OptionClass.objects.filter(pk=option_class.pk, day_ended_at=option_class.day_ended_at).update(closes_recorded=True)


def _tops(option_class: OptionClass, expiry: date) -> list[answers.Top]:
    """Empty if the engine does not know the class, since asking again would not help."""
    try:
        return client.ask(questions.Tops(option_class.root, expiry=f"{expiry:%y%m%d}")).series
    except Refusal as refusal:
        if refusal.code == "unknown_class":
            return []
        raise
