"""Authenticates API calls by token, and checks the caller's roles and the token's scope."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from exchange.accounts import tokens
from exchange.accounts.access import require
from exchange.accounts.models import Token, User
from exchange.console import formats
from exchange.console.errors import Refusal


class TokenExpired(exceptions.AuthenticationFailed):
    default_code = "token_expired"


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        header = request.headers.get("Authorization")
        if not header:
            return None
        token = tokens.from_header(header)
        if token is None:
            if expired_at := tokens.expired_at(header):
                raise TokenExpired(f"The token expired on {formats.moment(expired_at)}, exchange time. Make a new one.")
            raise exceptions.AuthenticationFailed("The token is unknown or revoked. Send “Authorization: Token …”.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Token"


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "`Token fb_…`"}


class HasRole(BasePermission):
    """Reading needs one of the view's `roles`; writing needs one of its `write_roles` and a token that may write."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not request.user.is_authenticated:
            return False
        if request.method in SAFE_METHODS:
            require(request.user, *getattr(view, "roles", ()))
            return True
        require(request.user, *getattr(view, "write_roles", ()))
        if isinstance(request.auth, Token) and request.auth.scope != Token.Scope.WRITE:
            raise Refusal("read_only_token", "This token may only read.", status=403)
        return True
