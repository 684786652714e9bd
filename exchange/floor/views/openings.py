"""The opening monitor: all classes, and one series. The lists of series are in `unopened`."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats, sets
from exchange.console.actions import act, bind, form_page
from exchange.console.bulk import Selection
from exchange.console.lists import Column, Table, Total
from exchange.engine.messages.answers import CurveRow
from exchange.floor import access, explanations, live_market, selectors
from exchange.floor.filters import OpeningFilter
from exchange.floor.forms import UnderlyingForm
from exchange.floor.selectors import prompts
from exchange.floor.services import post
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.views import opening_actions
from exchange.floor.views import opening_cells as cells
from exchange.floor.views.common import ROWS_SHOWN, class_columns, class_named, prepared_list_page

CLASSES = Table(
    *class_columns("floor:class"),
    Column("State", "state", draw=cells.state),
    Column("Customer contracts", "customer_contracts", kind="number"),
    Column("Stuck", "stuck", kind="number"),
    Column("Series open", "open", kind="number", draw=cells.progress),
    Column("Specialist", "specialist"),
    Column("", draw=cells.class_step),
    search=("root", "name", "specialist"),
    filters=OpeningFilter,
    empty="No class is yours to watch. Classes appear once they are listed or, for a specialist, allocated.",
    live=f"{STATUS} {TOPIC}",
    gap_s=2,
    per_page=ROWS_SHOWN,
    selection=Selection(*opening_actions.ON_THE_MONITOR, noun=sets.CLASSES, key="root", label=lambda row: row.root),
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
        waiting = selectors.classes.waiting_requests([row.root for row in rows])
        for row in rows:
            row.request = waiting.get(row.root)
            row.engage = _engage_button(request, row.root) if selectors.classes.may_engage(user, row) else ""
            row.offer = selectors.classes.class_offer(user, row)
        reasons = [
            (code, label, formats.TONES[code], totals.reasons[code])
            for code, label in explanations.UNOPENED_REASONS.items()
        ]
        return {"totals": totals, "reasons": reasons, "awaiting": selectors.awaiting(user).count()}

    bound = CLASSES.bind(request, selectors.classes.monitor(user), totals=[everything, *by_state])
    bound.bare = "X-Fragment" in request.headers
    return prepared_list_page(request, bound, prepare, title="Openings", template="floor/monitor.html")


def _engage_button(request: UserRequest, root: str) -> str:
    question = f"Open every quoted series of {root} by auction now?"
    button = {"label": "Engage the opening", "tone": "small primary", "confirm": question}
    return render_to_string("console/action.html", {**button, "url": reverse("floor:engage", args=[root])}, request)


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
        "prompts_topic": prompts.topic(request.user),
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
