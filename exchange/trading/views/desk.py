"""The market maker's desk in one class, and the ways from there to another."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from exchange.accounts.access import UserRequest, allow
from exchange.console import search
from exchange.console.actions import way_back
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.selectors import standing
from exchange.trading.views import common

CHIPS = 7


@allow(*access.QUOTERS)
def start(request: UserRequest) -> HttpResponse:
    """The class in which the participant has the most quotes."""
    root = standing.most_quoted(entry.participant_of(request.user).code)
    if root is None:
        return render(request, "trading/no_desk.html", {"title": "Desk"})
    return redirect("trading:desk_class", root)


@allow(*access.QUOTERS)
def desk(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    context = {
        **common.class_chain(request.user, option_class, "fills"),
        **_meters(request, root),
        **_kill_switch(request),
        "title": f"Desk: {root}",
        "min_size": option_class.params_in_force["min_quote_size"],
    }
    return render(request, "trading/desk.html", context)


@allow(*access.QUOTERS)
def meters(request: UserRequest, root: str) -> HttpResponse:
    return render(request, "trading/parts/meters.html", _meters(request, root))


@allow(*access.QUOTERS)
def kill_switch(request: UserRequest) -> HttpResponse:
    return render(request, "trading/parts/kill_switch.html", _kill_switch(request))


@allow(*access.QUOTERS)
def next_class(request: UserRequest, root: str) -> HttpResponse:
    following = standing.next_in_trouble(entry.participant_of(request.user).code, root)
    if following is None:
        messages.success(request, "No other class needs attention.")
    return redirect("trading:desk_class", following or root)


@allow(*access.QUOTERS)
def jump(request: UserRequest) -> HttpResponse:
    """Goes to the class that best matches what was typed. As a fragment, it lists the matches, that one first."""
    code = entry.participant_of(request.user).code
    text = request.GET.get("q", "").strip()[: search.MAX_LENGTH]
    found = standing.matching(code, text, search.MAX_HITS) if text else []
    if "X-Fragment" in request.headers:
        hits = zip(found, standing.among(code, [each.root for each in found]), strict=True)
        return render(request, "trading/parts/jump_hits.html", {"text": text, "hits": list(hits)})
    if found:
        return redirect("trading:desk_class", found[0].root)
    if text:
        messages.warning(request, f"No class matches “{text}”.")
    return redirect(way_back(request))


def _kill_switch(request: UserRequest) -> dict[str, object]:
    participant = entry.participant_of(request.user)
    switch = participant.kill_switches.filter(lifted_at=None).select_related("pulled_by").first()
    return {"code": participant.code, "switch": switch}


def _meters(request: UserRequest, root: str) -> dict[str, object]:
    code = entry.participant_of(request.user).code
    [current] = standing.among(code, [root])
    return {
        "code": code,
        "totals": standing.totals(code),
        "current": current,
        "others": standing.worst(code, CHIPS, besides=root),
    }
