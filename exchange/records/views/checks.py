"""The operator's pages: a close's check, and running the close by hand."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import bind, form_page
from exchange.records import access, selectors, services, wording
from exchange.records.models import Check, Close
from exchange.records.views.common import frame


class RunForm(forms.Form):
    early = forms.BooleanField(
        label="Close what has traded so far",
        required=False,
        help_text="Trading goes on, and the rest of the day goes into a second close. An issued file never changes.",
    )
    despite_faults = forms.BooleanField(
        label="Issue it despite the faults",
        required=False,
        help_text="The files will lack whatever cannot be read, and can never be changed.",
    )


@allow(*access.OPERATORS)
def page(request: UserRequest, number: str) -> HttpResponse:
    close = access.close_named(number)
    check = close.checks.first()
    context = {
        "title": f"Check of {wording.title(close)}",
        "check": check,
        "claims": _claims(check) if check else [],
        "took": wording.duration(check.took_ms if check else None),
        "verdict": wording.verdict(check) if check else "",
        "replay_took": wording.duration(check.replay.took_ms if check and check.replay else None),
        "attempts": close.checks.count(),
    }
    return render(request, "records/check.html", {**frame(close, "check"), **context})


@allow(*access.OPERATORS)
def run(request: UserRequest) -> HttpResponse:
    latest = selectors.closes().first()
    waiting = latest if latest and latest.status != Close.Status.ISSUED else None
    under_way = [] if waiting else list(selectors.under_way().values_list("root", flat=True))
    form = bind(request, RunForm)
    if not under_way:
        del form.fields["early"]
    if not (waiting and waiting.status == Close.Status.HELD):
        del form.fields["despite_faults"]

    def close_the_day(data: dict[str, Any]) -> HttpResponse:
        close = services.run(request.user, **data)
        if close == latest and not waiting:
            messages.info(request, "Nothing has happened since this close, so no other was made.")
        return redirect("records:close", close.number)

    return form_page(
        request,
        form,
        close_the_day,
        title="Run the close",
        button="Try again" if waiting else "Run the close",
        intro="The close runs by itself when the last class has ended its day. Run it here if it has not.",
        cancel=reverse("records:index"),
        template="records/run.html",
        context={"waiting": waiting, "under_way": under_way},
    )


def _claims(check: Check) -> list[tuple[str, list[str]]]:
    return [
        ("Every batch of the journal is there, and matches its hash.", check.journal_faults),
        ("The stored trades and corrections are the journal's.", check.table_faults),
        ("Bought equals sold in every series, by the fills that each side was sent.", check.balance_faults),
    ]
