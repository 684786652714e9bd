"""The alerts class by class, and one alert with its evidence."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import act, bind, form_page, submit
from exchange.console.lists import Column, Table, list_page
from surveillance import selectors
from surveillance.access import ANALYSTS
from surveillance.filters import AlertFilter
from surveillance.forms import NoteForm, ReasonForm
from surveillance.models import Alert, Case
from surveillance.services import alerts
from surveillance.views import deciding

ALL = Table(
    Column("Alert", "pk", kind="number", link=True),
    Column("Severity", "get_severity_display", kind="badge", sort="severity"),
    Column(
        "Breach", lambda alert: f"{alert.title}: {alert.headline}", sort="kind", template="surveillance/breach.html"
    ),
    Column("Rule", "rule"),
    Column("Firm", "firm.name"),
    Column("Class", "root", kind="code"),
    Column("Began", "began_at", template="surveillance/began.html"),
    Column("Status", "status", template="surveillance/status.html"),
    search=("summary", "firm__name"),
    filters=AlertFilter,
    live="alerts",
    gap_s=2,
    per_page=25,
    selection=deciding.OF_ALERTS,
    empty="No alert has been raised yet.",
)


@allow(*ANALYSTS)
def every_alert(request: UserRequest) -> HttpResponse:
    rows = selectors.alerts().brief().order_by("-pk")
    return list_page(request, ALL, rows, title="Alerts", template="surveillance/alerts.html")


@allow(*ANALYSTS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(selectors.alerts(), pk=pk)
    form = bind(request, NoteForm)
    if done := submit(request, form, lambda data: alerts.annotate(request.user, [alert], **data), done="Note added."):
        return done
    context = {
        "title": f"{alert}: {alert.title}",
        "alert": alert,
        "others": Alert.objects.filter(group=alert.group_id).count() - 1,
        "form": form,
        "chart": chart_options(alert.chart) if alert.chart else None,
        "evidence": [
            {**each, "url": selectors.replay_url(each["series"], each["n"], alert) if each["series"] else ""}
            for each in alert.evidence
        ],
        "notes": alert.notes.select_related("author"),
        "mine": alert.status in Alert.WAITING and alert.owner_id in (None, request.user.pk),
        "open_cases": Case.objects.filter(status=Case.Status.OPEN)[:5],
    }
    return render(request, "surveillance/alert.html", context)


@allow(*ANALYSTS)
def take(request: UserRequest, pk: int) -> HttpResponse:
    return act(request, lambda: alerts.take(request.user, [get_object_or_404(Alert, pk=pk)]), "The alert is yours.")


@allow(*ANALYSTS)
def release(request: UserRequest, pk: int) -> HttpResponse:
    return act(request, lambda: alerts.release(request.user, [get_object_or_404(Alert, pk=pk)]), "Back in the queue.")


@allow(*ANALYSTS)
def dismiss(request: UserRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    return form_page(
        request,
        bind(request, ReasonForm),
        lambda data: alerts.dismiss(request.user, [alert], **data),
        title=f"Dismiss alert {alert.pk}",
        intro=f"{alert.headline} If the breach begins again, it raises a new alert.",
        button="Dismiss",
        done="Alert dismissed.",
        to=alert.get_absolute_url(),
    )


def chart_options(chart: dict[str, Any]) -> dict[str, Any]:
    """A stored chart as the options of the console's `chart()`, with a margin of time on both sides."""
    seconds = [at_ms / 1000 for at_ms, _ in chart["points"]]
    values = [value for _, value in chart["points"]]
    margin_s = max((seconds[-1] - seconds[0]) / 20, 5)
    data = [[seconds[0] - margin_s, *seconds, seconds[-1] + margin_s], [None, *values, None]]
    styles: dict[str, dict[str, int]] = {"steps": {"step": True}, "line": {}, "marks": {"width": 0}}
    series = [
        {"label": chart["label"], "points": len(values) < 40 or chart["style"] == "marks", **styles[chart["style"]]}
    ]
    if chart["limit"] is not None:
        data.append([chart["limit"]] * len(data[0]))
        series.append({"label": "Threshold", "tone": "bad", "dash": [6, 4]})
    floor = {"range": [0, max(*values, chart["limit"] or 0, 1) * 1.1]}
    return {"data": data, "series": series, "scales": {"x": {"time": True}, "y": floor}}
