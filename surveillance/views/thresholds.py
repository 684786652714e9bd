"""The thresholds, with their history."""

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import bind, submit
from exchange.console.lists import Column, Table
from surveillance.access import ANALYSTS
from surveillance.forms import ThresholdsForm
from surveillance.models import ThresholdChange
from surveillance.services import thresholds
from surveillance.watching.catalogue import catalogue


def _described(change: ThresholdChange) -> str:
    declared = catalogue().thresholds
    return "; ".join(f"{declared[name].title}: {each['from']} to {each['to']}" for name, each in change.changes.items())


HISTORY = Table(
    Column("When", "at"),
    Column("Who", "user"),
    Column("Change", _described, kind="prose"),
    Column("Reason", "reason", kind="prose"),
    per_page=20,
    empty="The defaults are in force.",
)


@allow(*ANALYSTS)
def page(request: UserRequest) -> HttpResponse:
    history = HISTORY.bind(request, ThresholdChange.objects.select_related("user"))
    form = bind(request, ThresholdsForm, initial=thresholds.values())
    return (
        history.export("Threshold changes")
        or submit(
            request,
            form,
            lambda data: thresholds.change(request.user, form.changes(), data["reason"]),
            done="Thresholds changed.",
        )
        or render(request, "surveillance/thresholds.html", {"title": "Thresholds", "form": form, "history": history})
    )
