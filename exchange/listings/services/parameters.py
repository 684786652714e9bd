"""Putting parameters in force."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.console import live, sets
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages import params as engine_params
from exchange.engine.messages.errors import Invalid
from exchange.journal import rows
from exchange.listings import calendar, signals
from exchange.listings.models import Circular, CircularClass, OptionClass
from exchange.listings.services.common import lock, save, send


def checked(params: object) -> dict[str, Any]:
    try:
        return engine_params.check(params)
    except Invalid as error:
        raise Refusal("invalid", f"{error.message}.", field=error.field) from error


@transaction.atomic
def put_in_force(wanted: Mapping[OptionClass, dict[str, Any]], authority: str) -> None:
    """Change parameters on an `authority` that the caller has established: a circular, or a rule's own timetable."""
    asked = {each: checked(wanted[each]) for each in lock(wanted)}
    if trading := [each for each, params in asked.items() if _must_wait(each, params)]:
        raise Refusal("wrong_state", f"That can change only after the close in {sets.brief(trading)}.", status=409)
    changes = {each: changed for each, params in asked.items() if (changed := _news(each, params))}
    if not changes:
        return
    for each, changed in changes.items():
        each.params |= changed
        if "streaming" in changed:
            each.streaming = changed["streaming"]
            each.streaming_since = calendar.today() if each.streaming else None
    save(list(changes), "params", "streaming", "streaming_since")
    send([commands.SetParams(each.root, changed) for each, changed in changes.items()])
    audit.record_all(
        audit.draft(
            None, "class.params_changed", each, f"Changed {', '.join(new)} in {each} under {authority}", params=new
        )
        for each, new in changes.items()
    )
    signals.params_changed.send(OptionClass, classes=list(changes))


def apply_circulars(locked: Sequence[OptionClass]) -> None:
    """Apply the circulars whose date has come, in order. One that needs a class closed waits there for that, whole."""
    classes = {each.pk: each for each in locked}
    due = defaultdict(list)
    for target in CircularClass.objects.due(calendar.today()).filter(option_class__in=classes):
        target.option_class = classes[target.option_class_id]
        due[target.circular_id].append(target)
    held: dict[int, set[str]] = defaultdict(set)
    for circular in Circular.objects.filter(pk__in=due).order_by("effective_on", "id"):
        _apply(circular, due[circular.pk], held)


def _apply(circular: Circular, targets: list[CircularClass], held: dict[int, set[str]]) -> None:
    """`held` has each class's waiting parameters. A later circular must not overtake one that would then undo it."""
    params, now = circular.params, timezone.now()
    for target in targets:
        waiting = held[target.option_class_id]
        target.held = _must_wait(target.option_class, params) or not waiting.isdisjoint(params)
        if target.held:
            waiting.update(params)
        else:
            current = target.option_class.params_in_force
            target.previous, target.applied_at = {name: current[name] for name in params}, now
    rows.update(targets, ["held", "previous", "applied_at"])
    put_in_force({target.option_class: params for target in targets if not target.held}, str(circular))
    live.changed("circulars")


def _news(option_class: OptionClass, params: dict[str, Any]) -> dict[str, Any]:
    current = option_class.params_in_force
    return {name: value for name, value in params.items() if value != current[name]}


def _must_wait(option_class: OptionClass, params: dict[str, Any]) -> bool:
    trading = option_class.phase != OptionClass.Phase.CLOSED
    return trading and not _news(option_class, params).keys().isdisjoint(engine_params.ONLY_WHILE_CLOSED)
