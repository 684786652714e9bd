"""The applicant's pages."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.listings import roots
from exchange.listings.models import OptionClass
from membership import access, sheets
from membership.forms.applications import AnswerForm, ContentsForm, StartForm
from membership.forms.evidence import AttachForm
from membership.forms.fields import OptionalReasonForm
from membership.models import Application, Solicitation
from membership.services import applications, documents
from membership.services.common import some_of
from membership.views.common import application_or_404, step_page

OPEN_SHOWN = 5

applicants = allow(*access.APPLICANTS)


@applicants
def start(request: UserRequest, solicitation: int | None = None) -> HttpResponse:
    answering = get_object_or_404(Solicitation, pk=solicitation) if solicitation else None
    form = bind(request, StartForm, user=request.user)
    already_open = access.applications(request.user).filter(
        participant__in=access.own_participants(request.user), stage__in=Application.OPEN
    )

    def begin(data: dict[str, Any]) -> HttpResponse:
        return redirect("membership:edit", applications.start(request.user, **data, solicitation=answering).pk)

    return form_page(
        request,
        form,
        begin,
        title=f"Apply under {answering}" if answering else "Start an application",
        intro="No one outside your firm can open a draft until you submit it.",
        button="Start draft",
        template="membership/start.html",
        context={"already_open": already_open[:OPEN_SHOWN]},
    )


@applicants
def edit(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    is_draft = application.stage == Application.Stage.DRAFT
    form = bind(request, ContentsForm, application=application)

    def save(data: dict[str, Any]) -> None:
        classes, left_out = _classes(data)
        if left_out and not is_draft:
            raise Refusal("unknown_class", left_out, field="classes")
        contents = applications.Contents(
            classes=classes,
            factors={name[-1]: answer for name, answer in data.items() if name.startswith("factor_")},
            **{name: data.get(name) for name in ("qualification", "technology", "accepts_400", "attests_barriers")},
        )
        applications.revise(request.user, application, data["revision"], contents, data.get("reason", ""))
        if left_out:
            messages.warning(request, f"Left out of the draft. {left_out}")
        _report(request, documents.attach_each(request.user, application, form.uploads()))

    return step_page(
        request,
        application,
        form,
        save,
        title="Edit the draft" if is_draft else "Amend the application",
        button="Save draft" if is_draft else "Amend",
        done="Saved." if is_draft else "Amended.",
        template="membership/edit.html",
    )


def _report(request: UserRequest, result: documents.Attachment) -> None:
    if result.attached:
        messages.success(request, f"Attached {some_of(each.name for each in result.attached)}.")
    if result.refused:
        messages.error(request, f"Not attached. {result.faults()}")


def _classes(data: dict[str, Any]) -> tuple[list[OptionClass], str]:
    """The classes that can be applied for, and a sentence on the symbols that cannot."""
    upload = data["file"]
    symbols = roots.split(data["classes"]) + (sheets.read_symbols(upload.read(), upload.name) if upload else [])
    found, unknown = roots.look_up(symbols)
    faults = {"Unknown": unknown, "Not a Streaming Quote Option": [each.root for each in found if not each.streaming]}
    left_out = " ".join(f"{label}: {some_of(named, roots.UNKNOWN_SHOWN)}." for label, named in faults.items() if named)
    return [each for each in found if each.streaming], left_out


@applicants
def submit(request: UserRequest, pk: int, revision: int) -> HttpResponse:
    application = application_or_404(request, pk)
    done = "Submitted. Membership Services verifies it next."
    return act(
        request,
        lambda: applications.submit(request.user, application, revision),
        done,
        to=application.get_absolute_url(),
    )


@applicants
def withdraw(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    return step_page(
        request,
        application,
        bind(request, OptionalReasonForm),
        lambda data: applications.withdraw(request.user, application, **data),
        title="Withdraw the application",
        intro="Any votes cast on it become void. It cannot be reopened, but you may apply again.",
        button="Withdraw",
        done="Withdrawn.",
    )


@applicants
def attach(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    form = bind(request, AttachForm)
    if not application.needs_factors:
        del form.fields["factor"]

    def save(data: dict[str, Any]) -> None:
        uploads = [each._replace(factor=data.get("factor")) for each in data["file"]]
        result = documents.attach_each(request.user, application, uploads)
        result.require_any()
        _report(request, result)

    return step_page(
        request, application, form, save, title="Attach documents", button="Attach", template="membership/attach.html"
    )


@applicants
def detach(request: UserRequest, pk: int, document: int) -> HttpResponse:
    found = get_object_or_404(application_or_404(request, pk).documents, pk=document)
    return act(request, lambda: documents.remove(request.user, found), "Removed.")


@applicants
def answer(request: UserRequest, pk: int, question: int) -> HttpResponse:
    application = application_or_404(request, pk)
    found = get_object_or_404(application.questions, pk=question)
    return step_page(
        request,
        application,
        bind(request, AnswerForm),
        lambda data: applications.answer(request.user, found, data["answer"]),
        title="Answer a question",
        intro=found.text,
        button="Send answer",
        done="Your answer has been sent.",
    )
