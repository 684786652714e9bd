"""The Options Committee's circulars."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.journal import rows
from exchange.listings import bounds, calendar, citations
from exchange.listings.figures import Values
from exchange.listings.figures import checked as checked_figures
from exchange.listings.models import Circular, CircularClass, OptionClass
from exchange.listings.services import closing
from exchange.listings.services.common import lock
from exchange.listings.services.parameters import apply_circulars, checked

READERS = (*TRADERS, Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE)
MAX_BODY_LENGTH = 4000
MAX_NOTICE = timedelta(days=366)


@transaction.atomic
def publish(
    user: User,
    *,
    title: str,
    effective_on: date,
    body: str = "",
    classes: Sequence[OptionClass] = (),
    params: dict[str, Any] | None = None,
    pre_opening_minutes: int | None = None,
    figures: Values | None = None,
    study: int | None = None,
) -> Circular:
    """Number the circular, notify the members, and apply at once whatever is effective today."""
    require(user, Role.OPTIONS)
    params = checked(params or {})
    check(effective_on, classes, params, pre_opening_minutes)
    figures = checked_figures(figures or {})
    circular = Circular.objects.create(
        number=_next_number(),
        title=title,
        body=body,
        author=user,
        effective_on=effective_on,
        params=params,
        pre_opening_minutes=pre_opening_minutes,
        figures=figures,
        study=study,
        citation=citations.finished_study(study).citation(params, classes) if study else None,
    )
    named = lock(classes)
    rows.insert([CircularClass(circular=circular, option_class=each) for each in named])
    audit.record(user, "circular.published", circular, f"Published {circular}: {title}", params=params | figures)
    _announce(circular, f"{circular}: {title}", f"Effective {effective_on:%-d %B %Y}.", named)
    if pre_opening_minutes:  # A day that was started after hours ends at the next pre-opening.
        closing.move_all()
    if effective_on == calendar.today():
        apply_circulars(named)
    return circular


def check(
    effective_on: date, classes: Sequence[OptionClass], params: dict[str, Any], pre_opening_minutes: int | None
) -> None:
    bounds.check(params)
    if not calendar.today() <= effective_on <= calendar.today() + MAX_NOTICE:
        raise Refusal("invalid", "The effective date must be from today to a year ahead.", field="effective_on")
    if params and not classes:
        raise Refusal("invalid", "Name the classes in which the parameters change.", field="classes")
    if pre_opening_minutes is None:
        return
    if not calendar.MIN_PRE_OPENING_MINUTES <= pre_opening_minutes <= bounds.MAX_PRE_OPENING_MINUTES:
        message = (
            f"The Pre-Opening Phase lasts at least an hour, and here at most {bounds.MAX_PRE_OPENING_MINUTES} minutes."
        )
        raise Refusal("out_of_bounds", message, field="pre_opening_minutes", rule="1017")


@transaction.atomic
def withdraw(user: User, circular: Circular, reason: str) -> Circular:
    """Withdraw a circular of which nothing has taken effect. After that, only another circular can undo it."""
    require(user, Role.OPTIONS)
    # The classes first, as applying it does, so that the two cannot cross.
    named = lock(circular.classes.all())
    circular = Circular.objects.select_for_update(no_key=True).get(pk=circular.pk)
    if circular.withdrawn_at:
        raise Refusal("wrong_state", f"{circular} has already been withdrawn.", status=409)
    if not circular.can_be_withdrawn:
        raise Refusal("wrong_state", f"{circular} has taken effect. Publish another to change it.", status=409)
    circular.withdrawn_at, circular.withdrawal_reason = timezone.now(), reason
    circular.save()
    audit.record(user, "circular.withdrawn", circular, f"Withdrew {circular}: {reason}")
    _announce(circular, f"{circular} is withdrawn", reason, named)
    if circular.pre_opening_minutes:
        closing.move_all()
    apply_circulars(named)  # Any that were waiting behind it.
    return circular


def _next_number() -> str:
    with connection.cursor() as cursor:  # Until the commit, so that the series has no gap and no double.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('listings.circular.number'))")
    year = calendar.today().year
    return f"{year}-{Circular.objects.filter(number__startswith=f'{year}-').count() + 1:03d}"


def _announce(circular: Circular, title: str, body: str, classes: Sequence[OptionClass]) -> None:
    inbox.notify(inbox.with_role(*READERS), title, body, circular.get_absolute_url(), classes=classes)
    live.changed("circulars")
