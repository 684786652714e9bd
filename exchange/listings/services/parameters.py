"""Putting parameters in force."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages import params as engine_params
from exchange.engine.messages.errors import Invalid
from exchange.listings import calendar, signals
from exchange.listings.models import CircularClass, OptionClass
from exchange.listings.services.common import lock, send


def checked(params: object) -> dict[str, Any]:
    try:
        return engine_params.check(params)
    except Invalid as error:
        raise Refusal("invalid", f"{error.message}.", field=error.field) from error


@transaction.atomic
def put_in_force(option_class: OptionClass, params: dict[str, Any], authority: str) -> None:
    """Change parameters on an `authority` that the caller has established: a circular, or a rule's own timetable."""
    lock(option_class)
    params = checked(params)
    if _must_wait(option_class, params):
        raise Refusal("wrong_state", f"That can change only while {option_class} is closed.", status=409)
    current = option_class.params_in_force
    changed = {name: value for name, value in params.items() if value != current[name]}
    if not changed:
        return
    option_class.params |= changed
    if "streaming" in changed:
        option_class.streaming = changed["streaming"]
        option_class.streaming_since = calendar.today() if option_class.streaming else None
    option_class.save()
    send(option_class, [commands.SetParams(option_class.root, changed)])
    text = f"Changed {', '.join(changed)} in {option_class} under {authority}"
    audit.record(None, "class.params_changed", option_class, text, params=changed)
    signals.params_changed.send(OptionClass, option_class=option_class, params=changed)


@transaction.atomic
def apply_circulars(option_class: OptionClass) -> None:
    """Apply the circulars whose date has come, in order. One that needs the class closed waits for that, whole."""
    lock(option_class)
    due = CircularClass.objects.due(calendar.today()).filter(option_class=option_class)
    held: set[str] = set()
    for target in due.select_related("circular").order_by("circular__effective_on", "circular_id"):
        params = target.circular.params
        # A later circular must not overtake a waiting one on the same parameter, which would then undo it.
        if _must_wait(option_class, params) or held & params.keys():
            held |= params.keys()
            continue
        current = option_class.params_in_force
        target.previous = {name: current[name] for name in params}
        target.applied_at = timezone.now()
        target.save()
        put_in_force(option_class, params, str(target.circular))
        live.changed("circulars")


def _must_wait(option_class: OptionClass, params: dict[str, Any]) -> bool:
    current = option_class.params_in_force
    return option_class.phase != OptionClass.Phase.CLOSED and any(
        params.get(name, current[name]) != current[name] for name in engine_params.ONLY_WHILE_CLOSED
    )
