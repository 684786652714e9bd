"""Starting and ending classes' trading day."""

import secrets
from collections.abc import Iterable, Sequence

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.listings import calendar, signals
from exchange.listings.models import IndexComponent, OptionClass
from exchange.listings.services import closing, programmes, strike_requests
from exchange.listings.services.common import authorize, because, lock, save, send
from exchange.listings.services.parameters import apply_circulars
from exchange.listings.services.series import delist_expired

Phase = OptionClass.Phase


@transaction.atomic
def start_days(user: User | None, classes: Iterable[OptionClass], reason: str = "") -> list[OptionClass]:
    """Begin the Pre-Opening Phase (Rule 1017), after whatever had to be done while the classes were closed."""
    authorize(user, Role.OPERATOR)
    if not (classes := lock(classes)):
        return []
    if started := [each for each in classes if each.phase != Phase.CLOSED]:
        raise Refusal("wrong_state", f"The day has already started in {sets.brief(started)}.", status=409)
    delist_expired(classes)
    apply_circulars(classes)
    programmes.run(classes)
    strike_requests.lapse(classes)
    now, days = timezone.now(), calendar.load()
    for each in classes:
        each.phase, each.day_started_at = Phase.PRE_OPENING, now
        each.closes_at = closing.by_calendar(each, days)
    save(classes, "phase", "day_started_at", "closes_at")
    # Series open in random order, which nobody should be able to foresee.
    send([commands.StartDay(each.root, secrets.randbits(31), closing.for_engine(each.closes_at)) for each in classes])
    audit.record_all(
        audit.draft(user, "day.started", each, because(f"Started the day in {each}", reason)) for each in classes
    )
    signals.day_started.send(OptionClass, classes=classes)
    return classes


@transaction.atomic
def end_days(user: User | None, classes: Iterable[OptionClass], reason: str = "") -> list[OptionClass]:
    """Close the classes. Each underlying's last sale becomes its close, and expired series are delisted."""
    authorize(user, Role.OPERATOR)
    if not (classes := lock(classes)):
        return []
    require_started(classes)
    now = timezone.now()
    for each in classes:
        each.phase, each.day_ended_at = Phase.CLOSED, now
        each.closes_at = each.close_entry_id = None
        each.closes_recorded = False
        each.underlying_close_cents = each.underlying_last_cents or each.underlying_close_cents
        each.underlying_open_cents = each.move_sent_cents = each.underlying_opened_at = None
        each.percent_opened = 0
    save(
        classes,
        *("phase", "day_ended_at", "closes_at", "close_entry_id", "closes_recorded"),
        *(
            "underlying_close_cents",
            "underlying_open_cents",
            "move_sent_cents",
            "underlying_opened_at",
            "percent_opened",
        ),
    )
    IndexComponent.objects.filter(option_class__in=classes).update(opened_at=None)
    # The engine may have closed by itself. The outbox keeps its order, so this cannot reach a later day.
    send([commands.EndDay(each.root, if_started=True) for each in classes])
    audit.record_all(
        audit.draft(user, "day.ended", each, because(f"Ended the day in {each}", reason)) for each in classes
    )
    delist_expired(classes)
    signals.day_ended.send(OptionClass, classes=classes)
    return classes


def start_day(user: User | None, option_class: OptionClass) -> None:
    start_days(user, [option_class])


def end_day(user: User | None, option_class: OptionClass) -> None:
    end_days(user, [option_class])


@transaction.atomic
def start_all(user: User | None, reason: str = "") -> list[OptionClass]:
    return start_days(user, OptionClass.objects.filter(phase=Phase.CLOSED).select_for_update(no_key=True), reason)


@transaction.atomic
def end_all(user: User | None, reason: str = "") -> list[OptionClass]:
    return end_days(user, OptionClass.objects.exclude(phase=Phase.CLOSED).select_for_update(no_key=True), reason)


def require_started(classes: Sequence[OptionClass]) -> None:
    if closed := [each for each in classes if each.phase == Phase.CLOSED]:
        raise Refusal("wrong_state", f"The day has not started in {sets.brief(closed)}.", status=409)
