"""Assignments, the roster and transfers."""

from typing import Any

from django.db.models import Count
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import Service, act, bind, form_page
from exchange.console.lists import Column, Table, Total, list_page
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from exchange.listings.roots import MAX_ROOTS
from membership import access, selectors
from membership.filters import AssignmentFilter, RosterFilter
from membership.forms import assignments as forms
from membership.models import Assignment, Capacity, Seat
from membership.models.assignments import LEAVING
from membership.services import assignments, existing, tenure, transfers, withdrawals
from membership.services.common import TOPIC
from membership.views.tenure import ACTORS, SELECTION

LIST = "membership/assignments.html"
_TONES = {"suspended": "bad", "scheduled": "info", "active": "", "ended": ""}
_SEARCH = ("option_class__root", "participant__code", "participant__name", "participant__firm__name")
_WHO = (
    Column("Class", "option_class.root", kind="code", link=True),
    Column("Participant", "participant.code", kind="code", link=True),
    Column("Firm", "participant.firm.name"),
    Column("Capacity", "role"),
)
_DATES = (Column("From", "effective_on"), Column("Ends", "ends_on"))
ASSIGNMENTS = Table(
    *_WHO,
    Column("State", "state", kind="badge"),
    *_DATES,
    Column("Notes", "notes"),
    search=_SEARCH,
    filters=AssignmentFilter,
    selection=SELECTION,
    live=TOPIC,
    empty="No assignments yet. A class needs a specialist before it can open.",
)
ROSTER = Table(
    *_WHO,
    Column("On that day", lambda row: "suspended" if row.suspended else "assigned", kind="badge"),
    *_DATES,
    search=_SEARCH,
    filters=RosterFilter,
    live=TOPIC,
    empty="No one is assigned on this day.",
)
TRANSFERS = Table(
    Column("From", "approval.participant.name"),
    Column("Status", "approval.capacity"),
    Column("To", "to.name"),
    Column("Reason", "reason", kind="prose"),
    Column("Requested", "requested_at"),
    Column("State", "state", kind="badge"),
    Column("Answer", "answer", template="membership/cells/transfer.html"),
    live=TOPIC,
    empty="No transfer has been requested. An SQT or RSQT asks for one here, and the committee decides.",
)


@allow(*access.EVERYONE)
def index(request: UserRequest) -> HttpResponse:
    offered = [
        ("Allocate a specialist", "membership:allocate", assignments.ALLOCATORS),
        ("Assign an ROT", "membership:assign_rot", assignments.ROT_ASSIGNERS),
        ("Enter an existing assignment", "membership:record", assignments.REGISTRARS),
        ("Apply for classes", "membership:start", access.APPLICANTS),
        ("Act on named classes", "membership:named_classes", ACTORS),
    ]
    actions = [(label, reverse(name)) for label, name, roles in offered if request.user.has_role(*roles)]
    rows = access.assignments(request.user).order_by("option_class__root", "participant__code", "-pk")
    counts = dict(rows.order_by().values_list("state").annotate(Count("pk")))
    totals = [Total("All", sum(counts.values()), {})]
    totals += [
        Total(state.capitalize(), counts.get(state, 0), {"state": state}, tone) for state, tone in _TONES.items()
    ]
    totals.insert(2, Total("Leaving", rows.filter(LEAVING).count(), {"leaving": "true"}, "warn"))
    return list_page(request, ASSIGNMENTS, rows, title="Assignments", actions=actions, totals=totals, template=LIST)


@allow(*access.EVERYONE)
def roster(request: UserRequest) -> HttpResponse:
    asked = forms.RosterForm(request.GET)
    day = (asked.cleaned_data["day"] if asked.is_valid() else None) or calendar.today()
    rows = selectors.roster(day, access.assignments(request.user))
    intro = "Who is assigned where at the end of today, or of any day that you choose."
    return list_page(request, ROSTER, rows, title="Roster", intro=intro, template=LIST)


def _assignment(request: UserRequest, pk: int) -> Assignment:
    return get_object_or_404(access.assignments(request.user), pk=pk)


@allow(*access.EVERYONE)
def show(request: UserRequest, pk: int) -> HttpResponse:
    assignment = _assignment(request, pk)
    context = {
        "title": str(assignment),
        "assignment": assignment,
        "is_own": access.acts_for(request.user, assignment.participant),
        "seat": Seat.objects.filter(participant=assignment.participant, option_class=assignment.option_class).first(),
        "suspension": assignment.suspensions.filter(lifted_on=None).first(),
        "steps": assignment.steps.select_related("by"),
    }
    return render(request, "membership/assignment.html", context)


def _assigning_page(request: UserRequest, form: BaseForm, service: Service, **page: Any) -> HttpResponse:
    to = reverse("membership:assignments")
    return form_page(request, form, service, to=to, template="membership/assign.html", **page)


