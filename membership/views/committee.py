"""What a committee member does from the dossier, and the committee's settings."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.access import STAFF, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from membership import access
from membership.forms.applications import TextForm
from membership.forms.assignments import DesigneeForm, ProgramForm
from membership.forms.committee import FindingForm, VoteForm
from membership.forms.fields import ReasonForm
from membership.models import Factor, Program, QuoteSizeRelief
from membership.services import committee, program
from membership.views.common import VOTE_RESULTS, application_or_404, step_page

members = allow(Role.COMMITTEE)


@members
def record_finding(request: UserRequest, pk: int, factor: int) -> HttpResponse:
    application = application_or_404(request, pk)
    access.require_impartial(request.user, application.participant)
    earlier = application.findings.filter(factor=factor, void=False).first()
    initial: dict[str, Any] = {"revision": application.revision}
    if earlier:
        initial |= {"replaces": earlier.pk, "met": "yes" if earlier.met else "no", "note": earlier.note}
    return step_page(
        request,
        application,
        bind(request, FindingForm, initial=initial | request.GET.dict()),
        lambda data: committee.record_finding(request.user, application, factor=factor, **data),
        title=f"Finding on factor {factor}",
        intro=dict(Factor.choices).get(factor, ""),
        button="Record finding",
        anchor="factors",
        context={"quoted": application.factors.get(str(factor))},
    )


@members
def find_rest_met(request: UserRequest, pk: int, revision: int) -> HttpResponse:
    application = application_or_404(request, pk)
    return act(request, lambda: committee.find_rest_met(request.user, application, revision), "Findings recorded.")


@allow(*access.DELIBERATORS)
def comment(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    return step_page(
        request,
        application,
        bind(request, TextForm),
        lambda data: committee.comment(request.user, application, **data),
        title="Comment",
        button="Add comment",
        anchor="comments",
    )


@members
def recuse(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    return step_page(
        request,
        application,
        bind(request, ReasonForm),
        lambda data: committee.recuse(request.user, application, **data),
        title="Stand aside",
        intro="You take no further part in this application, and a vote that you have cast stops counting.",
        button="Stand aside",
        done="You are recused from this application.",
    )


@members
def vote(request: UserRequest, pk: int, motion: int) -> HttpResponse:
    application = application_or_404(request, pk)
    access.require_impartial(request.user, application.participant)
    found = get_object_or_404(application.motions, pk=motion)
    return step_page(
        request,
        application,
        bind(request, VoteForm, motion=found, initial=request.GET.dict()),
        lambda data: messages.success(request, VOTE_RESULTS[committee.vote(request.user, found, **data).state]),
        title="Vote",
        intro=f"{found.moved_by} moved to {committee.describe(found)}.",
        button="Cast vote",
    )


@members
def withdraw_motion(request: UserRequest, pk: int, motion: int) -> HttpResponse:
    found = get_object_or_404(application_or_404(request, pk).motions, pk=motion)
    return act(request, lambda: committee.withdraw_motion(request.user, found), "The motion has been taken back.")


@allow(*STAFF)
def settings(request: UserRequest) -> HttpResponse:
    context = {
        "title": "Committee and program",
        "program": Program.current(),
        "members": inbox.with_role(Role.COMMITTEE).prefetch_related("ties").order_by("username"),
        "reliefs": QuoteSizeRelief.objects.select_related("option_class").order_by(
            "full_size_on", "option_class__root"
        ),
    }
    return render(request, "membership/program.html", context)


@allow(*program.SETTERS)
def configure(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, ProgramForm, initial=program.settings_of(Program.current())),
        lambda data: program.configure(request.user, **data),
        title="Voting rules and program date",
        done="Saved.",
        to=reverse("membership:program"),
    )


@members
def name_designee(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, DesigneeForm, initial={"designee": Program.current().designee}),
        lambda data: program.name_designee(request.user, **data),
        title="Name a designee",
        intro="The designee alone decides approved firms' requests for more classes (Rule 1014, Commentary .05(b)).",
        done="Saved. Every member has been told.",
        to=reverse("membership:program"),
    )
