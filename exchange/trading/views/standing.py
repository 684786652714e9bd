"""A market maker's classes at a glance: its home page, and the whole list."""

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.views.home import what_waits
from exchange.console.lists import list_page
from exchange.trading import access, entry, lists
from exchange.trading.selectors import standing

SHOWN_AT_HOME = 8


def home(request: UserRequest) -> HttpResponse:
    code = access.own_code(request.user)
    context = {"title": "Home", **what_waits(request.user), **(_summary(request, code) if code else {})}
    return render(request, "trading/home.html", context)


@allow(*access.QUOTERS)
def summary(request: UserRequest) -> HttpResponse:
    return render(request, "trading/parts/summary.html", _summary(request, entry.participant_of(request.user).code))


@allow(*access.QUOTERS)
def classes(request: UserRequest) -> HttpResponse:
    code = entry.participant_of(request.user).code
    return list_page(
        request,
        lists.STANDINGS,
        standing.listed(code),
        title="My classes",
        live=f"standing:{code}",
        template="trading/classes.html",
        context={"code": code, "totals": standing.totals(code)},
    )


def _summary(request: UserRequest, code: str) -> dict[str, object]:
    return {
        "code": code,
        "totals": standing.totals(code),
        "worst": standing.worst(code, SHOWN_AT_HOME),
    }
