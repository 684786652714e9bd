"""The accounts' Celery tasks."""

from typing import Any

from celery import shared_task
from celery.signals import worker_ready
from django.contrib.sessions.backends.db import SessionStore

from exchange.accounts import passwords, tokens
from exchange.accounts.inbox import send_due_emails
from exchange.accounts.mail import sender as mail_sender
from exchange.console.periodic import periodic

__all__ = ["clear_expired_sessions", "request_reset", "send_due_emails", "warn_of_token_expiry"]


@worker_ready.connect
def start_sending_mail(sender: Any, **_: object) -> None:
    """An office worker sends mail from its start, with or without beat."""
    if sender.app.conf.task_default_queue in sender.app.amqp.queues.consume_from:
        mail_sender.start()


@periodic(seconds=3600)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()


@periodic(seconds=60)
def warn_of_token_expiry() -> None:
    tokens.warn_of_expiry()


@shared_task
def request_reset(email: str) -> None:
    """A task, so that the time the page takes does not tell whether the address is known."""
    passwords.request_reset(email)
