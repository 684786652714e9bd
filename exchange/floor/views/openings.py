"""The opening monitor: all classes, one class, one series."""

from collections.abc import Sequence
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import act, bind, form_page
from exchange.console.lists import Column, Table, Total
from exchange.engine.messages.answers import CurveRow
from exchange.floor import access, explanations, live_market, selectors
from exchange.floor.filters import OpeningFilter
from exchange.floor.forms import UnderlyingForm
from exchange.floor.services import post
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.views.common import ROWS_SHOWN, class_columns, class_named, prepared_list_page
from exchange.listings import calendar

SERIES_OF_A_CLASS = 200
SERIES_ON_A_PAGE = 50
COMPONENTS_SHOWN = 30

CLASSES = Table(
    *class_columns("floor:class"),
    Column("State", "state", template="floor/cells/state.html"),
    Column("Customer contracts", "customer_contracts", kind="number"),
    Column("Stuck", "stuck", kind="number"),
    Column("Series open", "open", kind="number", template="floor/cells/progress.html"),
    Column("Specialist", "specialist"),
    Column("", template="floor/cells/class_step.html"),
    search=("root", "name", "specialist"),
    filters=OpeningFilter,
    empty="No class is yours to watch. Classes appear once they are listed or, for a specialist, allocated.",
    live=f"{STATUS} {TOPIC}",
    gap_s=2,
    per_page=ROWS_SHOWN,
)
_STATES = {"halted": "bad", "stuck": "bad", "waiting": "warn", "open": "good", "closed": ""}


@allow(*access.WATCHERS)
def monitor(request: UserRequest) -> HttpResponse:
    user = request.user
    totals = selectors.classes.opening_totals(user)
    by_state = [
        Total(state.capitalize(), totals.classes_in[state], {"state": state}, tone) for state, tone in _STATES.items()
    ]
    everything = Total("All classes", totals.classes_in.total(), dict.fromkeys(OpeningFilter.base_filters, ""))

    def prepare(rows: Sequence[Any]) -> dict[str, Any]:
        for row in rows:
            row.reason_labels = explanations.reason_labels(row.reasons)
            row.may_engage = selectors.classes.may_engage(user, row)
            row.offer = selectors.classes.class_offer(user, row)
        reasons = [
            (code, label, formats.TONES[code], totals.reasons[code])
            for code, label in explanations.UNOPENED_REASONS.items()
        ]
        return {"totals": totals, "reasons": reasons, "awaiting": selectors.awaiting(user).count()}

    bound = CLASSES.bind(request, selectors.classes.monitor(user), totals=[everything, *by_state])
    return prepared_list_page(request, bound, prepare, title="Openings", template="floor/monitor.html")


@allow(*access.WATCHERS)
def option_class(request: UserRequest, root: str) -> HttpResponse:
    shown = class_named(root)
    opening = selectors.class_opening(request.user, shown, SERIES_OF_A_CLASS)
    components = list(shown.components.all())
    whole = sum(component.weight for component in components)
    context = {
        "title": f"Opening of {shown}",
        "opening": opening,
        "page": Paginator(opening.series, SERIES_ON_A_PAGE).get_page(request.GET.get("page")),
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
