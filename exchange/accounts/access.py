"""Who may do what. Nothing is allowed unless a view, an API route or a socket says so."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest

from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal

Roles = tuple[str, ...]
ViewT = TypeVar("ViewT", bound=Callable[..., Any])

TRADERS: Roles = (Role.SPECIALIST, Role.MARKET_MAKER, Role.BROKER)
STAFF: Roles = (
    Role.OPERATOR,
    Role.MEMBERSHIP,
    Role.AUTOMATION,
    Role.COMMITTEE,
    Role.BOARD,
    Role.OPTIONS,
    Role.OFFICIAL,
    Role.SURVEILLANCE,
)
EVERYONE: Roles = tuple(Role)


class UserRequest(HttpRequest):
    """The type of a request that has passed `allow` or `signed_in`."""

    user: User


@dataclass(frozen=True)
class Grant:
    roles: Roles | None = None  # None admits anyone who is signed in, with or without a role.
    public: bool = False

    def __call__(self, view: ViewT) -> ViewT:
        view.grant = self  # type: ignore[attr-defined]
        return view


public = Grant(public=True)
signed_in = Grant()


def allow(*roles: str) -> Grant:
    return Grant(roles)


def require(user: User | AnonymousUser, *roles: str) -> User:
    if isinstance(user, User) and user.has_role(*roles):
        return user
    raise forbidden(roles)


def forbidden(roles: Roles) -> Refusal:
    if 0 < len(roles) <= 4:
        names = " or ".join(Role(role).label for role in roles)
        return Refusal("forbidden", f"This needs the role {names}.", status=403)
    return Refusal("forbidden", "Your role does not allow this.", status=403)
