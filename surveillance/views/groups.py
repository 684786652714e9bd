"""The queue, which has one row for each cause, and a cause's page with its detail by class."""

from typing import Any

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import bind, submit
from exchange.console.lists import Column, Table, Total, list_page
from surveillance import follower, groups, selectors
from surveillance.access import ANALYSTS
from surveillance.filters import GroupFilter, MemberFilter, QueueFilter
from surveillance.findings import Severity
from surveillance.forms import NoteForm
from surveillance.models import Alert, AlertGroup
from surveillance.services import alerts
from surveillance.views import deciding

LATE_S = 15


def _address(row: Any) -> str:
    """A row of one alert leads straight to it."""
    return (
        reverse("surveillance:alert", args=[row.worst["id"]]) if row.alert_count == 1 else str(row.get_absolute_url())
    )


def _status(row: Any) -> str:
    return str(groups.status_of(row).label)


SEVERITY = Column("Severity", "get_severity_display", kind="badge", sort="severity")
BREACH = Column(
    "Breach", lambda row: f"{row.title}: {row.worst['summary']}", sort="kind", template="surveillance/cause.html"
)
CLASSES = Column(
    "Classes",
    lambda row: row.worst["class"] if row.class_count <= 1 else row.class_count,
    kind="number",
    sort="class_count",
    link=_address,
)
COLUMNS = (
    *(SEVERITY, BREACH, CLASSES, Column("Rule", "rule"), Column("Firm", "firm.name")),
    Column("Began", "began_at", template="surveillance/began.html"),
    Column("Status", _status, template="surveillance/group_status.html"),
)
LISTED: dict[str, Any] = {"search": ("summaries", "firm__name"), "live": "alerts", "gap_s": 2, "per_page": 25}
QUEUE = Table(
    *COLUMNS,
    **LISTED,
    filters=QueueFilter,
    selection=deciding.OF_GROUPS,
    empty="No alert is waiting. New ones appear here.",
)
EVERY = Table(
    *COLUMNS, **LISTED, filters=GroupFilter, selection=deciding.OF_GROUPS, empty="No alert has been raised yet."
)
MEMBERS = Table(
    Column("Class", "root", kind="code", link=True),
    Column("What happened", "headline", kind="prose", sort="extent", link=True),
    Column("Began", "began_at", kind="time"),
    Column("Continuing", "ongoing"),
    Column("Status", "status", kind="badge"),
    Column("Analyst", "owner", sort=False),
    search=("root", "summary"),
    filters=MemberFilter,
    live="alerts",
    gap_s=2,
    per_page=25,
    selection=deciding.OF_ALERTS,
)


@allow(*ANALYSTS)
def queue(request: UserRequest) -> HttpResponse:
    waiting = Alert.objects.filter(status__in=Alert.WAITING)
    counts = waiting.aggregate(
        alerts=Count("pk"),
        continuing=Count("group", distinct=True, filter=Q(ongoing=True)),
        **{each.name: Count("group", distinct=True, filter=Q(severity=each)) for each in Severity},
    )
    lag_s = max(lag.seconds for lag in follower.lags())
    context = {
        "severities": [(each.name.lower(), counts[each.name]) for each in reversed(Severity)],
        "counts": counts,
        "lag_s": lag_s,
        "late": lag_s > LATE_S,
    }
    return list_page(
        request, QUEUE, groups.waiting(), title="Alerts", template="surveillance/alerts.html", context=context
    )


@allow(*ANALYSTS)
def every_group(request: UserRequest) -> HttpResponse:
    return list_page(
        request, EVERY, groups.every().order_by("-pk"), title="Alerts", template="surveillance/alerts.html"
    )


@allow(*ANALYSTS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    group = get_object_or_404(groups.every(), pk=pk)
    title, tally = f"{group.title}: {group.code}" if group.code else group.title, group.tally
    totals = [
        Total("All", group.alert_count, {}),
        *(Total(str(status.label), tally[status], {"status": status.value}) for status in Alert.Status),
    ]
    rows = selectors.alerts().filter(group=group).brief().waiting_then_worst()
    members = MEMBERS.bind(request, rows, totals=totals)
    if response := members.act(title) or members.export(title):
        return response
    form = bind(request, NoteForm)
    if done := submit(request, form, lambda data: _annotate(request, group, data["text"]), done="Note added."):
        return done
    context = {
        "title": title,
        "group": group,
        "status": groups.status_of(group),
        "waiting": sum(tally[status] for status in Alert.WAITING),
        "worst": Alert.objects.get(pk=group.worst["id"]),
        "classes": group.alerts.exclude(root="").values_list("root", flat=True),
        "case_ids": group.alerts.exclude(case=None).order_by("case_id").values_list("case", flat=True).distinct(),
        "members": members,
        "notes": groups.timeline(group),
        "form": form,
    }
    return render(request, "surveillance/group.html", context)


def _annotate(request: UserRequest, group: AlertGroup, text: str) -> None:
    alerts.annotate(request.user, alerts.members(group, Alert.Status.values), text)
