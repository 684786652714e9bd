"""The register: firms, their participants and their affiliations."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from exchange.accounts import affiliations
from exchange.accounts.access import STAFF, UserRequest, allow
from exchange.accounts.models import Affiliation, Firm, Participant, Role
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, list_page
from membership import access, conflicts, selectors
from membership.filters import ParticipantFilter
from membership.forms import register as forms
from membership.models import Capacity
from membership.services import quorum, register, standing
from membership.services.assignments import REGISTRARS
from membership.services.common import TOPIC

registrars = allow(*REGISTRARS)
LIST = "membership/register.html"


def firm_url(firm: Firm) -> str:
    return reverse("membership:firm", args=[firm.code])


FIRMS = Table(
    Column("Code", "code", kind="code", link=firm_url),
    Column("Name", "name", link=firm_url),
    Column("Good standing", "good_standing"),
    Column("Member since", "member_since"),
    Column("Participants", "participant_count", kind="number"),
    search=("code", "name"),
    filters=("good_standing",),
    live=TOPIC,
    empty="No firms yet. Add one, or import a spreadsheet.",
)
PARTICIPANTS = Table(
    Column("Code", "code", kind="code", link=lambda row: firm_url(row.firm)),
    Column("Name", "name"),
    Column("Kind", "kind"),
    Column("Firm", "firm.name"),
    Column("Permit holder", lambda row: row.permit.holder if hasattr(row, "permit") else None, sort="permit__holder"),
    Column("Classes", "class_count", kind="number"),
    search=("code", "name", "firm__name", "permit__holder"),
    filters=ParticipantFilter,
    live=TOPIC,
    empty="No participants yet. Add them on a firm's page.",
)


def _actions(request: UserRequest) -> list[tuple[str, str]]:
    offered = [("Add a firm", reverse("membership:firm_new")), ("Import", reverse("membership:import"))]
    return offered if request.user.has_role(*REGISTRARS) else []


@allow(*STAFF)
def firms(request: UserRequest) -> HttpResponse:
    rows = Firm.objects.annotate(participant_count=Count("participants")).order_by("name", "pk")
    return list_page(request, FIRMS, rows, title="Register", actions=_actions(request), template=LIST)


@allow(*STAFF)
def participants(request: UserRequest) -> HttpResponse:
    active = Count("assignments", filter=Q(assignments__state="active"))
    rows = Participant.objects.select_related("firm", "permit").annotate(class_count=active).order_by("code")
    return list_page(request, PARTICIPANTS, rows, title="Participants", actions=_actions(request), template=LIST)


def _firm(request: UserRequest, code: str) -> Firm:
    return get_object_or_404(access.firms(request.user), code=code)


def _participant(request: UserRequest, code: str) -> Participant:
    return get_object_or_404(access.participants(request.user), code=code)


@allow(*access.MEMBERS)
def own_firm(request: UserRequest) -> HttpResponse:
    user = request.user
    own = user.firm or (user.participant.firm if user.participant else None)
    if own is None:
        raise Refusal("no_firm", "Your account belongs to no firm yet. Ask the exchange's operator.", status=404)
    return redirect(firm_url(own))


@allow(*access.EVERYONE)
def firm(request: UserRequest, code: str) -> HttpResponse:
    found = _firm(request, code)
    chains = affiliations.Graph().chains_from(found)
    ties = Affiliation.objects.filter(Q(firm=found) | Q(other=found)).select_related("firm", "other")
    context = {
        "title": found.name,
        "firm": found,
        "participants": selectors.with_particulars(found.participants.all()),
        "holdings": selectors.holdings(access.assignments(request.user).filter(participant__firm=found)),
        "own": set(access.own_participants(request.user)),
        "ties": [(tie, tie.other if tie.firm == found else tie.firm) for tie in ties],
        "indirect": [chain for chain in chains.values() if len(chain) > 2],
        "people": found.users.select_related("participant").order_by("username"),
        "keeps_register": request.user.has_role(*REGISTRARS),
        "is_staff": request.user.has_role(*STAFF),
    }
    return render(request, "membership/firm.html", context)


@registrars
def add_firm(request: UserRequest) -> HttpResponse:
    @transaction.atomic
    def add(data: dict[str, Any]) -> HttpResponse:
        kind, holder = data.pop("kind"), data.pop("permit_holder")
        individual = kind in (Participant.Kind.SQT, Participant.Kind.ROT)
        if individual and not holder:
            raise Refusal("required", "Name the individual who will trade.", field="permit_holder")
        added = register.add_firm(request.user, **data)
        if kind:
            entry = register.Entry(holder if individual else added.name, individual, holder)
            register.add_participant(request.user, added, added.code, kind, entry)
        return redirect(firm_url(added))

    form, cancel = bind(request, forms.NewFirmForm), reverse("membership:firms")
    return form_page(request, form, add, title="Add a firm", button="Add firm", cancel=cancel)


@registrars
def edit_firm(request: UserRequest, code: str) -> HttpResponse:
    found = _firm(request, code)
    return form_page(
        request,
        bind(request, forms.EditFirmForm, initial=register.particulars_of(found)),
        lambda data: register.update_firm(request.user, found, **data),
        title=f"Edit {found}",
        done="Saved.",
        to=firm_url(found),
    )


@registrars
def firm_standing(request: UserRequest, code: str) -> HttpResponse:
    found = _firm(request, code)
    return form_page(
        request,
        bind(request, forms.StandingForm, initial={"good": "no" if found.good_standing else "yes"}),
        lambda data: register.set_good_standing(request.user, found, **data),
        title=f"Standing of {found}",
        intro="Out of good standing, a firm is approved for nothing new. Only the committee can suspend it.",
        done="Saved.",
        to=firm_url(found),
    )


@allow(*REGISTRARS, Role.APPLICANT)
def add_participant(request: UserRequest, code: str) -> HttpResponse:
    found, by_staff = _firm(request, code), request.user.has_role(*REGISTRARS)
    form = bind(request, forms.NewParticipantForm, by_staff=by_staff)
    return form_page(
        request,
        form,
        lambda data: register.add_participant(
            request.user, found, data.pop("code"), data.pop("kind"), register.Entry(**data)
        ),
        title=f"Add a participant to {found}",
        intro="A participant is an identity that trades. Its code is on every quote and order.",
        button="Add participant",
        done="Added.",
        to=firm_url(found) if by_staff else reverse("membership:start"),
    )


@registrars
def edit_participant(request: UserRequest, code: str) -> HttpResponse:
    found = _participant(request, code)
    form = bind(request, forms.EditParticipantForm, initial=asdict(register.entry_of(found)))
    return form_page(
        request,
        form,
        lambda data: register.update_participant(request.user, found, **data),
        title=f"Edit {found}",
        done="Saved.",
        to=firm_url(found.firm),
    )


@registrars
def presence(request: UserRequest, code: str) -> HttpResponse:
    found = _participant(request, code)
    return form_page(
        request,
        bind(request, forms.PresenceForm),
        lambda data: register.record_presence(request.user, found, **data),
        title=f"Crowd presence of {found}",
        intro="Twelve unbroken months in a crowd earn the guarantee of Rule 507(f).",
        done="Saved.",
        to=firm_url(found.firm),
    )


@allow(*access.APPLICANTS)
def attest(request: UserRequest, code: str) -> HttpResponse:
    found = _participant(request, code)
    return act(request, lambda: standing.attest_barriers(request.user, found), "Your attestation is on file.")


@registrars
def add_affiliation(request: UserRequest, code: str) -> HttpResponse:
    found = _firm(request, code)
    return form_page(
        request,
        bind(request, forms.AffiliationForm),
        lambda data: register.record_affiliation(request.user, found, **data),
        title=f"Record an affiliation of {found}",
        button="Record affiliation",
        done="Recorded.",
        to=firm_url(found),
        template="membership/affiliate.html",
        context={"firm": found},
    )


@registrars
def preview_affiliation(request: UserRequest, code: str) -> HttpResponse:
    found, other = _firm(request, code), Firm.objects.filter(code=request.GET.get("other", "")).first()
    clashes = conflicts.within(conflicts.family_of(found) | conflicts.family_of(other)) if other else {}
    alike = defaultdict(list)
    for newer, conflict in clashes.items():
        alike[newer.participant, newer.role, conflict.holder, conflict.role].append(newer.root)
    effects = [
        {
            "newer": newer,
            "role": Capacity(role).label,
            "older": older,
            "older_role": Capacity(older_role).label,
            "roots": roots,
        }
        for (newer, role, older, older_role), roots in alike.items()
    ]
    context = {"other": other, "effects": effects, "no_quorum": other and quorum.warning_of_affiliation(found, other)}
    return render(request, "membership/affiliate_effect.html", context)
