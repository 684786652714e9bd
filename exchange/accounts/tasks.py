from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore

from exchange.accounts import inbox, passwords
from exchange.console.periodic import periodic


@periodic(seconds=60)
def send_due_emails() -> None:
    inbox.send_due_emails()


@periodic(seconds=3600)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()


@shared_task
def request_reset(email: str) -> None:
    """A task, so that the time the page takes does not tell whether the address is known."""
    passwords.request_reset(email)
