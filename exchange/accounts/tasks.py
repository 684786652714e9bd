"""The accounts' Celery tasks."""

from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore

from exchange.accounts import passwords
from exchange.accounts.inbox import send_due_emails
from exchange.console.periodic import periodic

__all__ = ["clear_expired_sessions", "request_reset", "send_due_emails"]


@periodic(seconds=3600)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()


@shared_task
def request_reset(email: str) -> None:
    """A task, so that the time the page takes does not tell whether the address is known."""
    passwords.request_reset(email)
