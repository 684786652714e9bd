"""The opening monitor: all classes, one class, one series."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import act, bind, form_page
from exchange.engine.messages.answers import CurveRow
from exchange.floor import access, live_market, selectors
from exchange.floor.forms import UnderlyingForm
from exchange.floor.services import post
from exchange.floor.views.common import class_named
from exchange.listings import calendar

SERIES_ON_THE_MONITOR = 8
SERIES_OF_A_CLASS = 200
COMPONENTS_SHOWN = 30


@allow(*access.WATCHERS)
def monitor(request: UserRequest) -> HttpResponse:
    classes = [
        selectors.class_opening(request.user, each.option_class, SERIES_ON_THE_MONITOR) if each.stuck else each
        for each in selectors.monitor(request.user)
    ]
    totals = {
        "open": sum(each.open for each in classes),
        "total": sum(each.summary.series_count for each in classes),
        "stuck": sum(each.stuck for each in classes),
        "untriggered": sum(each.unopened.count - each.stuck for each in classes),
    }
    context = {
        "title": "Openings",
        "classes": classes,
        "totals": totals,
        "awaiting": selectors.awaiting(request.user).count(),
    }
    return render(request, "floor/monitor.html", context)


@allow(*access.WATCHERS)
def option_class(request: UserRequest, root: str) -> HttpResponse:
    shown = class_named(root)
    opening = selectors.class_opening(request.user, shown, SERIES_OF_A_CLASS)
    components = list(shown.components.all())
    whole = sum(component.weight for component in components)
    context = {
        "title": f"Opening of {shown}",
        "opening": opening,
        "components": [(each, each.weight * 100 / whole) for each in components[:COMPONENTS_SHOWN]],
        "report": shown.underlying_reports.filter(day=calendar.today()).first(),
    }
    return render(request, "floor/class.html", context)


@allow(*access.MAKERS_AND_STAFF)
def series(request: UserRequest, symbol: str) -> HttpResponse:
    shown = live_market.class_of(symbol)
    summary = live_market.summary(shown)
    book = selectors.opening(request.user, shown, summary, symbol)
    context = {
        "title": formats.series(symbol),
        "series": book,
        "row": book.row,
        "root": shown.root,
        "watches": access.watches(request.user, summary),
        "is_specialist": access.is_specialist(request.user, summary),
        "underlying_open": live_market.underlying_has_opened(summary),
        "opening_trade": selectors.opening_trade(request.user, book.row),
        "curves": _curves(book.row.curve),
    }
    return render(request, "floor/series.html", context)


@allow(Role.SPECIALIST)
def engage(request: UserRequest, root: str) -> HttpResponse:
    return act(request, lambda: post.engage_opening(request.user, class_named(root)), f"{root} is opening.")


@allow(Role.SPECIALIST)
def start_rotation(request: UserRequest, symbol: str) -> HttpResponse:
    done = "The rotation has started. New orders wait in the manual queue until you open the series."
    return act(request, lambda: post.start_rotation(request.user, live_market.class_of(symbol), [symbol]), done)


@allow(Role.SPECIALIST)
def report_underlying(request: UserRequest, root: str) -> HttpResponse:
    shown = class_named(root)
    access.require_specialist(request.user, live_market.summary(shown))
    return form_page(
        request,
        bind(request, UnderlyingForm),
        lambda data: post.report_underlying(request.user, shown, **data),
        title=f"Report that the underlying of {shown} has not opened",
        intro="Market Surveillance will find out why (Rule 1047 Commentary .02).",
        button="Tell Market Surveillance",
        done="Market Surveillance has been told.",
        to=reverse("floor:class", args=[root]),
    )


def _curves(curve: list[CurveRow]) -> dict[str, Any]:
    """Contracts to buy and to sell at each price, as the console's chart takes them."""
    points = {cents / 100: stretch for stretch in curve for cents in (stretch.low, stretch.high)}
    return {
        "time": False,
        "xLabel": "Price",
        "height": 260,
        "data": [list(points), [each.demand for each in points.values()], [each.supply for each in points.values()]],
        "series": [
            {"label": "To buy", "tone": "good", "step": True, "points": True},
            {"label": "To sell", "tone": "bad", "step": True, "points": True, "dash": [6, 4]},
        ],
    }
