"""Notices to people, in the console and optionally by email."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.mail import queue, sender
from exchange.accounts.models import Notice, User
from exchange.console import live, sets
from exchange.console.limits import max_length
from exchange.console.periodic import periodic


@transaction.atomic(savepoint=False)
def notify(
    users: Iterable[User],
    title: str,
    body: str = "",
    url: str = "",
    email: bool = False,
    *,
    classes: Iterable[Any] | Mapping[str, str] = (),
) -> list[Notice]:
    """One cause is one notice. `classes` are those that it concerns, or a mapping of each root to what befell it."""
    by_class = sets.parts(classes)
    title = " ".join(title.split())[: max_length(Notice, "title")]  # It becomes a mail header, so it is one line.
    notices = Notice.objects.bulk_create(
        Notice(user=user, title=title, body=body, by_class=by_class, url=url)
        for user in dict.fromkeys(users)
        if user.is_active
    )
    live.changed(*(topic(notice.user) for notice in notices))
    if email:
        queue.add_notices([notice for notice in notices if notice.user.email])
    return notices


def with_role(*roles: str) -> QuerySet[User]:
    return User.objects.filter(is_active=True, roles__overlap=list(roles))


def topic(user: User) -> str:
    return f"inbox:{user.pk}"


def unread(user: User) -> QuerySet[Notice]:
    return user.notices.filter(read_at=None)


def mark_read(user: User, *some: Notice) -> int:
    """Mark these notices as read, or with none named, all of them."""
    notices = unread(user).filter(pk__in=[notice.pk for notice in some]) if some else unread(user)
    count = notices.update(read_at=timezone.now())
    if count:
        live.changed(topic(user))
    return count


@periodic(seconds=60)
def send_due_emails() -> None:
    """See that this worker's senders run. The task sends nothing itself, so it never waits for the mail server."""
    if not settings.TASKS_INLINE:
        sender.start()