@allow(*assignments.ALLOCATORS)
def allocate(request: UserRequest) -> HttpResponse:
    taken = Assignment.objects.filter(role=Capacity.SPECIALIST).exclude(state=Assignment.State.ENDED)
    free = OptionClass.objects.exclude(pk__in=taken.values("option_class")).values_list("root", flat=True)
    initial = {"classes": " ".join(free[:MAX_ROOTS]), **request.GET.dict()}
    return _assigning_page(
        request,
        bind(request, forms.AllocateForm, initial=initial),
        lambda data: assignments.allocate_specialist(request.user, **data),
        title="Allocate a specialist",
        intro="Each class has one. The classes that have none are filled in.",
        button="Allocate",
        done="Allocated.",
    )


@allow(*assignments.ROT_ASSIGNERS)
def assign_rot(request: UserRequest) -> HttpResponse:
    return _assigning_page(
        request,
        bind(request, forms.AssignRotForm, initial=request.GET.dict()),
        lambda data: assignments.assign_rot(request.user, **data),
        title="Assign an ROT",
        intro="To trade in the crowd. Streaming quotes needs an application under Rule 507.",
        button="Assign",
        done="Assigned.",
    )


@allow(*assignments.REGISTRARS)
def record(request: UserRequest) -> HttpResponse:
    return _assigning_page(
        request,
        bind(request, forms.RecordForm),
        lambda data: existing.record(request.user, **data | {"role": data["role"] or data["participant"].kind}),
        title="Enter an existing assignment",
        intro="For one granted before this register was kept. It needs no vote, so the committee is told.",
        button="Enter",
        done="Entered.",
    )


@allow(*tenure.DIRECTORS)
def direct(request: UserRequest, pk: int) -> HttpResponse:
    assignment = _assignment(request, pk)
    return act(
        request, lambda: tenure.set_directed(request.user, assignment, request.POST.get("on") == "yes"), "Saved."
    )


@allow(Role.COMMITTEE)
def sanction(request: UserRequest, pk: int, terminating: bool) -> HttpResponse:
    assignment = _assignment(request, pk)
    verb, service = ("Terminate", tenure.terminate) if terminating else ("Suspend", tenure.suspend)
    return form_page(
        request,
        bind(request, forms.SanctionForm),
        lambda data: service(request.user, [assignment], **data),
        title=f"{verb} {assignment}",
        intro=f"Its quotes and market maker orders in {assignment.root} are pulled at once.",
        button=verb,
        done="Done. Its quotes are being pulled.",
        to=assignment.get_absolute_url(),
    )


@allow(Role.COMMITTEE)
def reinstate(request: UserRequest, pk: int) -> HttpResponse:
    assignment = _assignment(request, pk)
    return form_page(
        request,
        bind(request, forms.ReinstateForm),
        lambda data: tenure.reinstate(request.user, [assignment], **data),
        title=f"Reinstate {assignment}",
        button="Reinstate",
        done="Reinstated.",
        to=assignment.get_absolute_url(),
    )


@allow(*access.MEMBERS)
def withdraw(request: UserRequest, pk: int) -> HttpResponse:
    assignment, earliest = _assignment(request, pk), withdrawals.earliest()
    return form_page(
        request,
        bind(request, forms.NoticeForm),
        lambda data: withdrawals.withdraw(request.user, [assignment], **data),
        title=f"Withdraw from {assignment.root}",
        intro=f"Your obligations continue until the effective date, which is {formats.day(earliest)} at the earliest.",
        button="Give notice",
        done="The committee has your notice.",
        to=assignment.get_absolute_url(),
    )


@allow(*access.REVIEWERS, *access.APPLICANTS)
def transfer_list(request: UserRequest) -> HttpResponse:
    asks = request.user.has_role(*access.APPLICANTS)
    return list_page(
        request,
        TRANSFERS,
        access.transfers(request.user),
        title="Transfers",
        intro="An approval as an SQT or RSQT passes to another participant only with the Exchange's permission.",
        actions=[("Request a transfer", reverse("membership:transfer_new"))] if asks else [],
        template=LIST,
    )


@allow(*access.APPLICANTS)
def request_transfer(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, forms.TransferForm, user=request.user),
        lambda data: transfers.request(request.user, **data),
        title="Request a transfer",
        intro="If it is permitted, your assignments end, and the new holder applies for classes.",
        button="Request",
        done="The committee has your request.",
        to=reverse("membership:transfers"),
    )


@allow(Role.COMMITTEE)
def decide_transfer(request: UserRequest, pk: int) -> HttpResponse:
    transfer = get_object_or_404(access.transfers(request.user), pk=pk)
    return form_page(
        request,
        bind(request, forms.TransferAnswerForm),
        lambda data: transfers.decide(request.user, transfer, **data),
        title=str(transfer),
        intro=f"The holder's reason: “{transfer.reason}” Permitting it passes on the status and its conditions, "
        "and ends the holder's assignments at once.",
        button="Decide",
        done="Both parties have been told.",
        to=reverse("membership:transfers"),
    )
