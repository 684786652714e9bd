"""The market maker's desk."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from exchange.accounts.access import UserRequest, allow
from exchange.engine.messages import params
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.selectors import quoting
from exchange.trading.views import common


@allow(*access.QUOTERS)
def home(request: UserRequest) -> HttpResponse:
    """The class in which the participant has the most quotes."""
    mine = quoting.statuses(entry.participant_of(request.user))
    if not mine:
        return render(request, "trading/no_desk.html", {"title": "Desk"})
    return redirect("trading:desk_class", max(mine, key=lambda each: (each.quoted, each.open)).root)


@allow(*access.QUOTERS)
def desk(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    context = {
        **common.class_chain(request.user, option_class, "fills"),
        **_meters(quoting.statuses(entry.participant_of(request.user)), root),
        "title": f"Desk: {root}",
        "min_size": {**params.DEFAULTS, **option_class.params}["min_quote_size"],
    }
    return render(request, "trading/desk.html", context)


@allow(*access.QUOTERS)
def meters(request: UserRequest, root: str) -> HttpResponse:
    mine = quoting.statuses(entry.participant_of(request.user), recent=True)
    return render(request, "trading/parts/meters.html", _meters(mine, root))


def _meters(mine: list[quoting.QuotingStatus], root: str) -> dict[str, object]:
    return {"quoting": mine, "current": next((each for each in mine if each.root == root), quoting.QuotingStatus(root))}
