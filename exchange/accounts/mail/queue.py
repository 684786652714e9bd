"""The table of emails that have not gone out. No function here talks to the mail server."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Count, F, Min, Q, QuerySet, Value
from django.db.models.functions import Concat, Left
from django.utils import timezone

from exchange.accounts.models import Email, Notice, User
from exchange.console.limits import max_length

logger = logging.getLogger(__name__)

MAX_WAITING = 10_000
MAX_FAILED = 10_000
#: Longer than an attempt can last, so that only the email of a sender that died is taken by another.
CLAIM = timedelta(seconds=45)
FIRST_PAUSE = timedelta(seconds=5)
LONGEST_PAUSE = timedelta(minutes=5)
GIVE_UP_DAYS = 3
FAILED_KEPT_DAYS = 30
SEARCHED = ("user__username", "user__email", "error")


@dataclass(frozen=True)
class Backlog:
    waiting: int
    oldest_s: float
    #: Why the latest attempt at an email that still waits came to nothing. Empty if there is none.
    last_error: str


def backlog() -> Backlog:
    found = _waiting().aggregate(count=Count("pk"), oldest=Min("created_at"))
    if not found["count"]:
        return Backlog(0, 0.0, "")
    error = _waiting().exclude(error="").order_by("-tried_at").values_list("error", flat=True).first()
    return Backlog(found["count"], max(0.0, (timezone.now() - found["oldest"]).total_seconds()), error or "")


def failed_lately() -> int:
    """How many have failed for good since this time yesterday."""
    since = timezone.now() - timedelta(days=1)
    return Email.objects.filter(Q(tried_at__gt=since) | Q(created_at__gt=since), status=Email.Status.FAILED).count()


def add_notices(notices: Sequence[Notice]) -> None:
    """Those for which there is no room fail at once. They are still in their readers' inboxes."""
    if not notices:
        return
    emails = [Email(user=notice.user, notice=notice) for notice in notices]
    if overflow := emails[max(0, MAX_WAITING - _waiting().count()) :]:
        logger.warning("The mail queue is full, so %d notices are not emailed.", len(overflow))
    for email in overflow:
        email.status, email.error = Email.Status.FAILED, f"The queue was full, with {MAX_WAITING:,} emails waiting."
    Email.objects.bulk_create(emails)


def add_password_link(person: User) -> None:
    """An account has at most one waiting, so these need no other bound, and a full queue locks nobody out."""
    withdraw_password_link(person)
    Email.objects.create(user=person)


def withdraw_password_link(person: User) -> None:
    _waiting().filter(user=person, notice=None).delete()


@transaction.atomic
def claim() -> Email | None:
    """Take the next email that is due, the least tried first. No other sender takes it until the claim runs out."""
    now = timezone.now()
    due = _waiting().filter(due_at__lte=now).select_related("user", "notice").order_by("attempts", "id")
    email = due.select_for_update(skip_locked=True, of=["self"]).first()
    if email:
        email.attempts, email.tried_at, email.due_at = email.attempts + 1, now, now + CLAIM
        email.save(update_fields=["attempts", "tried_at", "due_at"])
    return email


def is_any_due() -> bool:
    """Far cheaper than a claim that finds nothing."""
    return _waiting().filter(due_at__lte=timezone.now()).exists()


def mark_sent(email: Email) -> None:
    Email.objects.filter(pk=email.pk).delete()


def mark_failed(email: Email, error: str) -> None:
    _still_claimed(email).update(status=Email.Status.FAILED, error=_storable(error))


def put_off(email: Email, error: str) -> None:
    pause = min(FIRST_PAUSE * 2 ** min(email.attempts - 1, 20), LONGEST_PAUSE)
    _still_claimed(email).update(due_at=timezone.now() + pause, error=_storable(error))


def tidy() -> None:
    """Give up on what has waited too long, and forget old failures."""
    now = timezone.now()
    reason = Left(Concat(Value(f"Gave up after {GIVE_UP_DAYS} days. "), F("error")), max_length(Email, "error"))
    stale = _waiting().filter(created_at__lt=now - timedelta(days=GIVE_UP_DAYS), attempts__gt=0)
    if count := stale.update(status=Email.Status.FAILED, error=reason):
        logger.warning("Gave up on %d emails after %d days.", count, GIVE_UP_DAYS)
    failed = Email.objects.filter(status=Email.Status.FAILED)
    failed.filter(created_at__lt=now - timedelta(days=FAILED_KEPT_DAYS)).delete()
    failed.filter(pk__in=failed.order_by("-id").values("pk")[MAX_FAILED:]).delete()


def _waiting() -> QuerySet[Email]:
    return Email.objects.filter(status=Email.Status.WAITING)


def _still_claimed(email: Email) -> QuerySet[Email]:
    """Nothing, if the claim ran out and another sender has taken the email since."""
    return _waiting().filter(pk=email.pk, attempts=email.attempts)


def _storable(error: str) -> str:
    """A mail server may answer with any bytes."""
    return "".join(each if each.isprintable() else " " for each in error[: max_length(Email, "error")])
