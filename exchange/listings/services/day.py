"""Starting and ending a class's trading day."""

import secrets

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.listings import calendar, signals
from exchange.listings.models import OptionClass
from exchange.listings.services import closing
from exchange.listings.services.common import authorize, lock, send
from exchange.listings.services.listing import delist_series
from exchange.listings.services.parameters import apply_circulars

Phase = OptionClass.Phase


@transaction.atomic
def start_day(user: User | None, option_class: OptionClass) -> None:
    """Begin the Pre-Opening Phase (Rule 1017), after whatever had to be done while the class was closed."""
    authorize(user, Role.OPERATOR)
    lock(option_class)
    if option_class.phase != Phase.CLOSED:
        raise Refusal("wrong_state", f"The day has already started in {option_class}.", status=409)
    delist_expired(option_class)
    apply_circulars(option_class)
    option_class.phase = Phase.PRE_OPENING
    option_class.day_started_at = timezone.now()
    option_class.closes_at = closing.by_calendar(option_class, calendar.load())
    option_class.save()
    # Series open in random order, which nobody should be able to foresee.
    seed = secrets.randbits(31)
    send(option_class, [commands.StartDay(option_class.root, seed, closing.for_engine(option_class.closes_at))])
    audit.record(user, "day.started", option_class, f"Started the day in {option_class}")
    signals.day_started.send(OptionClass, option_class=option_class)


@transaction.atomic
def end_day(user: User | None, option_class: OptionClass) -> None:
    """Close the class. The underlying's last sale becomes its close, and expired series are delisted."""
    authorize(user, Role.OPERATOR)
    lock(option_class)
    require_started(option_class)
    option_class.phase = Phase.CLOSED
    option_class.day_ended_at = timezone.now()
    option_class.closes_at = option_class.close_entry = None
    option_class.closes_recorded = False
    option_class.underlying_close_cents = option_class.underlying_last_cents or option_class.underlying_close_cents
    option_class.underlying_open_cents = option_class.underlying_opened_at = None
    option_class.percent_opened = 0
    option_class.save()
    option_class.components.update(opened_at=None)
    # The engine may have closed by itself. The outbox keeps its order, so this cannot reach a later day.
    send(option_class, [commands.EndDay(option_class.root, if_started=True)])
    audit.record(user, "day.ended", option_class, f"Ended the day in {option_class}")
    delist_expired(option_class)
    signals.day_ended.send(OptionClass, option_class=option_class)


@transaction.atomic
def start_all(user: User) -> None:
    authorize(user, Role.OPERATOR)
    for option_class in OptionClass.objects.filter(phase=Phase.CLOSED).select_for_update(no_key=True):
        start_day(user, option_class)


@transaction.atomic
def end_all(user: User) -> None:
    authorize(user, Role.OPERATOR)
    for option_class in OptionClass.objects.exclude(phase=Phase.CLOSED).select_for_update(no_key=True):
        end_day(user, option_class)


def delist_expired(option_class: OptionClass) -> None:
    expired = option_class.series.filter(listed=True, expiry__lt=calendar.first_live_expiry())
    if symbols := list(expired.values_list("symbol", flat=True)):
        delist_series(None, option_class, symbols)


def require_started(option_class: OptionClass) -> None:
    if option_class.phase == Phase.CLOSED:
        raise Refusal("wrong_state", f"The day has not started in {option_class}.", status=409)
