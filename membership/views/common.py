"""What the pages about an application share."""

from typing import Any

from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import url_has_allowed_host_and_scheme

from exchange.accounts.access import UserRequest
from exchange.console.actions import Service, form_page
from membership import access
from membership.models import Application, Motion

VOTE_RESULTS = {
    Motion.State.OPEN.value: "Your vote is in. You can change it until the motion is decided.",
    Motion.State.CARRIED.value: "Decided. The applicant has its written notice.",
    Motion.State.FAILED.value: "The motion has failed. Any member may make another.",
}


def application_or_404(request: UserRequest, pk: int) -> Application:
    return get_object_or_404(access.applications(request.user), pk=pk)


def to_review(request: UserRequest, pk: int) -> Application:
    """For a reviewer's page, which one who is recused may not even open."""
    application = application_or_404(request, pk)
    access.require_unrecused(request.user, application)
    return application


def to_sit_on(request: UserRequest, pk: int, *or_roles: str) -> Application:
    """For a page of the committee's, which this application's alternates may open too."""
    application = application_or_404(request, pk)
    access.require_sitting(request.user, application, *or_roles)
    return application


def voids_motion(application: Application) -> list[str]:
    """The warning for a step that would void the open motion, if there is one."""
    motion = application.motions.filter(state=Motion.State.OPEN).first()
    if motion is None:
        return []
    cast = motion.votes.count()
    votes = "its one vote" if cast == 1 else f"its {cast} votes"
    return [f"This voids the open motion to {motion.outcome} and {votes}. The committee's members are told."]


def step_page(
    request: UserRequest, application: Application, form: BaseForm, service: Service, *, anchor: str = "", **page: Any
) -> HttpResponse:
    """A form for one step. It is also where a form on the dossier lands when refused, with what was typed."""
    to = application.get_absolute_url() + (f"#{anchor}" if anchor else "")
    if (back := request.GET.get("back", "")).startswith("/") and url_has_allowed_host_and_scheme(back, None):
        to = back
    page.setdefault("template", "membership/step.html")
    page["context"] = {"application": application, **page.get("context", {})}
    return form_page(request, form, service, to=to, **page)
