"""API tokens. A secret is shown once; it holds 256 random bits, so a fast hash is enough to protect it."""

import hashlib
import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import audit, sessions
from exchange.accounts.models import Role, Token, User
from exchange.console.errors import Refusal

MAX_LIVE_TOKENS = 50
_LAST_USED_STEP = timedelta(minutes=1)


def issue(user: User, name: str, scope: str = Token.Scope.WRITE) -> str:
    """Make a token and return its secret."""
    return create(user, name, scope)[1]


@transaction.atomic
def create(user: User, name: str, scope: str) -> tuple[Token, str]:
    if scope not in Token.Scope.values:
        raise Refusal("invalid", "The scope is read or write.", field="scope")
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if user.tokens.filter(revoked_at=None).count() >= MAX_LIVE_TOKENS:
        raise Refusal("too_many_tokens", f"You may hold {MAX_LIVE_TOKENS} tokens. Revoke one first.", status=409)
    secret = f"fb_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(user=user, name=name, scope=scope, digest=_digest(secret), prefix=secret[:9])
    audit.record(user, "token.issued", token, f"Made the API token “{name}” with the scope “{scope}”.", scope=scope)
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
    scheme, _, secret = authorization.partition(" ")
    if scheme.lower() != "token":
        return None
    live_tokens = Token.objects.filter(revoked_at=None, user__is_active=True)
    token = live_tokens.select_related("user__participant", "user__firm").filter(digest=_digest(secret.strip())).first()
    now = timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _LAST_USED_STEP):
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
