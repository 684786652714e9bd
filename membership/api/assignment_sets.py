"""How a program names a set of assignments, and how an action is carried out on it."""

from collections.abc import Callable
from typing import Any

from django.db import transaction
from rest_framework import serializers as s

from exchange.accounts.models import Participant, Role, User
from exchange.accounts.rest import Body
from exchange.console.bulk import MAX_ROWS
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.listings import roots
from membership import access, tenure_checks
from membership.api import fields
from membership.models import Assignment
from membership.services import assignment_sets
from membership.services.common import membership_lock, some_of

Data = dict[str, Any]


class AssignmentSet(Body):
    """Give one of `classes`, `all` and `assignments`."""

    participant = s.CharField(
        required=False,
        max_length=max_length(Participant, "code"),
        help_text="Whose `classes`, or `all`. A member with only one may leave it out.",
    )
    classes = fields.symbols(required=False, allow_empty=False)
    all = s.BooleanField(default=False, help_text="Every class of the participant that the action can be taken in.")
    assignments = s.ListField(
        child=fields.number(), required=False, allow_empty=False, max_length=MAX_ROWS, help_text="Ids, of any holders."
    )
    preview = s.BooleanField(default=False, help_text="Give the same answer, and change nothing.")


class SkippedAssignment(Body):
    id = s.IntegerField()
    participant = s.CharField()
    code = s.CharField(help_text="The code with which it would be refused.")
    message = s.CharField()

    def get_fields(self) -> dict[str, s.Field[Any, Any, Any, Any]]:
        return {**super().get_fields(), "class": s.CharField()}


def skipped(obstacles: tenure_checks.Obstacles) -> list[Data]:
    return [
        {"id": each.pk, "class": each.root, "participant": each.participant.code, "code": why.code, "message": str(why)}
        for each, why in obstacles.items()
    ]


def act(user: User, data: Data, check: tenure_checks.Check, service: Callable[..., list[Assignment]]) -> Data:
    """A named set is changed whole or refused. `all` and a preview leave out what cannot be changed, and say why."""
    preview, every = data.pop("preview"), data.pop("all")
    naming = [data.pop(name, None) for name in ("participant", "classes", "assignments")]
    with membership_lock(announce=False):
        held = _chosen(user, every, *naming)
        obstacles = check(user, held) if preview or every else {}
        able = [each for each in held if each not in obstacles]
        changed = service(user, able, **data) if able else []
        if preview:
            transaction.set_rollback(True)
    return {"assignments": changed, "skipped": skipped(obstacles)}


def _chosen(user: User, every: bool, code: Any, symbols: Any, keys: Any) -> list[Assignment]:
    if [every, bool(symbols), bool(keys)].count(True) != 1:
        raise Refusal("invalid", "Give one of classes, all and assignments.", field="classes")
    if not keys:
        return assignment_sets.named(user, _holder(user, code), None if every else roots.classes_named(symbols))
    among = access.assignments(user).select_related(None).filter(pk__in=keys)
    held = assignment_sets.read(among.filter(participant=_holder(user, code)) if code else among)
    if unknown := set(keys) - {each.pk for each in held}:
        raise Refusal(
            "not_found", f"No such assignment: {some_of(map(str, unknown))}.", field="assignments", status=404
        )
    return held


def _holder(user: User, code: str | None) -> Participant:
    if code:
        if found := access.participants(user).filter(code=code.upper()).first():
            return found
        raise Refusal("not_found", "There is no such participant.", field="participant", status=404)
    own = access.own_participants(user).filter(assignments__isnull=False).distinct()
    if len(own) != 1 or user.has_role(Role.COMMITTEE):
        raise Refusal("required", "Name the participant.", field="participant")
    return own[0]
