"""Lists of unopened series: those of one class, and the imbalances of the whole market."""

from collections.abc import Callable, Mapping, Sequence

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.console import formats
from exchange.console.bulk import BulkAction, Selection
from exchange.console.errors import Refusal
from exchange.console.lists import MAX_SEARCH_WORDS, Column, Table, Total
from exchange.floor import access, explanations, live_market, selectors
from exchange.floor.selectors import prompts, stuck
from exchange.floor.selectors.unopened import SeriesOpening
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.services.prompts import SERIES
from exchange.floor.views import opening_actions
from exchange.floor.views import opening_cells as cells
from exchange.floor.views.common import class_named
from exchange.listings import calendar

#: Unless the list is narrowed: then it looks through as many as one request can name.
SERIES_OF_A_CLASS = 200
COMPONENTS_SHOWN = 30

Tests = Mapping[str, Callable[[SeriesOpening], bool]]


def _selection(actions: Sequence[BulkAction]) -> Selection:
    return Selection(*actions, noun=SERIES, key="symbol", label=lambda series: formats.series(series.symbol))


_NAME = Column("Series", "symbol", kind="series", draw=cells.name)
_CUSTOMERS = Column("Customer contracts", "customer_contracts", kind="number")
_ANTICIPATED = Column("Anticipated", "row.size", kind="number", draw=cells.anticipated)
_MUST_ACT = Column("Who must act", "actors", kind="prose", sort=False, draw=cells.must_act)
_STEP = Column("", template="floor/cells/series_step.html")

IN_A_CLASS = Table(
    _NAME,
    Column("Why it has not opened", "label", kind="prose", draw=cells.why),
    _CUSTOMERS,
    _ANTICIPATED,
    _MUST_ACT,
    _STEP,
    search=("symbol", "label", "actors"),
    empty="No series here is waiting to open.",
    gap_s=1,
    selection=_selection(opening_actions.IN_A_CLASS),
)
IMBALANCES = Table(
    _NAME,
    _CUSTOMERS,
    Column("Unfilled", "unfilled", kind="number", draw=cells.unfilled),
    _ANTICIPATED,
    _MUST_ACT,
    _STEP,
    search=("symbol", "actors"),
    empty="No imbalance. One appears here as soon as it keeps a series shut.",
    gap_s=2,
    selection=_selection(opening_actions.ACROSS_THE_MARKET),
)
#: By the value of `?show=`.
_SHOWN: Tests = {
    "customers": lambda series: series.customer_contracts > 0,
    "buy": lambda series: series.row.imbalance is not None and series.row.imbalance.side == "buy",
    "sell": lambda series: series.row.imbalance is not None and series.row.imbalance.side == "sell",
    "unprompted": lambda series: series.is_unprompted,
}


@allow(*access.WATCHERS)
def option_class(request: UserRequest, root: str) -> HttpResponse:
    user, shown = request.user, class_named(root)
    is_narrowed = any(request.GET.get(name) for name in ("q", "reason"))
    opening = selectors.class_opening(user, shown, live_market.MAX_SERIES if is_narrowed else SERIES_OF_A_CLASS)
    reasons = opening.unopened.reasons
    totals = [
        Total("Not open", opening.unopened.count, {}),
        _total("With customers", "customers", opening.series, "warn"),
        *(
            Total(label, reasons.get(code, 0), {"reason": code}, formats.TONES[code])
            for code, label in explanations.UNOPENED_REASONS.items()
        ),
    ]
    title, topics = f"Opening of {shown}", f"{TOPIC} listings class:{root} {prompts.topic(user)}"
    bound = IN_A_CLASS.bind(request, _narrowed(request, opening.series), live=topics, totals=totals)
    if answer := bound.act(title) or bound.export(title):
        return answer
    components = list(shown.components.all())
    whole = sum(component.weight for component in components)
    context = {
        "title": title,
        "opening": opening,
        "list": bound,
        "components": [(each, each.weight * 100 / whole) for each in components[:COMPONENTS_SHOWN]],
        "report": shown.underlying_reports.filter(day=calendar.today()).first(),
    }
    return render(request, "floor/class.html", context)


@allow(*access.WATCHERS)
def imbalances(request: UserRequest) -> HttpResponse:
    found = stuck.imbalances(request.user, request.GET.get("q", "").upper().split()[:MAX_SEARCH_WORDS])
    totals = [
        Total("Imbalances", len(found.series), {}, "bad"),
        _total("With customers", "customers", found.series, "warn"),
        _total("To buy", "buy", found.series),
        _total("To sell", "sell", found.series),
        _total("Not yet prompted", "unprompted", found.series, "warn"),
    ]
    title, topics = "Imbalances", f"{STATUS} {TOPIC} {prompts.topic(request.user)}"
    # A new quote changes who must act but not the stored status, so the classes themselves are followed too.
    topics += "".join(f" class:{root}" for root in sorted({series.root for series in found.series}))
    bound = IMBALANCES.bind(request, _narrowed(request, found.series), live=topics, totals=totals)
    context = {"title": title, "list": bound, "found": found, "max_classes": stuck.MAX_CLASSES}
    return bound.act(title) or bound.export(title) or render(request, "floor/imbalances.html", context)


def _total(label: str, show: str, series: Sequence[SeriesOpening], tone: str = "") -> Total:
    return Total(label, sum(map(_SHOWN[show], series)), {"show": show}, tone)


def _narrowed(request: UserRequest, series: Sequence[SeriesOpening]) -> list[SeriesOpening]:
    reason, show = request.GET.get("reason", ""), request.GET.get("show", "")
    if reason not in ("", *explanations.UNOPENED_REASONS) or show not in ("", *_SHOWN):
        raise Refusal("invalid", "This list has no such filter.")
    return [each for each in series if reason in ("", each.row.reason) and (not show or _SHOWN[show](each))]
