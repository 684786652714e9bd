"""Ending an affiliation, with the offer to reinstate what it suspended."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Affiliation
from exchange.console.actions import bind, form_page
from membership.forms.assignments import EndAffiliationForm
from membership.models import Assignment
from membership.services import assignment_sets, ties
from membership.services.assignments import REGISTRARS
from membership.views.register import firm_url


@allow(*REGISTRARS)
def end(request: UserRequest, pk: int) -> HttpResponse:
    tie = get_object_or_404(Affiliation.objects.select_related("firm", "other"), pk=pk)
    offer = ties.preview_end(request.user, tie)

    def end_it(data: dict[str, Any]) -> None:
        ending = ties.end(request.user, tie, **data)
        reinstated = f" Reinstated: {assignment_sets.name_of(ending.reinstated)}." if ending.reinstated else ""
        messages.success(request, f"Ended.{reinstated}")
        if left := [*ending.reinstatable, *ending.blocked]:
            messages.warning(request, f"Still suspended, and the committee is told: {assignment_sets.name_of(left)}.")

    return form_page(
        request,
        bind(request, EndAffiliationForm, offered=offer.reinstatable),
        end_it,
        title=f"End the affiliation of {tie}",
        button="End affiliation",
        to=firm_url(tie.firm),
        template="membership/end_affiliation.html",
        context={
            "firm": tie.firm,
            "free": _grouped(dict.fromkeys(offer.reinstatable, "")),
            "blocked": _grouped(offer.blocked),
        },
    )


def _grouped(notes: Mapping[Assignment, object]) -> list[tuple[str, str, list[str]]]:
    """Each holder, what is said of it, and the classes of which that is said."""
    alike = defaultdict(list)
    for each, note in notes.items():
        alike[f"{each.participant} as {each.get_role_display()}", str(note)].append(each.root)
    return [(holder, note, roots) for (holder, note), roots in alike.items()]
