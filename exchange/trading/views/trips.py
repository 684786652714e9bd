"""The banner of risk trips and the kill switch. It sits in the top bar, so that its coming and going moves nothing."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import User
from exchange.engine.messages import symbols
from exchange.trading.selectors import trips


@allow(*TRADERS)
def banner(request: UserRequest) -> HttpResponse:
    return render(request, "trading/parts/trips.html", context(request.user, request.GET.get("class", "")))


def context(user: User, root: str) -> dict[str, Any]:
    """`root` is the class of the page, if it has one."""
    here = root if symbols.is_root(root) else ""
    return {"risk": trips.of(user, here), "here": here, "user": user}
