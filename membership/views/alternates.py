"""The Board names and removes an application's alternates."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind
from membership.dossier import Dossier
from membership.forms.committee import AlternateForm
from membership.services import alternates
from membership.views.common import step_page, to_review


@allow(Role.BOARD)
def name(request: UserRequest, pk: int) -> HttpResponse:
    application = to_review(request, pk)
    dossier, candidates = Dossier(request.user, application), alternates.candidates(request.user, application)
    warnings = []
    if not dossier.pending or not dossier.tally.inquorate:
        warnings.append("This application needs no further alternate.")
    elif not candidates:
        warnings.append("No one can be named. Ask the operator to add a member to the committee.")
    return step_page(
        request,
        application,
        bind(request, AlternateForm, candidates=candidates),
        lambda data: alternates.name(request.user, application, **data),
        title="Name an alternate",
        intro="An alternate reads the deliberations, makes findings, moves and votes on this application alone.",
        button="Name alternate",
        done="The alternate and the other members have been told.",
        template="membership/alternate.html",
        context={"dossier": dossier, "warnings": warnings},
    )


@allow(Role.BOARD)
def remove(request: UserRequest, pk: int, member: int) -> HttpResponse:
    application = to_review(request, pk)
    seat = get_object_or_404(application.alternates, member=member)
    return act(request, lambda: alternates.remove(request.user, application, seat.member), "The alternate is removed.")
