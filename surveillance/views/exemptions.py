"""The Options Committee's exemptions."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar
from surveillance.access import QUARTER_READERS
from surveillance.forms import ExemptionForm
from surveillance.models import Exemption
from surveillance.services import exemptions

EXEMPTIONS = Table(
    Column("Class", "root", kind="code"),
    Column("Applies to", lambda exemption: str(exemption.participant or "Everyone")),
    Column("Counts", lambda each: f"× {each.weight.normalize():f}" if each.weight else "Left out", sort="weight"),
    Column("From", "first_day"),
    Column("To", "last_day"),
    Column("Reason", "reason", kind="prose"),
    Column("Granted by", "granted_by"),
    Column("", template="surveillance/end_exemption.html"),
    search=("root", "participant__code", "reason"),
    empty="No trading is left out of the quarterly figures.",
)


@allow(*QUARTER_READERS)
def index(request: UserRequest) -> HttpResponse:
    may_grant = request.user.has_role(Role.OPTIONS)
    return list_page(
        request,
        EXEMPTIONS,
        Exemption.objects.select_related("participant", "granted_by"),
        title="Exemptions",
        intro="Exempt or weighted classes, and trading at the Options Committee's request "
        "(Rule 1014 Commentary .01 and .03).",
        actions=[("Grant an exemption", reverse("surveillance:exempt"))] if may_grant else [],
        template="surveillance/figures.html",
    )


@allow(Role.OPTIONS)
def exempt(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, ExemptionForm, initial={"first_day": calendar.today()}),
        lambda data: exemptions.exempt(request.user, **data),
        title="Grant an exemption",
        intro="It applies to every quarter that has not been reviewed yet.",
        button="Grant",
        done="Exemption granted.",
        to=reverse("surveillance:exemptions"),
    )


@allow(Role.OPTIONS)
def end_exemption(request: UserRequest, pk: int) -> HttpResponse:
    exemption = get_object_or_404(Exemption, pk=pk)
    return act(request, lambda: exemptions.end_exemption(request.user, exemption, calendar.today()), "It ends today.")
