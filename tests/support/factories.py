"""Firms, participants and users for tests."""

from itertools import count

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import update_last_login
from django.contrib.sessions.backends.db import SessionStore
from rest_framework.test import APIClient

from exchange.accounts.models import Firm, Participant, User

_serial = count(1)


def firm(code=None, **fields):
    code = code or f"FIRM{next(_serial)}"
    return Firm.objects.create(code=code, **{"name": f"{code.title()} Trading", **fields})


def participant(code, kind="rsqt", **fields):
    defaults = {"name": code.title(), "individual": kind in ("sqt", "rot"), "firm": fields.get("firm") or firm()}
    return Participant.objects.create(code=code, kind=kind, **{**defaults, **fields})


def user(*roles, participant=None, **fields):
    name = fields.pop("username", None) or f"user{next(_serial)}"
    defaults = {"firm": participant and participant.firm, "email": f"{name}@floorbook.example"}
    return User.objects.create_user(name, roles=list(roles), participant=participant, **{**defaults, **fields})


def api(user):
    """A client that is signed in. `force_login` would make three sessions to end with this one."""
    session = SessionStore()
    session[auth.SESSION_KEY] = str(user.pk)
    session[auth.BACKEND_SESSION_KEY] = "django.contrib.auth.backends.ModelBackend"
    session[auth.HASH_SESSION_KEY] = user.get_session_auth_hash()
    session.create()
    update_last_login(None, user)
    client = APIClient()
    client.default_format = "json"
    client.cookies[settings.SESSION_COOKIE_NAME] = session.session_key
    return client
