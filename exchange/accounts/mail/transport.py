"""Hands one message to the mail server within a deadline, and says what kind of failure it met."""

import smtplib
import socket
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

_GOODBYE_S = 1.0
_TOO_LARGE = 552


class NotSent(Exception):
    """The message did not go. Its text is for the operator."""


class Refused(NotSent):
    """This recipient or message will never be taken."""


class Deferred(NotSent):
    """This recipient or message may be taken later."""


class Unavailable(NotSent):
    """The server, or our way to it, is at fault, so another message would fare no better."""


def deliver(message: EmailMessage) -> None:
    """Returns or raises within EMAIL_TIMEOUT, and a second more to part with the server.

    A socket's timeout starts again with each byte and does not cover looking up a name. So the talking is done by a
    thread, whose line is cut when the time is up.
    """
    _check(message)
    line = _Line()
    outcome: Future[None] = Future()
    talker = threading.Thread(target=_talk, args=(message, line, outcome), name="mail-transport", daemon=True)
    talker.start()
    try:
        if not wait([outcome], settings.EMAIL_TIMEOUT).done:
            raise Unavailable(f"The mail server did not take the message within {settings.EMAIL_TIMEOUT:g} seconds.")
        talker.join(_GOODBYE_S)
        outcome.result()
    finally:
        line.cut()


def _check(message: EmailMessage) -> None:
    if not message.recipients():
        raise Refused("The account has no email address.")
    try:
        for address in message.recipients():
            sanitize_address(address, settings.DEFAULT_CHARSET)
    except ValueError as error:
        raise Refused(str(error)) from error


def _talk(message: EmailMessage, line: "_Line", outcome: Future[None]) -> None:
    backend = None
    try:
        backend = get_connection()
        if isinstance(backend, smtp.EmailBackend):
            backend = _Backend(line)
        backend.open()
        backend.send_messages([message])
    except Exception as error:  # The caller waits for the outcome, whatever it is.
        outcome.set_exception(_classify(error))
    else:
        outcome.set_result(None)
    if backend:
        with suppress(OSError):  # The message has gone or not, however the server parts.
            backend.close()


def _classify(error: Exception) -> NotSent:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        ((code, words),) = error.recipients.values()
        about_this_message = True
    elif isinstance(error, smtplib.SMTPResponseException):
        code = error.smtp_code
        words = error.smtp_error if isinstance(error.smtp_error, bytes) else error.smtp_error.encode()
        # A refusal of our greeting, password or sender is a fault in the settings, and mail waits until it is mended.
        too_large = isinstance(error, smtplib.SMTPSenderRefused) and code == _TOO_LARGE
        about_this_message = too_large or isinstance(error, smtplib.SMTPDataError)
    else:
        return Unavailable(f"Could not talk to the mail server: {str(error) or type(error).__name__}")
    text = f"The mail server answered {code} {words.decode(errors='replace')}"
    if not about_this_message:
        return Unavailable(text)
    return Refused(text) if 500 <= code <= 599 else Deferred(text)


class _Line:
    """A second handle on a connection, by which another thread can end it, even in the middle of a TLS handshake."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._handle: socket.socket | None = None
        self._is_cut = False

    def hold(self, connection: socket.socket) -> socket.socket:
        with self._lock:
            if self._is_cut:
                connection.close()
                raise TimeoutError("Connected too late.")
            self._handle = connection.dup()
        return connection

    def cut(self) -> None:
        with self._lock:
            self._is_cut = True
            if self._handle:
                with self._handle, suppress(OSError):
                    self._handle.shutdown(socket.SHUT_RDWR)


class _Smtp(smtplib.SMTP):
    def __init__(self, *args: Any, line: _Line, **options: Any) -> None:
        self.line = line
        super().__init__(*args, **options)

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        return self.line.hold(socket.create_connection((host, port), timeout))


class _SmtpSsl(smtplib.SMTP_SSL, _Smtp):
    """SMTP_SSL wraps the socket that the next class in line makes."""

    def __init__(self, *args: Any, line: _Line, **options: Any) -> None:
        self.line = line
        super().__init__(*args, **options)


class _Backend(smtp.EmailBackend):
    def __init__(self, line: _Line) -> None:
        # Later than the deadline, because smtplib would report a socket's timeout as a lost connection.
        super().__init__(timeout=settings.EMAIL_TIMEOUT + _GOODBYE_S)
        self._line = line

    @property
    def connection_class(self) -> Any:
        return partial(_SmtpSsl if self.use_ssl else _Smtp, line=self._line)
