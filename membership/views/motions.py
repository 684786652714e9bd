"""Making a motion, or deciding as the designee."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import bind
from membership import access
from membership.dossier import Dossier
from membership.forms.motions import ApproveForm, DenyForm
from membership.models import Motion
from membership.services import committee, conditions, previews
from membership.views import class_markets
from membership.views.common import VOTE_RESULTS, step_page, to_sit_on
from membership.views.previews import show_draft


@allow(*access.SITTERS)
def move(request: UserRequest, pk: int, outcome: str) -> HttpResponse:
    application = to_sit_on(request, pk, Role.MEMBERSHIP)
    dossier, approving = Dossier(request.user, application), outcome == Motion.Outcome.APPROVE

    def preview(data: dict[str, Any]) -> HttpResponse:
        letter = previews.of_terms(
            request.user, application, data["revision"], form.terms(), as_designee=dossier.is_designee
        )
        return show_draft(request, application, letter)

    def put(data: dict[str, Any]) -> None:
        motion = committee.move(
            request.user, application, data["revision"], form.terms(), as_designee=dossier.is_designee
        )
        messages.success(request, VOTE_RESULTS[motion.state])

    form: ApproveForm | DenyForm = (
        bind(request, ApproveForm, dossier=dossier, initial=class_markets.chosen(request, pk))
        if approving
        else bind(request, DenyForm, initial={"revision": application.revision})
    )
    alone = dossier.is_designee
    return step_page(
        request,
        application,
        form,
        preview if "preview" in request.POST else put,
        title=f"{outcome.capitalize()} as the designee" if alone else f"Move to {outcome}",
        intro="This decides it." if alone else "Your own vote is cast for the motion. The others vote on these terms.",
        button=outcome.capitalize() if alone else f"Move to {outcome}",
        template="membership/move.html",
        context={"dossier": dossier, "approving": approving, "usual_days": conditions.USUAL_DAYS},
    )
