"""Lists of applications: each department's queue, all of them, and the applicants for one class."""

from datetime import timedelta
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import sets
from exchange.console.actions import bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import access, conflicts, eligibility, markets, queues, selectors
from membership.dossier import Dossier
from membership.filters import ApplicationFilter, QueueFilter
from membership.forms.applications import SolicitForm
from membership.models import Factor, Solicitation
from membership.services import solicitations as soliciting
from membership.services.common import TOPIC
from membership.views import follow_ups

SIDE_BY_SIDE = 5
_SEARCH = ("participant__code", "participant__name", "participant__firm__name")
_WHO = (
    Column("No.", "id", kind="text", link=True),
    Column("Applicant", "participant.name", link=True),
    Column("Code", "participant.code", kind="code"),
    Column("Seeks", "seeks"),
    Column("Classes", "class_count", kind="number"),
)
QUEUE = Table(
    *_WHO,
    Column("Age", "submitted_at", template="membership/cells/age.html"),
    Column("At this stage", "stage_since", template="membership/cells/stage_age.html"),
    Column("Next", template="membership/cells/next.html"),
    search=_SEARCH,
    filters=QueueFilter,
    live=TOPIC,
    empty="Nothing is waiting for you. Applications appear here as they reach your department.",
)
APPLICATIONS = Table(
    *_WHO,
    Column("Stage", "stage", kind="badge"),
    Column("Submitted", "submitted_at"),
    Column("At this stage since", "stage_since"),
    search=_SEARCH,
    filters=ApplicationFilter,
    live=TOPIC,
    empty="No applications yet.",
)
OWN_APPLICATIONS = Table(*APPLICATIONS.columns, live=TOPIC, empty="No applications yet. Start one to quote in a class.")
CLASSES = Table(
    Column("Class", "root", kind="code", link=lambda row: reverse("membership:compare", args=[row.root])),
    Column("Name", "name"),
    Column("Applicants", "applicants", kind="number"),
    search=("root", "name"),
    live=TOPIC,
    empty="No class has a pending application.",
)
SOLICITATIONS = Table(
    Column("No.", "id", link=True),
    Column("Classes", lambda row: sets.brief(row.roots), kind="prose", link=True),
    Column("Issued", "issued_at"),
    Column("Apply by", "closes_on"),
    Column("Notified", "notified", kind="number"),
    live=TOPIC,
    empty="The committee has not solicited any applications.",
)


def _meeting_action(request: UserRequest) -> list[tuple[str, str]]:
    return [("Draw up an agenda", reverse("membership:meeting_new"))] if request.user.has_role(Role.COMMITTEE) else []


def _solicit_action(request: UserRequest) -> list[tuple[str, str]]:
    return [("Solicit applications", reverse("membership:solicit"))] if request.user.has_role(Role.COMMITTEE) else []


@allow(*access.REVIEWERS)
def queue(request: UserRequest) -> HttpResponse:
    bound = QUEUE.bind(request, queues.queue(request.user, request.GET.get("stage")))
    title = "Committee queue" if request.user.has_role(*access.DELIBERATORS) else "Review queue"
    if export := bound.export(title):
        return export
    shown = list(bound.page)
    conflicted, progress = conflicts.among(shown), queues.progress(request.user, shown)
    for application in shown:
        application.conflicted, application.progress = application.pk in conflicted, progress[application.pk]
    page = {
        "title": title,
        "list": bound,
        "actions": _meeting_action(request) + _solicit_action(request),
        "stages": queues.by_stage(),
    }
    owed = follow_ups.overdue_list(request)
    page["owed"] = owed
    return render(
        request,
        "membership/queue.html",
        {**page, "mine": queues.count_waiting(request.user) + owed.page.paginator.count},
    )


@allow(*access.REVIEWERS, *access.APPLICANTS)
def applications(request: UserRequest) -> HttpResponse:
    user = request.user
    page: dict[str, Any] = {}
    actions = _solicit_action(request)
    if user.has_role(*access.APPLICANTS):
        actions.insert(0, ("Start an application", reverse("membership:start")))
        still_open = selectors.solicitations().filter(closes_on__gte=calendar.today())
        answered = (
            access.applications(user).exclude(stage="withdrawn").exclude(solicitation=None).values("solicitation")
        )
        page["invitations"] = still_open.exclude(pk__in=answered)[:5]
    return list_page(
        request,
        APPLICATIONS if user.has_role(*access.REVIEWERS) else OWN_APPLICATIONS,
        selectors.with_class_counts(access.applications(user)),
        title="Applications",
        actions=actions,
        template="membership/applications.html",
        context=page,
    )


@allow(*access.DELIBERATORS)
def classes(request: UserRequest) -> HttpResponse:
    intro = "Open a class to see its applicants side by side."
    rows, template = queues.contested_classes(), "membership/applications.html"
    return list_page(request, CLASSES, rows, title="Classes applied for", intro=intro, template=template)


@allow(*access.DELIBERATORS)
def compare(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    page = Paginator(queues.applicants_for(request.user, option_class), SIDE_BY_SIDE).get_page(request.GET.get("page"))
    columns = []
    for application in page:
        dossier = Dossier(request.user, application)
        (line,) = dossier.lines(application.requested.filter(option_class=option_class))
        held = eligibility.classes_held(application.participant, application.capacity)
        columns.append({"dossier": dossier, "line": line, "held": held})
    factors = [
        (factor, [next(iter(each["dossier"].factors[factor - 1 : factor]), None) for each in columns])  # type: ignore[attr-defined]
        for factor in Factor
    ]
    context = {
        "title": f"Applicants for {root}",
        "option_class": option_class,
        "page": page,
        "columns": columns,
        "factors": [(factor, lines) for factor, lines in factors if any(lines)],
        "holders": selectors.live_assignments().filter(option_class=option_class),
        "quoters": markets.quoters_in([root])[root],
        "days": markets.days_measured(),
    }
    return render(request, "membership/compare.html", context)


@allow(*access.REVIEWERS, *access.APPLICANTS)
def solicitations(request: UserRequest) -> HttpResponse:
    rows, template = selectors.solicitations(), "membership/applications.html"
    return list_page(
        request, SOLICITATIONS, rows, title="Solicitations", actions=_solicit_action(request), template=template
    )


@allow(*access.REVIEWERS, *access.APPLICANTS)
def solicitation(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Solicitation, pk=pk)
    answers = selectors.with_class_counts(access.applications(request.user).filter(solicitation=found))
    context = {
        "title": str(found),
        "solicitation": found,
        "is_open": found.closes_on >= calendar.today(),
        "list": OWN_APPLICATIONS.bind(request, answers),
    }
    return render(request, "membership/solicitation.html", context)


@allow(Role.COMMITTEE)
def solicit(request: UserRequest) -> HttpResponse:
    initial = {"classes": request.GET.get("classes", ""), "closes_on": calendar.today() + timedelta(days=14)}
    return form_page(
        request,
        bind(request, SolicitForm, initial=initial),
        lambda data: soliciting.solicit(request.user, **data),
        title="Solicit applications",
        intro=f"Every eligible SQT and RSQT ({soliciting.eligible().count():,}) is told in writing (Rule 507(a)).",
        button="Send solicitation",
        done="The solicitation has been sent.",
        cancel=reverse("membership:solicitations"),
    )
