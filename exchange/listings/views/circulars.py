"""Reading and publishing circulars."""

import re
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import sets
from exchange.console.actions import bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.engine.messages.params import ONLY_WHILE_CLOSED
from exchange.listings import calendar, citations, letters, selectors
from exchange.listings.forms.circulars import CircularForm, WithdrawalForm
from exchange.listings.forms.parameters import as_typed
from exchange.listings.models import Circular
from exchange.listings.services import circulars

CIRCULARS = Table(
    Column("Number", "number", kind="code", link=True),
    Column("Title", "title", kind="prose", link=True),
    Column("Classes", lambda row: sets.brief(row.roots) if row.roots else "", kind="prose"),
    Column("Published", "published_at"),
    Column("Effective", "effective_on"),
    Column("Status", "status", kind="badge"),
    search=("number", "title", "body"),
    live="circulars",
    per_page=25,
    empty="The Options Committee has published no circular yet.",
)


@allow(*EVERYONE)
def circular_list(request: UserRequest) -> HttpResponse:
    actions = [("Write a circular", reverse("listings:circular_new"))] if request.user.has_role(Role.OPTIONS) else []
    intro = "The Options Committee designates Streaming Quote Options and changes parameters by dated circular."
    return list_page(
        request, CIRCULARS, selectors.circulars_with_roots(), title="Circulars", intro=intro, actions=actions
    )


@allow(*EVERYONE)
def circular_page(request: UserRequest, number: str) -> HttpResponse:
    circular = get_object_or_404(selectors.circulars(), number=number)
    context = {
        "title": str(circular),
        "circular": circular,
        "changes": selectors.changes_of(circular),
        "figure_changes": selectors.figure_changes(circular),
        "reach": selectors.reach_of(circular),
    }
    return render(request, "listings/circular.html", context)


@allow(*EVERYONE)
def circular_pdf(request: UserRequest, number: str) -> HttpResponse:
    circular = get_object_or_404(selectors.circulars(), number=number)
    return letters.circular_document(circular).response(f"circular-{number}.pdf")


@allow(Role.OPTIONS)
def new_circular(request: UserRequest) -> HttpResponse:
    initial = {"effective_on": calendar.add_business_days(calendar.today(), 1), "classes": request.GET.get("class", "")}
    return form_page(
        request,
        bind(request, CircularForm, initial=initial | _drafted_from(request.GET.get("study", ""))),
        lambda data: circulars.publish(request.user, **data),
        title="Write a circular",
        intro="Members are notified when it is published, and its changes take effect on its date.",
        button="Publish",
        done="The circular is published.",
        cancel=reverse("listings:circulars"),
        template="listings/circular_form.html",
    )


def _drafted_from(study_id: str) -> dict[str, Any]:
    if not re.fullmatch(r"[0-9]{1,9}", study_id):
        return {}
    study = citations.finished_study(int(study_id))
    return {"study": int(study_id), "title": study.title, "classes": study.roots, **as_typed(study.params)}


@allow(Role.OPTIONS)
def preview(request: UserRequest) -> HttpResponse:
    form = CircularForm(request.GET)
    faults = [message for name, errors in form.errors.items() if name != "title" for message in errors]
    data = form.cleaned_data
    context: dict[str, object] = {"faults": faults}
    if not faults:
        draft = Circular(effective_on=data["effective_on"], figures=data["figures"])
        context = data | {
            "figure_changes": selectors.figure_changes(draft),
            "changes": selectors.changes(data["params"], (each.params_in_force for each in data["classes"])),
            "needs_close": not data["params"].keys().isdisjoint(ONLY_WHILE_CLOSED),
        }
        if data["study"]:
            context["citation"] = citations.finished_study(data["study"]).citation(data["params"], data["classes"])
    return render(request, "listings/circular_effect.html", context)


@allow(Role.OPTIONS)
def withdraw(request: UserRequest, number: str) -> HttpResponse:
    circular = get_object_or_404(Circular, number=number)
    return form_page(
        request,
        bind(request, WithdrawalForm),
        lambda data: circulars.withdraw(request.user, circular, **data),
        title=f"Withdraw {circular}",
        intro="It stays on the record, marked as withdrawn, and members are told why.",
        button="Withdraw",
        to=circular.get_absolute_url(),
    )
