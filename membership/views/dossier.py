"""The dossier, its downloads, and the steps that the departments and the Board take from it."""

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console.actions import bind
from exchange.console.lists import Column, Table
from membership import access, downloads, queues
from membership.dossier import Dossier, panels
from membership.forms.applications import CertifyForm, DeferForm, LimitForm, TextForm, VerifyForm
from membership.forms.fields import ReasonForm
from membership.models import Application
from membership.services import board, review
from membership.views import follow_ups
from membership.views.common import application_or_404, step_page, to_review, voids_motion

Stage = Application.Stage
readers = allow(*access.REVIEWERS, *access.APPLICANTS)
CLASSES_SHOWN = 10
_OUTCOMES = {"approved": "approved", "denied": "not_approved"}
_PATH = {
    Stage.DRAFT: "Draft",
    Stage.VERIFICATION: "Verification",
    Stage.CERTIFICATION: "Certification",
    Stage.COMMITTEE: "Committee",
}


@readers
def show(request: UserRequest, pk: int) -> HttpResponse:
    application, user = application_or_404(request, pk), request.user
    dossier = Dossier(user, application)
    revision = {"revision": application.revision}
    context = {
        "title": f"{application.participant.name} · {application}",
        "application": application,
        "dossier": dossier,
        "class_list": _class_table(dossier).bind(request, dossier.classes, prefix="applied"),
        "owed": follow_ups.list_of(request, application),
        "path": _path(dossier),
        "panels": panels(request, application.participant) if dossier.deliberates else [],
        "verify_form": VerifyForm(initial=revision, auto_id="verify_%s"),
        "certify_form": CertifyForm(initial=revision, auto_id="certify_%s"),
        "is_officer": user.rank >= User.Rank.VICE_PRESIDENT,
        "next_up": queues.after(user, application),
    }
    return render(request, "membership/dossier.html", context)


def _class_table(dossier: Dossier) -> Table:
    columns = [Column("Class", "option_class.root", kind="code"), Column("Name", "option_class.name")]
    if dossier.deliberates:
        columns += [
            Column("Streaming now", "streamers", kind="number"),
            Column("Other applicants", "rivals", template="membership/cells/rivals.html", kind="number"),
        ]
    if dossier.application.is_open:
        columns.append(Column("Note", template="membership/cells/class_note.html"))
    else:
        columns.append(Column("Outcome", lambda line: _OUTCOMES.get(line.outcome), kind="badge"))
    search = ("option_class.root", "option_class.name") if len(dossier.classes) > CLASSES_SHOWN else ()
    return Table(*columns, search=search, per_page=CLASSES_SHOWN, empty="No classes: the status alone.")


def _path(dossier: Dossier) -> list[tuple[str, str]]:
    """Each stage's label, and whether it is done or current."""
    application = dossier.application
    decided = application.stage in (Stage.APPROVED, Stage.DENIED)
    done = {kind for kind, sign_off in dossier.sign_offs.items() if sign_off.passed}
    done |= {Stage.DRAFT} if application.submitted_at else set()
    done |= {Stage.COMMITTEE} if decided else set()
    path = [
        (label, "current" if stage == application.stage else "done" if stage in done else "")
        for stage, label in _PATH.items()
    ]
    ended = application.stage not in _PATH
    return [*path, (application.get_stage_display(), "current") if ended else ("Decision", "")]


@readers
def document(request: UserRequest, pk: int, document: int) -> HttpResponse:
    return downloads.document(application_or_404(request, pk), document)


@readers
def letter(request: UserRequest, pk: int, notice: int) -> HttpResponse:
    return downloads.letter(application_or_404(request, pk), notice)


@allow(Role.MEMBERSHIP)
def verify(request: UserRequest, pk: int) -> HttpResponse:
    application = to_review(request, pk)
    return step_page(
        request,
        application,
        bind(request, VerifyForm, initial={"revision": application.revision}),
        lambda data: review.verify(request.user, application, **data),
        title="Verify ROT qualification",
        button="Sign verification",
        done="Your verification is on file.",
    )


@allow(Role.AUTOMATION)
def certify(request: UserRequest, pk: int) -> HttpResponse:
    application = to_review(request, pk)
    return step_page(
        request,
        application,
        bind(request, CertifyForm, initial={"revision": application.revision}),
        lambda data: review.certify(request.user, application, **data),
        title="Certify technology and testing",
        button="Sign certification",
        done="Your certification is on file.",
    )


@allow(*access.REVIEWERS)
def ask(request: UserRequest, pk: int) -> HttpResponse:
    application = to_review(request, pk)
    return step_page(
        request,
        application,
        bind(request, TextForm),
        lambda data: review.ask(request.user, application, **data),
        title="Ask the applicant",
        button="Ask",
        done="The question has been sent.",
    )


@allow(Role.BOARD)
def defer_or_limit(request: UserRequest, pk: int, limiting: bool) -> HttpResponse:
    application = to_review(request, pk)
    return step_page(
        request,
        application,
        bind(request, LimitForm if limiting else DeferForm),
        lambda data: board.defer_or_limit(request.user, application, **data),
        title="Limit the applicant's classes" if limiting else "Defer the application",
        intro="For a stated period, on an objective basis that has been filed with the SEC (Rule 507(b)(iii)(A)).",
        button="Limit" if limiting else "Defer",
        done="The applicant has been told in writing.",
        context={"warnings": voids_motion(application)},
    )


@allow(Role.BOARD)
def lift(request: UserRequest, pk: int) -> HttpResponse:
    application = to_review(request, pk)
    return step_page(
        request,
        application,
        bind(request, ReasonForm),
        lambda data: board.lift(request.user, application, **data),
        title="End the period early",
        button="End it now",
        done="The Board's period has ended.",
    )
