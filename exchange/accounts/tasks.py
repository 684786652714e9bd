from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore

from exchange.accounts import inbox


@shared_task(every=60)
def send_due_emails() -> None:
    inbox.send_due_emails()


@shared_task(every=3600)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()
