"""The banner that gives the reason for a halt. It sits in the top bar, so that its coming and going moves nothing."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import User
from exchange.engine.messages import symbols
from exchange.trading import access
from exchange.trading.selectors import halts

CAUSES_SHOWN = 20


@allow(*EVERYONE)
def banner(request: UserRequest) -> HttpResponse:
    root, symbol = request.GET.get("class", ""), request.GET.get("series", "")
    shown = context(request.user, root if symbols.is_root(root) else "", symbol)
    return render(request, "trading/parts/halts.html", shown)


def context(user: User, root: str = "", symbol: str = "") -> dict[str, Any]:
    """For a series, a class or, with neither, the whole market."""
    causes = halts.causes_in(root, symbol) if root else halts.causes()
    query = urlencode({name: value for name, value in (("class", root), ("series", symbol)) if value})
    shown = {
        "source": f"{reverse('trading:halts')}?{query}",
        "root": root,
        "symbol": symbol,
        "causes": causes[:CAUSES_SHOWN],
        "count": len(causes),
        "may_ask": bool(root) and access.may_ask_to_halt(user, root),
    }
    return {"halts": shown}
