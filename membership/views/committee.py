"""What a committee member does from the dossier, and the committee's settings."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.access import STAFF, UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console.actions import act, bind, form_page
from membership import access, voting
from membership.forms.applications import TextForm
from membership.forms.assignments import DesigneeForm, ProgramForm
from membership.forms.committee import FindingForm, VoteForm
from membership.forms.fields import ReasonForm
from membership.models import Application, Factor, Motion, Program, QuoteSizeRelief
from membership.motion_terms import describe
from membership.services import ballots, committee, program
from membership.views.common import VOTE_RESULTS, step_page, to_sit_on, voids_motion

members, sitters = allow(Role.COMMITTEE), allow(*access.SITTERS)


@sitters
def record_finding(request: UserRequest, pk: int, factor: int) -> HttpResponse:
    application = to_sit_on(request, pk)
    earlier = application.findings.filter(factor=factor, by=request.user, void=False).first()
    initial: dict[str, Any] = {"revision": application.revision}
    if earlier:
        initial |= {"replaces": earlier.pk, "met": "yes" if earlier.met else "no", "note": earlier.note}
    return step_page(
        request,
        application,
        bind(request, FindingForm, initial=initial | request.GET.dict()),
        lambda data: committee.record_finding(request.user, application, factor=factor, **data),
        title=f"Your finding on factor {factor}",
        intro=dict(Factor.choices).get(factor, ""),
        button="Record finding",
        anchor="factors",
        context={"quoted": application.factors.get(str(factor))},
    )


@sitters
def find_rest_met(request: UserRequest, pk: int, revision: int) -> HttpResponse:
    application = to_sit_on(request, pk)
    return act(request, lambda: committee.find_rest_met(request.user, application, revision), "Findings recorded.")


@sitters
def comment(request: UserRequest, pk: int) -> HttpResponse:
    application = to_sit_on(request, pk, Role.BOARD)
    return step_page(
        request,
        application,
        bind(request, TextForm),
        lambda data: committee.comment(request.user, application, **data),
        title="Comment",
        button="Add comment",
        anchor="comments",
    )


@sitters
def recuse(request: UserRequest, pk: int) -> HttpResponse:
    application = to_sit_on(request, pk)
    return step_page(
        request,
        application,
        bind(request, ReasonForm),
        lambda data: committee.recuse(request.user, application, **data),
        title="Stand aside",
        intro="You take no further part, your vote and findings stop counting, and this cannot be undone.",
        context={"warnings": _recusal_warnings(request.user, application)},
        button="Stand aside",
        done="You are recused from this application.",
    )


def _recusal_warnings(user: User, application: Application) -> list[str]:
    moved = application.motions.filter(state=Motion.State.OPEN, moved_by=user).exists()
    warnings = voids_motion(application) if moved else []
    left, quorum = len(voting.sitting(application)) - 1, Program.current().quorum
    if left < quorum:
        warnings.append(
            f"This leaves no quorum: {left} able to sit, of the {quorum} needed. The Board is told, and the "
            "committee cannot decide this application until the Board names an alternate."
        )
    return warnings


@sitters
def vote(request: UserRequest, pk: int, motion: int) -> HttpResponse:
    application = to_sit_on(request, pk)
    found = get_object_or_404(application.motions, pk=motion)
    return step_page(
        request,
        application,
        bind(request, VoteForm, motion=found, initial=request.GET.dict()),
        lambda data: messages.success(request, VOTE_RESULTS[ballots.vote(request.user, found, **data).state]),
        title="Vote",
        intro=f"{found.moved_by} moved to {describe(found)}.",
        button="Cast vote",
    )


@sitters
def withdraw_motion(request: UserRequest, pk: int, motion: int) -> HttpResponse:
    found = get_object_or_404(to_sit_on(request, pk).motions, pk=motion)
    return act(request, lambda: ballots.withdraw_motion(request.user, found), "The motion has been taken back.")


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
    open_now = Motion.objects.filter(state=Motion.State.OPEN).count()
    return form_page(
        request,
        bind(request, ProgramForm, initial=program.settings_of(Program.current())),
        lambda data: program.configure(request.user, **data),
        title="Voting rules and program date",
        intro=f"A new quorum or majority voids every open motion ({open_now:,} now), and their voters are told.",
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
