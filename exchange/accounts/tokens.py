"""API tokens. A secret is shown once; it holds 256 random bits, so a fast hash is enough to protect it."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F, QuerySet, Value
from django.urls import reverse
from django.utils import timezone

from exchange.accounts import audit, inbox, sessions
from exchange.accounts.models import Role, Token, User
from exchange.console import formats
from exchange.console.errors import Refusal

MAX_LIVE_TOKENS = 50
MAX_LIFE_DAYS = 3650
WARNING = timedelta(days=7)
_LAST_USED_STEP = timedelta(minutes=1)


def issue(user: User, name: str, scope: str = Token.Scope.WRITE) -> str:
    """Make a token and return its secret."""
    return create(user, name, scope)[1]


@transaction.atomic
def create(user: User, name: str, scope: str, expires_at: datetime | None = None) -> tuple[Token, str]:
    if scope not in Token.Scope.values:
        raise Refusal("invalid", "The scope is read or write.", field="scope")
    now = timezone.now()
    if expires_at and not now < expires_at <= now + timedelta(days=MAX_LIFE_DAYS):
        raise Refusal("invalid", f"The expiry must be in the next {MAX_LIFE_DAYS:,} days.", field="expires_at")
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if _live().filter(user=user).count() >= MAX_LIVE_TOKENS:
        raise Refusal("too_many_tokens", f"You may hold {MAX_LIVE_TOKENS} tokens. Revoke one first.", status=409)
    secret = f"fb_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(
        user=user, name=name, scope=scope, digest=_digest(secret), prefix=secret[:9], expires_at=expires_at
    )
    until = f", until {formats.moment(expires_at)}" if expires_at else ""
    text = f"Made the API token “{name}” with the scope “{scope}”{until}."
    audit.record(user, "token.issued", token, text, scope=scope)
    return token, secret


def revocable_by(user: User) -> QuerySet[Token]:
    return Token.objects.all() if user.has_role(Role.OPERATOR) else user.tokens.all()


@transaction.atomic
def revoke(user: User, token: Token) -> Token:
    locked = revocable_by(user).select_for_update().filter(pk=token.pk).first()
    if locked is None:
        raise Refusal("forbidden", "Only its owner or an operator may revoke a token.", status=403)
    if locked.revoked_at is None:
        locked.revoked_at = timezone.now()
        locked.save(update_fields=["revoked_at"])
        audit.record(user, "token.revoked", locked, f"Revoked the API token “{locked.name}” of {locked.user}.")
        sessions.recheck_sockets(locked.user_id)
    return locked


def from_header(authorization: str) -> Token | None:
    """The live token that an `Authorization: Token …` header names, with its user, firm and participant loaded."""
    token = _named(authorization, _live()).select_related("user__participant", "user__firm").first()
    now = timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _LAST_USED_STEP):
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def expired_at(authorization: str) -> datetime | None:
    """When the token in this header expired, if that is all that is wrong with it."""
    expired = _named(authorization, _unrevoked().filter(expires_at__lte=timezone.now()))
    return expired.values_list("expires_at", flat=True).first()


@transaction.atomic
def warn_of_expiry() -> None:
    """Tell each owner once: a week ahead, or halfway through the life of a token that lasts under two weeks."""
    now = timezone.now()
    near = _unrevoked().filter(warned_at=None, expires_at__lte=now + WARNING)
    due = near.alias(age=Value(now) - F("created_at")).filter(expires_at__lte=Value(now) + F("age"))
    for token in due.select_related("user").select_for_update(skip_locked=True, of=["self"])[:200]:
        verb = "expired" if token.status == "expired" else "expires"  # The office worker may have been down.
        title = f"Your API token “{token.name}” {verb} on {formats.moment(token.expires_at)}"
        body = (
            f"From then on, the token that starts with {token.prefix} is refused and its sockets close. "
            "Make a new token and give it to the program that uses this one."
        )
        inbox.notify([token.user], title, body, reverse("accounts:tokens"), email=True)
        token.warned_at = now
        token.save(update_fields=["warned_at"])


def _unrevoked() -> QuerySet[Token]:
    return Token.objects.filter(revoked_at=None, user__is_active=True)


def _live() -> QuerySet[Token]:
    return _unrevoked().exclude(expires_at__lte=timezone.now())


def _named(authorization: str, among: QuerySet[Token]) -> QuerySet[Token]:
    scheme, _, secret = authorization.partition(" ")
    return among.filter(digest=_digest(secret.strip())) if scheme.lower() == "token" else among.none()


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
