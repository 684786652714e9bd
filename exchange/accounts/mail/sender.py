"""The threads that send mail. They live in each office worker, apart from the threads that run its tasks.

While one talks to the mail server it holds no lock and no transaction, only a claim that runs out by itself.
"""

import logging
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import Error as DatabaseError
from django.db import connection

from exchange.accounts import passwords
from exchange.accounts.mail import queue, transport
from exchange.accounts.models import Email
from exchange.console import sets

logger = logging.getLogger(__name__)

#: More than one, so that an address on which the server hangs does not hold up the others.
THREADS = 2
POLL_S = 1.0
TIDY_S = 60.0
_RECORD_TRIES = 5
_PASSWORD_LINK = re.compile(r"/password/\S+")

_starting = threading.Lock()
_threads: list[threading.Thread] = []


def start() -> None:
    """Start whichever of this process's senders are not running."""
    with _starting:
        _threads[:] = [thread for thread in _threads if thread.is_alive()]
        while len(_threads) < THREADS:
            _threads.append(threading.Thread(target=run, args=[threading.Event()], name="mail-sender", daemon=True))
            _threads[-1].start()


def run(stop: threading.Event) -> None:
    tidy_at = 0.0
    while not stop.is_set():
        try:
            if time.monotonic() >= tidy_at:
                tidy_at = time.monotonic() + TIDY_S
                queue.tidy()
            send_due()
        except DatabaseError as error:
            logger.warning("Could not reach the mail queue: %s", error)
        except Exception:  # One email must not end the thread. It is tried again when its claim runs out.
            logger.exception("Could not send mail.")
        _release_connection()
        stop.wait(POLL_S)


def send_due() -> None:
    """Send until nothing is due, or until the server is found to be unavailable."""
    while queue.is_any_due() and (email := queue.claim()):
        try:
            transport.deliver(_compose(email))
        except transport.NotSent as failure:
            reason = _PASSWORD_LINK.sub("/password/…", str(failure))  # A spam filter may quote the link.
            logger.warning("Could not send email %s, to %s: %s", email.pk, email.user.username, reason)
            settle = queue.mark_failed if isinstance(failure, transport.Refused) else queue.put_off
            _record(partial(settle, email, reason))
            if isinstance(failure, transport.Unavailable):
                return
        else:
            _record(partial(queue.mark_sent, email))


def _compose(email: Email) -> EmailMessage:
    if notice := email.notice:
        link = f"{settings.SITE_URL}{notice.url}" if notice.url else ""
        parts = (f"{part['detail']}\n{sets.in_full(part['classes'])}".strip() for part in notice.by_class)
        subject, body = notice.title, "\n\n".join(filter(None, [notice.body, *parts, link]))
    elif email.user.is_active:
        subject, body = passwords.letter(email.user)
    else:
        raise transport.Refused("The account was switched off.")
    return EmailMessage(subject, body, to=[email.user.email])


def _record(outcome: Callable[[], None]) -> None:
    """Outlasts a short loss of the database, because an email that is not marked as sent goes out again."""
    for _ in range(_RECORD_TRIES - 1):
        with suppress(DatabaseError):
            return outcome()
        _release_connection()
        time.sleep(POLL_S)
    return outcome()


def _release_connection() -> None:
    with suppress(DatabaseError):
        connection.close()
