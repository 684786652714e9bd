"""Asking for something in many classes: from a form with the class picker, or from a selection in a list."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import bulk, sets
from exchange.console.actions import bind, form_page
from exchange.console.forms import NoteField
from exchange.floor import access, class_effects, kinds
from exchange.floor.checklist import OFFICIALS_NEEDED
from exchange.floor.forms import PUBLIC_REASON, ReasonForm
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.floor.models import FloorRequest
from exchange.floor.services import class_requests
from exchange.floor.views.common import preview_fragment
from exchange.listings import roots
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassesField

OVERLAPS_NAMED = 5


class ManyClassesForm(forms.Form):
    kind = forms.ChoiceField(label="Request", choices=lambda: [(k.code, k.label) for k in kinds.for_many_classes()])
    classes = ClassesField(help_text="Choose the whole market, a Crowd Area, a specialist or single classes.")
    reason = NoteField(
        MAX_REASON_LENGTH, help_text="One reason for all. For a halt or a reopening, every member will read it."
    )

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not user.has_role(Role.OFFICIAL):
            own = OptionClass.objects.filter(root__in=access.allocated(user).values("root"))
            help_text = "Choose all of your classes, search for some, or paste symbols."
            self.fields["classes"] = ClassesField(among=own, outside="You are not the specialist", help_text=help_text)


class PublicReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text=PUBLIC_REASON)


@allow(*access.REQUESTERS)
def new(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, ManyClassesForm, user=request.user, initial=_initial(request)),
        lambda data: class_requests.start(request.user, **data),
        title="New request for many classes",
        button="Ask the officials",
        cancel=reverse("floor:request_choose"),
        template="floor/request_many.html",
    )


@allow(*access.REQUESTERS)
@require_POST  # It changes nothing, but the classes are too many for an address.
def draft(request: UserRequest) -> HttpResponse:
    form = ManyClassesForm(request.user, data=request.POST)
    del form.fields["reason"]

    def build() -> dict[str, Any]:
        drafted = class_requests.draft(request.user, **form.cleaned_data)
        barred = access.officials_barred(drafted.specialists_affected)
        is_short = any(barred) and barred.count(False) < OFFICIALS_NEEDED
        return {
            "kind": drafted.kind,
            "effect": drafted.effect,
            "officials": {"all": len(barred), "tied": sum(barred), "is_short": is_short},
            "overlaps": _overlaps(request.user, drafted),
        }

    hint = "Choose some classes to see the whole effect."
    return preview_fragment(request, "floor/parts/draft_many.html", form, build, hint)


def _initial(request: UserRequest) -> dict[str, Any]:
    """`?again=` names an earlier request, whose classes are offered again; `?kind=` may ask for something else."""
    number, initial = request.GET.get("again", ""), {"kind": "halt", "classes": ""}
    visible = access.floor_requests(request.user)
    if number.isdecimal() and len(number) < 10 and (earlier := visible.filter(pk=number).first()):
        named = set(access.roots_seen(request.user, earlier))
        if earlier.executed_at:
            named -= earlier.left_alone.keys()
        initial = {"kind": earlier.kind, "classes": " ".join(sorted(named))}
    return initial | ({"kind": request.GET["kind"]} if "kind" in request.GET else {})


def _overlaps(user: User, drafted: class_requests.Draft) -> list[tuple[FloorRequest, list[str]]]:
    """The waiting requests of the same kind that have some of the same classes."""
    changed = set(drafted.effect.changed)
    waiting = FloorRequest.objects.covering(changed).filter(
        kind=drafted.kind.code, status=FloorRequest.Status.PENDING, pk__in=access.floor_requests(user).values("pk")
    )
    found = waiting.select_related("option_class")[:OVERLAPS_NAMED]
    return [(each, shared) for each in found if (shared := sorted(changed.intersection(each.roots_covered)))]


def _bulk_action(code: str, label: str) -> bulk.BulkAction:
    """For a list whose rows have a `root`."""
    kind = kinds.named_for_many(code)

    def plan(user: User, rows: list[Any], data: bulk.Data) -> Iterator[tuple[Any, bulk.Effect]]:
        statuses = class_effects.statuses(row.root for row in rows)
        effect = class_effects.weigh(kind, sets.roots_of(rows), statuses, {})
        for row in rows:
            if row.root in effect.left_alone:
                yield row, bulk.skip(effect.left_alone[row.root])
            elif not access.may_ask(user, kind, statuses[row.root]):
                yield row, bulk.skip("You are not the specialist")
            else:
                yield row, bulk.Effect(f"{kind.label}, once approved")

    def perform(user: User, rows: list[Any], data: bulk.Data) -> HttpResponse:
        made = class_requests.start(user, code, roots.classes_named(row.root for row in rows), data["reason"])
        return HttpResponseRedirect(made.get_absolute_url())

    return bulk.BulkAction(
        code,
        label,
        roles=access.REQUESTERS,
        plan=plan,
        perform=perform,
        form=PublicReasonForm if kind.is_announced else ReasonForm,
        intro=f"This makes one request. {kind.consent.text} Rule {kind.rule}.",
        button="Ask the officials, for {count}",
    )


BULK_ACTIONS = (
    _bulk_action("halt", "Halt"),
    _bulk_action("reopen", "Reopen"),
    _bulk_action("delay", "Delay"),
    _bulk_action("lift_delay", "Lift the delay"),
    _bulk_action("open_early", "Open early"),
)
