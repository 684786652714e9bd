"""The limits in force, re-entry and the kill switch."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.console import sets
from exchange.console.actions import act, bind, form_page
from exchange.console.lists import list_page
from exchange.trading import access, entry, lists
from exchange.trading.forms import KillForm, LiftForm
from exchange.trading.limits_forms import limits_for
from exchange.trading.selectors import standing
from exchange.trading.selectors.limits import InForce
from exchange.trading.services import reentry, risk


@allow(*TRADERS)
def overview(request: UserRequest) -> HttpResponse:
    participant = entry.participant_of(request.user)
    in_force = InForce(participant)
    context = {
        "title": "Risk protection",
        "intro": "The engine enforces these limits. Each is off until you set it.",
        "participant": participant,
        "list": lists.LIMITS.bind(request, in_force.groups(), live=f"risk:{participant.code}"),
        "default": [(limit, limit.spelled(limit.of(in_force.default))) for limit in limits_for(request.user)],
        "default_pk": in_force.pks.get(None),
        "exceptions": len(in_force.exceptions),
        "switch": participant.kill_switches.filter(lifted_at=None).first(),
        "tripped": standing.tripped_roots(participant.code),
    }
    return render(request, "trading/risk.html", context)


@allow(*access.QUOTERS)
def reenter(request: UserRequest, root: str) -> HttpResponse:
    return act(request, lambda: risk.reenter(request.user, root), f"You may quote in {root} again.")


@allow(*access.QUOTERS)
def reenter_all(request: UserRequest) -> HttpResponse:
    """Only in the classes that the page showed: one that has tripped since then has not been looked at."""
    tripped = standing.tripped_roots(entry.participant_of(request.user).code)
    if request.method != "POST":
        return render(request, "trading/reenter.html", {"title": "Re-enter after risk trips", "tripped": tripped})
    shown = set(request.POST.get("classes", "").split())
    count = len(reentry.reenter_all(request.user, [root for root in tripped if root in shown]))
    messages.success(request, f"You re-entered in {sets.counted(count)}. Send your quotes again.")
    return redirect("trading:classes")


@allow(*access.TRADERS_AND_STAFF)
def kill_switches(request: UserRequest) -> HttpResponse:
    code = access.own_code(request.user)
    return list_page(
        request,
        lists.KILL_SWITCHES,
        access.kill_switches(request.user),
        title="Kill switches",
        intro="Each holds in every class until a Floor Official, Market Surveillance or the operator lifts it.",
        actions=[("Pull a kill switch", reverse("trading:kill"))],
        live=f"orders:{code}" if code else "kill-switches",
    )


@allow(*access.TRADERS_AND_STAFF)
def kill(request: UserRequest) -> HttpResponse:
    code = access.own_code(request.user)
    return form_page(
        request,
        bind(request, KillForm, user=request.user, initial={"participants": [code] if code else []}),
        lambda data: risk.pull_kill_switch(request.user, **data),
        title="Pull the kill switch",
        intro="Every order and quote of those ticked is cancelled at once, in all classes. Only staff can lift it.",
        button="Cancel everything and block entry",
        done="The kill switch is on.",
        to=reverse("trading:kill_switches"),
        context={"tone": "danger"},
    )


@allow(*access.MARKET_STAFF)
def lift(request: UserRequest, pk: int) -> HttpResponse:
    switch = get_object_or_404(access.kill_switches(request.user), pk=pk)
    return form_page(
        request,
        bind(request, LiftForm),
        lambda data: risk.lift_kill_switch(request.user, switch, **data),
        title=f"Lift the kill switch of {switch.participant}",
        intro="It may then enter orders and quotes again. What was cancelled does not come back.",
        button="Lift it",
        done=f"{switch.participant} may trade again.",
        to=reverse("trading:kill_switches"),
    )
