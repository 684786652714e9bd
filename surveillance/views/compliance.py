"""The heat map, the daily and quarterly figures, and a firm's scorecard."""

from collections import defaultdict
from typing import cast

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Participant, User
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar
from surveillance import access, selectors
from surveillance.detectors import continuous_quoting, rot_trading
from surveillance.filters import DutyDayFilter
from surveillance.formatting import duration
from surveillance.forms import PeriodForm
from surveillance.models import QuarterReview
from surveillance.quarters import Quarter
from surveillance.selectors import Compliance
from surveillance.services import quarterly, thresholds

CLASSES_PER_PAGE = 60
DAYS = Table(
    Column("Day", "day"),
    Column("Class", "root", kind="code"),
    Column("Participant", "participant.code", kind="code"),
    Column("Series required (%)", "required_percent", kind="number"),
    Column("Duty applied", lambda day: duration(day.open_ms), kind="number", sort="open_ms"),
    Column("Duty met", lambda day: duration(day.met_ms), kind="number", sort="met_ms"),
    Column("Met (%)", "met_percent", kind="number"),
    Column("Result", "result", kind="badge", sort="passed"),
    filters=DutyDayFilter,
    live="duty",
    empty="Nothing has been measured yet. Figures appear once a streaming class starts its day.",
)
QUARTER = Table(
    Column("ROT", "participant", kind="code"),
    Column("Contracts", "contracts", kind="number"),
    Column("In person", "in_person", kind="number"),
    Column("In person (%)", "in_person_percent", kind="number"),
    Column("Assigned (%)", "assigned_percent", kind="number"),
    Column("In person test", lambda result: "met" if result.meets_in_person else "short", kind="badge"),
    Column("Assigned test", lambda result: "met" if result.meets_assigned else "short", kind="badge"),
    Column("Specialist margin", lambda result: "met" if result.earns_margin else "short", kind="badge"),
    Column("Owes quotes in", lambda result: [f"{s.root} ({s.electronic_percent}%)" for s in result.owes_quotes]),
    search=("participant",),
    empty="No ROT held an assignment or traded in this quarter.",
)
FIRMS = Table(
    Column("Firm", "name", link=lambda firm: reverse("surveillance:firm_scorecard", args=[firm.code])),
    Column("Code", "code", kind="code"),
    Column("In good standing", "good_standing"),
    search=("name", "code"),
    empty="There are no firms yet.",
)


@allow(*access.ANALYSTS)
def heat_map(request: UserRequest) -> HttpResponse:
    form = PeriodForm(request.GET)
    asked = form.cleaned_data if form.is_valid() else {}
    last_day = asked.get("last_day") or calendar.today()
    first_day = asked.get("first_day") or last_day
    pass_percent = _pass_percent()
    by_class: dict[str, dict[str, Compliance]] = defaultdict(dict)
    for cell in selectors.compliance(selectors.duty_days(request.user).filter(day__range=(first_day, last_day))):
        by_class[cell.root][cell.participant] = cell
    worst = {root: min(cell.met_percent for cell in cells.values()) for root, cells in by_class.items()}
    worst_first = sorted(worst, key=lambda root: -_heat(worst[root], pass_percent))
    page = Paginator(worst_first, CLASSES_PER_PAGE).get_page(request.GET.get("page"))
    participants = Participant.objects.filter(code__in={code for root in page for code in by_class[root]})
    columns = list(participants.select_related("firm"))
    context = {
        "title": "Compliance",
        "form": form if form.errors else PeriodForm(initial={"first_day": first_day, "last_day": last_day}),
        "page": page,
        "columns": columns,
        "pass_percent": pass_percent,
        "rows": [(root, [_cell(by_class[root].get(each.code), pass_percent) for each in columns]) for root in page],
    }
    return render(request, "surveillance/heat_map.html", context)


def _pass_percent() -> int:
    return thresholds.in_force(continuous_quoting.Thresholds).day_pass_percent


def _cell(figures: Compliance | None, pass_percent: int) -> dict[str, object] | None:
    return {"figures": figures, "heat": _heat(figures.met_percent, pass_percent)} if figures else None


def _heat(met_percent: float, pass_percent: int) -> int:
    """0 is comfortable, 1 passes narrowly, 2 fails, and 3 fails by half."""
    return sum(met_percent < bound for bound in ((pass_percent + 100) / 2, pass_percent, pass_percent / 2))


@allow(*access.SCORECARD_READERS)
def days(request: UserRequest) -> HttpResponse:
    intro = f"A day passes when the duty is met for {_pass_percent()}% of its time (house rule)."
    rows = selectors.duty_days(request.user)
    return list_page(request, DAYS, rows, title="Quoting by day", intro=intro, template="surveillance/figures.html")


@allow(*access.QUARTER_READERS)
def quarters(request: UserRequest) -> HttpResponse:
    current = Quarter.of(calendar.today())
    reviewed = [Quarter.of(day) for day in QuarterReview.objects.order_by("-pk").values_list("pk", flat=True)[:12]]
    try:
        quarter = Quarter.parse(request.GET.get("quarter", str(current)))
    except ValueError as error:
        raise Http404 from error
    state, least = "As reviewed" if quarter in reviewed else "So far", thresholds.in_force(rot_trading.Thresholds)
    return list_page(
        request,
        QUARTER,
        quarterly.results(quarter),
        title=f"ROTs' trading in {quarter}",
        intro=(
            f"{state}. Advice B-3 asks for the greater of {least.in_person_contracts:,} contracts or "
            f"{least.in_person_percent}% in person, and {least.assigned_percent}% in assigned classes. "
            "A quarter that ends short of either blocks a change of assignments."
        ),
        template="surveillance/figures.html",
        context={"quarters": [str(each) for each in (current, *reviewed)], "quarter": str(quarter)},
    )


@allow(*access.SCORECARD_READERS)
def scorecard(request: UserRequest, code: str | None = None) -> HttpResponse:
    firms = access.firms_scored_for(request.user)
    if code is None and request.user.has_role(*access.EVALUATORS):
        return list_page(request, FIRMS, firms, title="Scorecards", template="surveillance/figures.html")
    firm = get_object_or_404(firms, code=code) if code else get_object_or_404(firms)
    context = {"title": f"Scorecard: {firm}", "card": selectors.scorecard(firm)}
    return render(request, "surveillance/scorecard.html", context)


def dossier_panel(request: HttpRequest, participant: Participant) -> str:
    if not access.firms_scored_for(cast(User, request.user)).filter(pk=participant.firm_id).exists():
        return ""
    return render_to_string("surveillance/dossier.html", {"card": selectors.scorecard(participant.firm)}, request)
