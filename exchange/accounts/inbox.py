"""Notices to people, in the console and optionally by email."""

import logging
from collections.abc import Iterable

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.models import Notice, User
from exchange.console import live
from exchange.console.limits import max_length
from exchange.console.periodic import periodic

logger = logging.getLogger(__name__)


def notify(users: Iterable[User], title: str, body: str = "", url: str = "", email: bool = False) -> list[Notice]:
    title = " ".join(title.split())[: max_length(Notice, "title")]  # It becomes a mail header, so it is one line.
    notices = Notice.objects.bulk_create(
        Notice(user=user, title=title, body=body, url=url, email_due=email and bool(user.email))
        for user in dict.fromkeys(users)
        if user.is_active
    )
    live.changed(*(topic(notice.user) for notice in notices))
    if any(notice.email_due for notice in notices):
        transaction.on_commit(lambda: send_due_emails.delay(), robust=True)
    return notices


def with_role(*roles: str) -> QuerySet[User]:
    return User.objects.filter(is_active=True, roles__overlap=list(roles))


def topic(user: User) -> str:
    return f"inbox:{user.pk}"


def unread(user: User) -> QuerySet[Notice]:
    return user.notices.filter(read_at=None)


def mark_read(user: User, notice: Notice | None = None) -> int:
    """Mark one notice as read, or all of them."""
    notices = unread(user).filter(pk=notice.pk) if notice else unread(user)
    count = notices.update(read_at=timezone.now())
    if count:
        live.changed(topic(user))
    return count


@periodic(seconds=60)
@transaction.atomic
def send_due_emails() -> None:
    """A task, so that no page waits for the mail server. An email that cannot be sent stays due."""
    due = Notice.objects.filter(email_due=True).select_related("user").select_for_update(skip_locked=True, of=["self"])
    for notice in due[:200]:
        link = f"{settings.SITE_URL}{notice.url}" if notice.url else ""
        try:
            send_mail(notice.title, f"{notice.body}\n\n{link}".strip(), None, [notice.user.email])
        except (ConnectionError, TimeoutError) as error:
            logger.warning("The mail server does not answer: %s", error)
            return
        except (OSError, ValueError) as error:
            logger.warning("Could not email notice %s: %s", notice.pk, error)
            continue
        notice.email_due = False
        notice.save(update_fields=["email_due"])
