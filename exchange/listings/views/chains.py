"""Uploading a chain file, and seeing what it would list before it does."""

import re
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import bind, form_page
from exchange.console.errors import Refusal
from exchange.listings import services
from exchange.listings.chains import BadChain, Chain, read_chain
from exchange.listings.forms.listing import HintsForm, ImportedClassesForm, ImportedClassForm, UploadForm
from exchange.listings.models import ChainUpload, CrowdArea
from exchange.listings.services.importing import ClassImport, keep_upload

COMMAND_OPTION = re.compile(r" \(--[a-z-]+\)")  # Here the form beside the message takes its place.
SERIES_SHOWN = 12
PROBLEMS_SHOWN = 100
CLASSES_SHOWN = 50
CLASS_FORMS_SHOWN = 20  # More new classes than this share one form.


@allow(Role.OPERATOR)
def upload(request: UserRequest) -> HttpResponse:
    def keep(data: dict[str, Any]) -> HttpResponse:
        return redirect("listings:import_preview", keep_upload(request.user, data["file"].name, data["file"].read()).pk)

    return form_page(
        request,
        bind(request, UploadForm),
        keep,
        title="Import a chain",
        intro="Nothing is listed until you have seen the preview.",
        button="Preview",
        cancel=reverse("listings:classes"),
        template="listings/upload.html",
    )


@allow(Role.OPERATOR)
def preview(request: UserRequest, pk: int) -> HttpResponse:
    """Show what the file would list, and import it on a POST.

    The hints are in the address, so both use the same ones.
    """
    file = get_object_or_404(ChainUpload, pk=pk, user=request.user)
    hints = HintsForm(request.GET)
    context: dict[str, Any] = {"title": f"Preview of {file.name}", "hints": hints}
    if not hints.is_valid():
        return render(request, "listings/preview.html", context)
    try:
        chain = read_chain(bytes(file.content), file.name, hints.hints())
    except Refusal as refusal:
        problems = refusal.problems if isinstance(refusal, BadChain) else [refusal.message]
        shown = [COMMAND_OPTION.sub("", problem) for problem in problems[:PROBLEMS_SHOWN]]
        context |= {"problems": shown, "problem_count": len(problems)}
        return render(request, "listings/preview.html", context)
    plans = services.plan_import(chain)
    forms = _class_forms(request, plans)
    if request.method == "POST" and all(form.is_valid() for form in forms.values()):
        return _import(request, file, chain, _choices(plans, forms))
    fresh = [series for plan in plans for series in plan.fresh]
    sample = fresh or chain.series
    context |= {
        "chain": replace(chain, notes=[COMMAND_OPTION.sub("", note) for note in chain.notes]),
        "plans": sorted(plans, key=_unusual_first)[:CLASSES_SHOWN],
        "class_count": len(plans),
        "groups": [
            ("Nothing to list", [plan.root for plan in plans if not plan.fresh]),
            ("New", [plan.root for plan in plans if plan.is_new]),
            ("Gaining series", [plan.root for plan in plans if plan.fresh and not plan.is_new]),
        ],
        "already_listed": sum(plan.already_listed for plan in plans),
        "expired": sum(plan.expired for plan in plans),
        "class_forms": forms,
        "fresh_count": len(fresh),
        "sample": sample[:: -(-len(sample) // SERIES_SHOWN)],
    }
    return render(request, "listings/preview.html", context)


def _unusual_first(plan: ClassImport) -> tuple[bool, bool, bool]:
    return bool(plan.fresh), not plan.expired, not plan.is_new


def _class_forms(request: UserRequest, plans: list[ClassImport]) -> dict[str, Form]:
    """A form for each new class by its root, or else one for them all under no root."""
    areas = CrowdArea.objects.in_bulk(field_name="name")
    new = [plan for plan in plans if plan.is_new]
    if len(new) > CLASS_FORMS_SHOWN:
        return {"": bind(request, ImportedClassesForm, areas=areas)}
    forms: dict[str, Form] = {}
    for plan in new:
        guess = {"name": plan.underlying.name, "kind": plan.underlying.kind, "increments": plan.increments}
        forms[plan.root] = bind(request, ImportedClassForm, areas=areas, prefix=plan.root, initial=guess)
    return forms


def _choices(plans: list[ClassImport], forms: dict[str, Form]) -> dict[str, dict[str, Any]]:
    if "" not in forms:
        return {root: form.cleaned_data for root, form in forms.items()}
    chosen = {name: value for name, value in forms[""].cleaned_data.items() if value}
    return {plan.root: chosen for plan in plans}


def _import(request: UserRequest, file: ChainUpload, chain: Chain, choices: dict[str, dict[str, Any]]) -> HttpResponse:
    results = services.import_chain(request.user, chain, choices)
    file.delete()
    listed, expired = sum(each.fresh_count for each in results), sum(each.expired for each in results)
    messages.success(request, f"Listed {listed:,} series." + (f" Skipped {expired:,} expired." if expired else ""))
    return redirect("listings:class", results[0].root) if len(results) == 1 and listed else redirect("listings:classes")
