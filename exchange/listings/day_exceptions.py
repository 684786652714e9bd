"""The classes whose day is not going as it should."""

from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Q

from exchange.console import sets
from exchange.journal.models import ClassStatus
from exchange.listings.calendar import Hours
from exchange.listings.models import OptionClass

LABELS = {
    "halted": "Halted",
    "stuck": "Stuck at the opening",
    "overdue": "Underlying overdue",
    "shut": "Closed in the session",
}


@dataclass(frozen=True)
class Found:
    name: str
    label: str
    count: int
    first: list[str]


def tests(now: datetime, session: Hours) -> dict[str, Q]:
    never = Q(pk__isnull=True)
    return {
        "halted": Q(root__in=ClassStatus.objects.filter(state=ClassStatus.State.HALTED).values("root")),
        "stuck": Q(root__in=ClassStatus.objects.filter(state=ClassStatus.State.STUCK).values("root")),
        "overdue": Q(phase=OptionClass.Phase.PRE_OPENING) if now >= session.opens else never,
        "shut": Q(phase=OptionClass.Phase.CLOSED) if now >= session.pre_opening else never,
    }


def found(now: datetime, session: Hours) -> list[Found]:
    """Every kind, also one that no class is in, so that nothing moves on the page."""
    roots = OptionClass.objects.aggregate(
        **{name: ArrayAgg("root", filter=test, default=[]) for name, test in tests(now, session).items()}
    )
    return [Found(name, label, len(roots[name]), sorted(roots[name])[: sets.FEW]) for name, label in LABELS.items()]
