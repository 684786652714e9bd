"""Making one request for many classes. From then on it is decided and carried out as any other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.floor import access, class_effects, kinds
from exchange.floor.class_effects import ClassesEffect
from exchange.floor.limits import MAX_CLASSES
from exchange.floor.models import FloorRequest
from exchange.floor.services import requests
from exchange.floor.services.common import require_reason
from exchange.listings.models import OptionClass
from exchange.trading.access import own_code


@dataclass(frozen=True)
class Draft:
    """A request that has been checked against the classes' stored status, and not yet made."""

    kind: kinds.ManyClasses
    roots: list[str]
    #: Each specialist's code, with its classes among them.
    specialists: dict[str, list[str]]
    effect: ClassesEffect

    @property
    def specialists_affected(self) -> list[str]:
        return [code for code, roots in self.specialists.items() if set(roots) - self.effect.left_alone.keys()]


def start(user: User, kind: str, classes: Sequence[OptionClass], reason: str) -> FloorRequest:
    """A set of one class makes an ordinary request for that class."""
    if len(set(classes)) == 1:
        return requests.start(user, kind, classes[0], reason)
    return file(user, draft(user, kind, classes), reason)


def draft(user: User, kind: str, classes: Iterable[OptionClass]) -> Draft:
    """An official may ask for any classes, and a specialist only for its own."""
    require(user, *access.REQUESTERS)
    definition, roots = kinds.named(kind), sets.roots_of(classes)
    if not isinstance(definition, kinds.ManyClasses):
        raise Refusal("invalid", f"{definition.label} is asked for in one class at a time.", field="classes")
    if not 0 < len(roots) <= MAX_CLASSES:
        raise Refusal("invalid", f"Name from 1 to {MAX_CLASSES:,} classes.", field="classes")
    drafted = weigh(definition, roots)
    if not user.has_role(Role.OFFICIAL):
        access.active_participant(user)
        if others := set(roots) - set(drafted.specialists.get(own_code(user) or "", ())):
            raise Refusal("forbidden", f"You are not the specialist in {sets.brief(others)}.", status=403)
    if not drafted.effect.changed:
        why = " ".join(f"{part['detail']}: {sets.brief(part['classes'])}." for part in drafted.effect.exceptions)
        raise Refusal("wrong_state", f"It would change nothing. {why}", status=409)
    return drafted


def weigh(kind: kinds.ManyClasses, roots: list[str]) -> Draft:
    found, specialists = class_effects.statuses(roots), defaultdict(list)
    for root in roots:
        if root in found and found[root].specialist:
            specialists[found[root].specialist].append(root)
    return Draft(kind, roots, dict(specialists), class_effects.weigh(kind, roots, found, {}))


@transaction.atomic
def file(user: User | None, draft: Draft, reason: str) -> FloorRequest:
    """Put a draft before the officials. With no `user`, the price feed has asked."""
    require_reason(reason)
    requests.require_first(draft.kind.code, draft.effect.changed)
    now = timezone.now()
    request = FloorRequest.objects.create(
        kind=draft.kind.code,
        classes=draft.roots,
        specialists=draft.specialists,
        left_alone=dict(draft.effect.left_alone),
        requester=user,
        reason=reason,
        created_at=now,
        deadline=now + requests.EXPIRES_AFTER,
    )
    return requests.announce(request)
