"""Home pages: an app gives some roles a page of its own at `/`. Everyone else has the plain one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse

View = Callable[[Any], HttpResponse]


@dataclass(frozen=True)
class Home:
    view: View
    roles: Sequence[str]
    order: int


_homes: list[Home] = []


def register(view: View, *, roles: Sequence[str], order: int = 50) -> None:
    """Answer `/` with this view for these roles, who then land there after signing in.

    Someone with several homes gets the one of lowest order, so give the view an address of its own as well.
    """
    _homes.append(Home(view, roles, order))
    _homes.sort(key=lambda home: home.order)


def view_for(user: Any) -> View | None:
    return next((home.view for home in _homes if user.has_role(*home.roles)), None)
