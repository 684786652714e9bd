"""Finding and ending browser sessions, and telling a user's sockets to check their access again."""

from collections.abc import Iterable

from django.contrib import auth
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.http import HttpRequest

from exchange.accounts.models import User
from exchange.console import live


def user_of(session_key: str) -> User | None:
    """Who is signed in under this key now, by the same checks as a page makes."""
    request = HttpRequest()
    request.session = SessionStore(session_key)
    user = auth.get_user(request)
    return user if isinstance(user, User) else None


def end_all(users: Iterable[User]) -> None:
    ids = {str(user.pk) for user in users}
    keys = [row.pk for row in Session.objects.iterator() if row.get_decoded().get(auth.SESSION_KEY) in ids]
    Session.objects.filter(pk__in=keys).delete()
    for user_id in ids:
        recheck_sockets(int(user_id))


def socket_group(user_id: int) -> str:
    return f"access.{user_id}"


def recheck_sockets(user_id: int) -> None:
    """Make this user's open sockets check their access again, once the current transaction commits."""
    live.broadcast(socket_group(user_id), {"type": "access.changed"})
