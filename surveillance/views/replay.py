"""Stepping through a series' past, and the journal's export and verification."""

import json
from typing import Any
from urllib.parse import urlencode

from django.db.models import Value
from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.console import formats
from exchange.console.actions import act, bind, submit
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table
from exchange.engine.messages import wire
from exchange.journal.models import Trade
from exchange.listings import calendar
from surveillance import export, follower, replay, wording
from surveillance.access import ANALYSTS, REPLAYERS
from surveillance.forms import ClassChoiceForm, ExportForm, ReplayForm
from surveillance.models import Alert, Verification
from surveillance.services import verifying

SERIES = Table(
    Column("Series", "symbol", kind="series", link=lambda series: f"?series={series.symbol}{series.moment}"),
    Column("Symbol", "symbol", kind="code", sort=False),
    Column("Listed", "listed"),
    search=("symbol",),
    empty="The class has no series.",
)
VERIFICATIONS = Table(
    Column("Asked", "requested_at"),
    Column("By", "requested_by"),
    Column("Result", "status", kind="badge"),
    Column("Records", "records", kind="number"),
    Column("First fault", "faults", kind="prose", sort=False),
    live="verifications",
    per_page=10,
    empty="The journal has not been verified from here yet.",
)


@allow(*REPLAYERS)
def page(request: UserRequest) -> HttpResponse:
    """With `root` it lists a class's series, or those in `only`. Each opens at the moment that `n` or `at` gives."""
    choosing = "root" in request.GET
    form = ReplayForm(None if choosing else request.GET or None)
    if form.is_valid():
        asked = form.cleaned_data
        try:
            frame = replay.frame(request.user, asked["series"], asked["n"], asked["at"])
        except Refusal as refusal:
            form.add_error(refusal.field, str(refusal))
        else:
            is_analyst = request.user.has_role(*ANALYSTS)
            return _show(request, frame, Alert.objects.filter(pk=asked["alert"]).first() if is_analyst else None)
    context: dict[str, Any] = {"title": "Replay", "form": form, "class_form": ClassChoiceForm(request.GET)}
    if context["class_form"].is_valid() and (option_class := context["class_form"].cleaned_data["root"]):
        series = option_class.series.order_by("-listed", "symbol")
        if only := request.GET.get("only"):
            series = series.filter(symbol__in=only.split(","))
        moment = urlencode({name: request.GET[name] for name in ("n", "at") if request.GET.get(name)})
        context["series"] = SERIES.bind(request, series.annotate(moment=Value(moment and f"&{moment}")))
    else:
        context["latest"] = Trade.objects.order_by("-id")[:12]
    return render(request, "surveillance/replay.html", context)


def _show(request: UserRequest, frame: replay.Frame, alert: Alert | None) -> HttpResponse:
    step = frame.step
    context = {
        "title": f"Replay of {formats.series(frame.series)}",
        "form": ReplayForm(initial={"series": frame.series, "at": step.at if step else None}),
        "frame": frame,
        "alert": alert,
        "evidence": alert.evidence if alert else [],
        "link": f"?series={frame.series}{f'&alert={alert.pk}' if alert else ''}&n=",
        "sides": [("Bids", "bid", frame.book.bids), ("Offers", "ask", frame.book.asks)] if frame.book else [],
        "events": [wording.event(event) for event in step.events] if step else [],
        "raw": json.dumps({"command": step.command, "events": wire.plain(step.events)}, indent=1) if step else "",
    }
    return render(request, "surveillance/replay.html", context)


@allow(*ANALYSTS)
def journal(request: UserRequest) -> HttpResponse:
    form = bind(request, ExportForm, initial={"day": calendar.today()})
    if file := submit(
        request, form, lambda data: export.download(request.user, data["option_class"].root, data["day"])
    ):
        return file
    verifications = VERIFICATIONS.bind(request, Verification.objects.select_related("requested_by"))
    context = {"title": "The journal", "form": form, "lags": follower.lags(), "verifications": verifications}
    return render(request, "surveillance/journal.html", context)


@allow(*ANALYSTS)
def verify(request: UserRequest) -> HttpResponse:
    return act(request, lambda: verifying.request(request.user), "The result will appear in the list.")
