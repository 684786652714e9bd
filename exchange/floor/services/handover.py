"""Handover notes. Each is an entry in the audit log, which the database refuses to change or delete."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import AuditEntry, Role, User
from exchange.console import live
from exchange.console.errors import Refusal

ACTION = "handover.noted"
TOPIC = "handover"
#: The same words from the same person within this time are a second press of the button.
REPEAT_WITHIN = timedelta(minutes=1)
#: Long enough to last a holiday weekend.
SHOWN_FOR = timedelta(days=4)


def notes() -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(action=ACTION).select_related("actor")


def recent() -> QuerySet[AuditEntry]:
    return notes().filter(at__gt=timezone.now() - SHOWN_FOR)


@transaction.atomic
def add(user: User, text: str) -> AuditEntry:
    require(user, Role.OFFICIAL)
    if not (text := text.strip()):
        raise Refusal("invalid", "Write a note.", field="text")
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if same := notes().filter(actor=user, text=text, at__gt=timezone.now() - REPEAT_WITHIN).first():
        return same
    live.changed(TOPIC)
    return audit.record(user, ACTION, None, text)
