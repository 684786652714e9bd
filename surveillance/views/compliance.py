"""The daily and quarterly figures, and a firm's scorecard."""

from typing import cast

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Participant, User
from exchange.console.lists import Column, Table, Total, list_page
from exchange.listings import calendar
from surveillance import access, selectors
from surveillance.detectors import continuous_quoting, rot_trading
from surveillance.filters import DutyDayFilter
from surveillance.formatting import duration
from surveillance.models import QuarterReview
from surveillance.quarters import Quarter
from surveillance.services import quarterly, thresholds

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
    gap_s=10,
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
    Column(
        "Owes quotes in",
        lambda result: [f"{s.root} ({s.electronic_percent}%)" for s in result.owes_quotes],
        template="surveillance/owes_quotes.html",
    ),
    search=("participant",),
    empty="No ROT held an assignment or traded in this quarter.",
)
QUOTING = Table(
    Column("Class", "root", kind="code", link=lambda row: selectors.days_url(row.participant, row.root)),
    Column("Participant", "participant", kind="code"),
    Column("Today", lambda row: "failing" if row.failing_now else "", kind="badge", sort="failing_now"),
    Column("Series required (%)", "required_percent", kind="number"),
    Column("Time met", template="surveillance/time_met.html"),
    Column("Met (%)", "met_percent", kind="number"),
    Column("Days", "days", kind="number"),
    Column("Failed", "days_failed", kind="number"),
    search=("root", "participant"),
    live="duty",
    gap_s=10,
    per_page=20,
    empty="Nothing to show. A class appears once the firm has had a duty to quote in it.",
)
FIRMS = Table(
    Column("Firm", "name", link=lambda firm: reverse("surveillance:firm_scorecard", args=[firm.code])),
    Column("Code", "code", kind="code"),
    Column("In good standing", "good_standing"),
    search=("name", "code"),
    empty="There are no firms yet.",
)


@allow(*access.SCORECARD_READERS)
def days(request: UserRequest) -> HttpResponse:
    pass_percent = thresholds.in_force(continuous_quoting.Thresholds).day_pass_percent
    intro = f"A day passes when the duty is met for {pass_percent}% of its time (house rule)."
    rows = selectors.duty_days(request.user).order_by("-day", "passed", "root", "participant_id", "-began_at")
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
    title, card = f"Scorecard: {firm}", selectors.scorecard(firm)
    rows = sorted(card.quoting, key=lambda row: (not row.failing_now, -row.days_failed, row.met_percent))
    parts = {"failing": [row for row in rows if row.failing_now], "failed": [row for row in rows if row.days_failed]}
    totals = [
        Total("All", len(rows), {}),
        Total("Failing today", len(parts["failing"]), {"only": "failing"}, "bad"),
        Total("With a failed day", len(parts["failed"]), {"only": "failed"}, "bad"),
    ]
    quoting = QUOTING.bind(request, parts.get(request.GET.get("only", ""), rows), totals=totals)
    context = {"title": title, "card": card, "quoting": quoting}
    return quoting.export(title) or render(request, "surveillance/scorecard.html", context)


def dossier_panel(request: HttpRequest, participant: Participant) -> str:
    if not access.firms_scored_for(cast(User, request.user)).filter(pk=participant.firm_id).exists():
        return ""
    return render_to_string("surveillance/dossier.html", {"card": selectors.scorecard(participant.firm)}, request)
