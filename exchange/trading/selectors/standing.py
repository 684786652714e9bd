"""Where a market maker stands in each of its classes, from the status that the runners store."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from django.db.models import Case, Count, F, Q, QuerySet, When

from exchange.accounts.models import Participant
from exchange.journal.models import ParticipantStatus
from exchange.listings.models import OptionClass

TRIPPED, LOCKED, KILLED, SHORT, MET = ~Q(tripped=""), Q(locked__gt=0), Q(killed=True), Q(met=False), Q(met=True)
#: What needs attention, the worst first. A lock is ahead of a shortfall because it trades within seconds.
TROUBLES = (TRIPPED, LOCKED, KILLED, SHORT)
#: The sets of classes that are counted and can be listed. Every class is in exactly one of the last three.
SUBSETS = {
    "attention": ("Needs attention", Q(*TROUBLES, _connector=Q.OR)),
    "tripped": ("Tripped", TRIPPED),
    "locked": ("Locked", LOCKED),
    "short": ("Short of the duty", SHORT),
    "met": ("Duty met", MET),
    "not_due": ("Not open, or no duty", Q(met=None)),
}

_URGENCY = Case(*(When(test, then=rank) for rank, test in enumerate((*TROUBLES, MET))), default=len(TROUBLES) + 1)
_ROLES = dict(Participant.Kind.choices)


@dataclass(frozen=True)
class Standing:
    """A participant in one class. With only a root, it has no assignment there."""

    root: str
    role: str = ""
    location: str = ""
    quoted: int = 0
    open: int = 0
    required: int = 0
    required_percent: int | None = None
    met: bool | None = None
    locked: int = 0
    tripped: str = ""
    killed: bool = False

    @classmethod
    def of(cls, row: ParticipantStatus) -> "Standing":
        return cls(*(getattr(row, name) for name in _FIELDS))

    @property
    def role_label(self) -> str:
        return _ROLES.get(self.role, "")

    @property
    def missing(self) -> int:
        return self.open - self.quoted

    @property
    def percent(self) -> int:
        return 100 * self.quoted // self.open if self.open else 0

    @property
    def status(self) -> str:
        if not self.role:
            return "Not assigned"
        if self.killed or self.tripped:
            return "Killed" if self.killed else "Tripped"
        if self.locked:
            return f"{self.locked:,} locked"
        if not self.required_percent:
            return "No duty"
        return "Not open" if not self.open else "Met" if self.met else f"{self.required - self.quoted:,} short"

    @property
    def tone(self) -> str:
        if self.killed or self.tripped:
            return "bad"
        return "warn" if self.locked or self.met is False else "good" if self.met else "info"

    @property
    def obstacle(self) -> str:
        """Why a quote here would be refused, when that can be known beforehand."""
        if not self.role:
            return f"You have no assignment in {self.root}, so you cannot quote."
        if self.role in ("sqt", "rot") and self.location == "off_floor":
            return "You are off the floor, so you cannot quote."
        return ""


_FIELDS = [field.name for field in fields(Standing)]


def assigned(code: str) -> QuerySet[ParticipantStatus]:
    return ParticipantStatus.objects.filter(participant=code, visiting=False)


def ranked(code: str) -> QuerySet[ParticipantStatus]:
    """The worst first, and by name among equals, so that a class changes place only when its condition does."""
    return assigned(code).annotate(urgency=_URGENCY).order_by("urgency", "root")


def listed(code: str) -> QuerySet[ParticipantStatus]:
    return ranked(code).annotate(missing=F("open") - F("quoted"))


def totals(code: str) -> dict[str, int]:
    """The number of `classes`, of those in each subset, and of those that the kill switch holds."""
    # This is `SUBSETS` again, in Python: a query that counted each would take longer to build than a meter to draw.
    conditions = assigned(code).order_by().values_list("tripped", "locked", "killed", "met").annotate(Count("pk"))
    counts = dict.fromkeys([*SUBSETS, "killed", "classes"], 0)
    for tripped, locked, killed, met, count in conditions:
        troubles = {"tripped": tripped, "locked": locked, "killed": killed, "short": met is False}
        sets = {**troubles, "attention": any(troubles.values()), "met": met, "not_due": met is None, "classes": True}
        for name in filter(sets.get, sets):
            counts[name] += count
    return counts


def worst(code: str, limit: int, besides: str = "") -> list[Standing]:
    return _standings(assigned(code).exclude(root=besides).order_by(_URGENCY, "root")[:limit])


def among(code: str, roots: Sequence[str]) -> list[Standing]:
    """In the order given, whether or not the participant is assigned there."""
    found = {each.root: each for each in _standings(assigned(code).filter(root__in=roots))}
    return [found.get(root) or Standing(root) for root in roots]


def tripped_roots(code: str) -> list[str]:
    return list(assigned(code).filter(TRIPPED).values_list("root", flat=True))


def most_quoted(code: str) -> str | None:
    return assigned(code).order_by("-quoted", "-open", "root").values_list("root", flat=True).first()


def next_in_trouble(code: str, root: str) -> str | None:
    """The class after `root` among those that need attention, going round; the worst, if `root` is not one."""
    roots = list(ranked(code).filter(SUBSETS["attention"][1]).values_list("root", flat=True))
    place = roots.index(root) if root in roots else -1
    return next((each for each in roots[place + 1 :] + roots if each != root), None)


def matching(code: str, text: str, limit: int) -> list[OptionClass]:
    """The class with that root, then roots that start so, then names that hold it; one's own first in each."""
    closeness = Case(When(root=text.upper(), then=0), When(root__folded_startswith=text, then=1), default=2)
    foreign = Case(When(root__in=assigned(code).values("root"), then=0), default=1)
    found = OptionClass.objects.filter(Q(root__folded_startswith=text) | Q(name__folded_contains=text))
    return list(found.order_by(closeness, foreign, "root").only("root", "name")[:limit])


def _standings(rows: QuerySet[Any]) -> list[Standing]:
    return [Standing(*values) for values in rows.values_list(*_FIELDS)]
