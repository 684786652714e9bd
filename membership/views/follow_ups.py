"""Conditions and scheduled tests: the list, the page of each, and what staff do about one."""

from typing import Any

from django.db.models import Case, Count, Q, QuerySet, When
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import conditional_escape
from django.utils.text import Truncator

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import Service, bind, form_page
from exchange.console.lists import BoundTable, Column, Table, Total, list_page
from membership import access, follow_ups
from membership.filters import FollowUpFilter, OwnFollowUpFilter
from membership.forms.follow_ups import ExtendForm, MetForm, NotKeptForm, ReassignForm
from membership.models import Application, FollowUp
from membership.services import breaches
from membership.services import follow_ups as services
from membership.services.common import TOPIC

readers, reviewers = allow(*access.REVIEWERS, *access.APPLICANTS), allow(*access.REVIEWERS)


def standing(follow_up: FollowUp) -> str:
    if follow_up.is_open:
        return formats.badge("overdue" if follow_up.overdue else "scheduled", follow_up.timing)
    return formats.badge(follow_up.state, follow_up.get_state_display(), "" if follow_up.state == "lapsed" else None)


_WHO = Column("Participant", "participant.name")
_WHAT = (
    Column("What is owed", "text", kind="prose", link=True, draw=lambda row: _shortened(row.text)),
    Column("Due", "due_on"),
    Column("State", "state", draw=standing),
)
_KIND, _OWNER = Column("Kind", "kind"), Column("Owner", "owner", sort="owner__last_name")
_SEARCH = ("text", "participant__code", "participant__name")
ALL = Table(
    *(_WHO, _KIND, *_WHAT, _OWNER),
    search=_SEARCH,
    filters=FollowUpFilter,
    live=TOPIC,
    empty="Nothing to follow up. A motion's conditions, and testing that is only scheduled, appear here.",
)
OWN = Table(
    *(_WHO, _KIND, *_WHAT),
    filters=OwnFollowUpFilter,
    live=TOPIC,
    empty="Your firm has no conditions to meet, and no test scheduled.",
)
_OVERDUE = Table(_WHO, *_WHAT, _OWNER, per_page=5)


def _shortened(text: str) -> str:
    return conditional_escape(Truncator(text).chars(160))


def _open_first(rows: QuerySet[FollowUp]) -> QuerySet[FollowUp]:
    return rows.order_by(Case(When(state=FollowUp.State.OPEN, then=0), default=1), "-closed_on", "due_on", "pk")


def overdue_list(request: UserRequest) -> BoundTable:
    """For the queue."""
    return _OVERDUE.bind(request, follow_ups.overdue_for(request.user), prefix="overdue")


def list_of(request: UserRequest, application: Application) -> BoundTable:
    """For an application's page."""
    rows = _open_first(follow_ups.seen_by(request.user).filter(application=application))
    table = Table(*_WHAT, *([_OWNER] if follow_ups.is_staff(request.user) else []))
    return table.bind(request, rows, prefix="owed")


@readers
def index(request: UserRequest) -> HttpResponse:
    user, staff = request.user, follow_ups.is_staff(request.user)
    rows, still_open = follow_ups.seen_by(user), Q(state=FollowUp.State.OPEN)
    counts = rows.aggregate(
        all=Count("pk"),
        late=Count("pk", filter=follow_ups.is_overdue()),
        open=Count("pk", filter=still_open),
        mine=Count("pk", filter=still_open & Q(owner=user)),
    )
    totals = [
        Total("All", counts["all"], {}),
        Total("Overdue", counts["late"], {"overdue": "true"}, "bad"),
        Total("Open", counts["open"], {"state": "open"}),
        *([Total("Yours", counts["mine"], {"state": "open", "owner": user.username}, "info")] if staff else []),
    ]
    return list_page(
        request,
        ALL if staff else OWN,
        _open_first(rows),
        title="Conditions and tests",
        intro="What firms still owe after a decision." if staff else "What your firm owes the Exchange, and by when.",
        totals=totals,
        template="membership/applications.html",
    )


def _found(request: UserRequest, pk: int) -> FollowUp:
    return get_object_or_404(follow_ups.seen_by(request.user), pk=pk)


@readers
def show(request: UserRequest, pk: int) -> HttpResponse:
    follow_up, user = _found(request, pk), request.user
    context = {
        "title": f"{follow_up} · {follow_up.participant.name}",
        "follow_up": follow_up,
        "standing": standing(follow_up),
        "sees_application": access.applications(user).filter(pk=follow_up.application_id).exists(),
    }
    if follow_ups.is_staff(user):
        context |= {
            "staff": True,
            "steps": list(follow_up.steps.select_related("by")),
            "may_manage": follow_ups.may_manage(user, follow_up),
            "may_mark_met": follow_ups.may_mark_met(user, follow_up),
        }
    return render(request, "membership/follow_up.html", context)


def _step(request: UserRequest, follow_up: FollowUp, form: BaseForm, service: Service, **page: Any) -> HttpResponse:
    page["context"] = {"follow_up": follow_up, "standing": standing(follow_up), **page.get("context", {})}
    page |= {"to": follow_up.get_absolute_url(), "template": "membership/follow_up_step.html"}
    return form_page(request, form, service, **page)


@reviewers
def mark_met(request: UserRequest, pk: int) -> HttpResponse:
    follow_up = _found(request, pk)
    return _step(
        request,
        follow_up,
        bind(request, MetForm),
        lambda data: services.mark_met(request.user, follow_up, **data),
        title="Mark as met",
        button="Mark as met",
        done="It is marked as met, and the firm has been told.",
    )


@reviewers
def reassign(request: UserRequest, pk: int) -> HttpResponse:
    follow_up = _found(request, pk)
    return _step(
        request,
        follow_up,
        bind(request, ReassignForm, follow_up=follow_up),
        lambda data: services.reassign(request.user, follow_up, **data),
        title="Reassign",
        button="Reassign",
        done="It has its new owner.",
    )


@reviewers
def extend(request: UserRequest, pk: int) -> HttpResponse:
    follow_up = _found(request, pk)
    return _step(
        request,
        follow_up,
        bind(request, ExtendForm),
        lambda data: services.extend(request.user, follow_up, **data),
        title="Extend the date",
        button="Extend",
        done="It is extended, and the firm has been told.",
    )


@allow(Role.COMMITTEE)
def not_kept(request: UserRequest, pk: int) -> HttpResponse:
    follow_up = _found(request, pk)
    return _step(
        request,
        follow_up,
        bind(request, NotKeptForm, follow_up=follow_up),
        lambda data: breaches.not_kept(request.user, follow_up, **data),
        title="Not kept",
        intro="A suspension or a termination pulls the firm's quotes in those classes at once.",
        button="Record as not kept, and apply the sanction",
        done="It is recorded as not kept, and the firm has been told.",
        context={"tone": "danger"},
    )
