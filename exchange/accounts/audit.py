"""The log of who did what. Call `record` inside the transaction that makes the change."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.utils import timezone

from exchange.accounts.access import Roles
from exchange.accounts.models import AuditEntry, Role, User
from exchange.console import live
from exchange.console.limits import max_length

READERS: Roles = (Role.OPERATOR, Role.SURVEILLANCE, Role.BOARD)
SEARCHED = ("text", "actor_name", "actor__username", "action", "subject_name", "data__classes")

_withheld: list[Callable[[User], Q]] = []


def record(user: User | None, action: str, subject: Model | None, text: str, /, **data: Any) -> AuditEntry:
    """`user` is None for what the exchange does by itself. `action` is a dotted name such as `application.approved`."""
    return record_all([draft(user, action, subject, text, **data)])[0]


def record_all(drafts: Iterable[AuditEntry]) -> list[AuditEntry]:
    """The entries share one time, by which a reader can tell that they have one cause."""
    entries, now = list(drafts), timezone.now()
    for entry in entries:
        entry.at = now
    AuditEntry.objects.bulk_create(entries, batch_size=2000)
    live.changed("audit")
    return entries


def draft(user: User | None, action: str, subject: Model | None, text: str, /, **data: Any) -> AuditEntry:
    entry = AuditEntry(actor=user, actor_name=str(user or "Floorbook"), action=action, text=text, data=data)
    if subject is not None:
        entry.subject_type = subject._meta.label_lower
        entry.subject_id = str(subject.pk)
        entry.subject_name = str(subject)[: max_length(AuditEntry, "subject_name")]
    return entry


def trail(subject: Model) -> QuerySet[AuditEntry]:
    """What has happened to one thing, oldest first. The caller decides who may see it."""
    return AuditEntry.objects.filter(subject_type=subject._meta.label_lower, subject_id=str(subject.pk)).order_by("id")


def withhold(entries: Callable[[User], Q]) -> None:
    """For an app that closes some matters to some readers, at start-up."""
    _withheld.append(entries)


def seen_by(reader: User) -> QuerySet[AuditEntry]:
    """The log as one of its READERS may read it, on the page, in an export or by API."""
    return AuditEntry.objects.exclude(Q(*(entries(reader) for entries in _withheld), _connector=Q.OR))
