"""Setting and removing risk limits. Both pages show the effect as it is typed, and ask before protecting less."""

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import audit
from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import User
from exchange.console import sets
from exchange.console.actions import submit
from exchange.console.errors import Refusal
from exchange.listings import roots as class_roots
from exchange.listings.models import OptionClass
from exchange.trading import entry
from exchange.trading.limits_forms import LimitsForm, ScopeForm, as_typed, filling, limits_for
from exchange.trading.selectors.limits import InForce, Plan
from exchange.trading.services import limits

EFFECTS_SHOWN = 12
_UNCONFIRMED = "Nothing was saved. This loosens or removes a limit: read what will change, tick the box and save again."


@allow(*TRADERS)
def edit(request: UserRequest) -> HttpResponse:
    """For the default; with `class`, for those classes; with `like`, for all that share one class's exception."""
    user, asked = request.user, request.GET
    in_force = InForce(entry.participant_of(user))
    needs_classes = any(asked.get(name) for name in ("class", "like", "exception"))
    if request.method == "POST":
        posted = request.POST.copy()
        posted.setdefault("classes", posted.get("option_class", ""))  # As a page opened before an upgrade posts it.
        roots = _roots_in(posted)
        news = "" if roots is None else _refill(user, posted, in_force, roots)
        form = LimitsForm(user, needs_classes=needs_classes, data=posted)
    else:
        roots = in_force.like(asked["like"].upper()) if asked.get("like") else class_roots.split(asked.get("class", ""))
        initial = {"classes": roots, **in_force.tightest(roots)._asdict(), **filling(user, in_force, roots)}
        form, news = LimitsForm(user, needs_classes=needs_classes, initial=initial), ""
    plan = in_force.plan_change(roots or [], form.values) if form.is_valid() else None
    page = {
        "title": "Set limits for some classes" if needs_classes else "Set limits",
        "intro": "The form holds the limits in force. An empty limit is off.",
        "button": "Save the limits",
        "done": "The limits are in force.",
        "differing": len(set(in_force.among(roots or []).values())) > 1,
        "new_exceptions": [root for root in roots or [] if root not in in_force.exceptions],
    }

    def save(classes: list[OptionClass], revision: str) -> Plan:
        return limits.set_limits(user, classes, form.values, revision)

    return _answer(request, form, in_force, roots, plan, news, save, page)


@allow(*TRADERS)
def remove(request: UserRequest, pk: int) -> HttpResponse:
    """Removes the default or, starting from one exception's group, puts any classes back on the default."""
    user, participant = request.user, entry.participant_of(request.user)
    option_class = get_object_or_404(participant.risk_limits, pk=pk).option_class
    in_force = InForce(participant)
    if request.method == "POST":
        posted = request.POST.copy()
        roots = _roots_in(posted) if option_class else []
        news = "" if roots is None else _refill(user, posted, in_force, roots)
        form = ScopeForm(needs_classes=True, data=posted)
    else:
        roots = in_force.like(option_class.root) if option_class else []
        form, news = ScopeForm(needs_classes=True, initial={"classes": roots, **filling(user, in_force, roots)}), ""
    if not option_class:
        del form.fields["classes"]
    plan = in_force.plan_removal(roots or []) if form.is_valid() or not form.is_bound else None
    page = {
        "title": "Go back to the default" if option_class else "Remove the default limits",
        "intro": "These classes lose their exception, and follow the default from then on."
        if option_class
        else "Every limit goes off in the classes that have no exception.",
        "button": "Use the default" if option_class else "Remove the default",
        "done": "They follow the default again." if option_class else "The default limits are removed.",
        "removing": True,
    }

    def save(classes: list[OptionClass], revision: str) -> Plan:
        return limits.remove_limits(user, classes, revision)

    return _answer(request, form, in_force, roots, plan, news, save, page)


def _answer(
    request: UserRequest,
    form: ScopeForm,
    in_force: InForce,
    roots: list[str] | None,
    plan: Plan | None,
    news: str,
    save: Callable[[list[OptionClass], str], Plan],
    page: dict[str, Any],
) -> HttpResponse:
    """With `preview` in the address, a post saves nothing and is answered with its effect."""

    def checked(data: dict[str, Any]) -> Plan:
        if news or plan is None:
            raise Refusal("limits_changed", f"Nothing was saved. {news} Check what will change, and save again.")
        if plan.loosens and request.POST.get("confirm") != plan.fingerprint:
            raise Refusal("unconfirmed", _UNCONFIRMED)
        return save(data.get("classes", []), plan.revision)

    overview = reverse("trading:risk")
    context = {
        **page,
        "form": form,
        "cancel": overview,
        "plan": plan,
        "effects": plan.effects[:EFFECTS_SHOWN] if plan else [],
        "more_effects": max(0, len(plan.effects) - EFFECTS_SHOWN) if plan else 0,
        "exceptions": list(in_force.exceptions),
        "filling": None if roots is None else filling(request.user, in_force, roots),
    }
    if "preview" in request.GET:
        return render(request, "trading/parts/limits_effect.html", {**context, "news": news})
    saved = submit(request, form, checked, done=page["done"], to=overview)
    return saved or render(request, "trading/limits.html", context)


def _roots_in(posted: QueryDict) -> list[str] | None:
    """None if the classes cannot be read, which the form then says."""
    scope = ScopeForm(needs_classes=False, data=posted)
    return sets.roots_of(scope.cleaned_data["classes"]) if scope.is_valid() else None


def _refill(user: User, posted: QueryDict, in_force: InForce, roots: list[str]) -> str:
    """Bring the fields that the person has left alone up to date. Says what is new to them, if anything is."""
    seen, loaded = posted.get("seen", ""), dict(parse_qsl(posted.get("loaded", ""), keep_blank_values=True))
    current, texts = filling(user, in_force, roots), as_typed(user, in_force.tightest(roots))
    moved = [limit for limit in limits_for(user) if loaded.get(limit.name, texts[limit.name]) != texts[limit.name]]
    for limit in moved:
        if posted.get(limit.name, "").strip() == loaded[limit.name]:
            posted[limit.name] = texts[limit.name]
    posted["seen"], posted["loaded"] = current["seen"], current["loaded"]
    same_classes = seen.partition(".")[0] == current["seen"].partition(".")[0]
    if seen == current["seen"] or not (same_classes or moved):
        return ""
    tightest = in_force.tightest(roots)
    figures = "".join(f" {limit.label} is now {limit.spelled(limit.of(tightest))}." for limit in moved)
    kept = " What you typed is kept, and the other fields hold what is in force." if moved else ""
    if not same_classes:
        return f"Those classes have other limits than the form held.{figures}{kept}"
    last = audit.trail(entry.participant_of(user)).filter(action__startswith="risk.limits_").last()
    return f"{last.actor_name if last else 'Someone'} changed the limits after you opened this page.{figures}{kept}"
