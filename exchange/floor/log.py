"""The log of the floor's actions. It is the audit log, narrowed, with one line for what was done in one step.

An app above the floor adds its own actions with `register`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, reduce
from operator import or_
from typing import Any, NamedTuple, overload

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import CharField, Count, Min, Q, QuerySet
from django.db.models.functions import Cast

from exchange.accounts.models import AuditEntry, User

_CHUNK = 1000


class Subject(NamedTuple):
    """What an entry is about. `kind` takes the place of the one that its action gives."""

    name: str
    url: str
    classes: Sequence[str]
    kind: str = ""


@dataclass(frozen=True)
class Subjects:
    """The records of one model, as the log knows them."""

    model_label: str
    find: Callable[[Collection[int]], dict[int, Subject]]
    in_class: Callable[[str], QuerySet[Any]]


@dataclass(frozen=True)
class Unfinished:
    """Something that is still open, for the next official."""

    label: str
    count: int
    url: str


@dataclass(frozen=True)
class Kind:
    """actions: how the names of its audit actions begin.
    narrow: what else an entry must match, where two kinds share their actions.
    topic: the live topic that is signalled with them.
    """

    code: str
    label: str
    actions: tuple[str, ...]
    topic: str
    subjects: Subjects | None = None
    narrow: Callable[[], Q] = Q
    unfinished: Callable[[User], Sequence[Unfinished]] = lambda user: ()

    @property
    def matching(self) -> Q:
        return reduce(or_, (Q(action__startswith=start) for start in self.actions))


@dataclass(frozen=True)
class Line:
    id: int
    at: datetime
    person: str
    username: str | None
    kind: str
    action: str
    text: str
    count: int
    classes: list[str]
    subject: str
    url: str

    @property
    def label(self) -> str:
        return KINDS[self.kind].label


KINDS: dict[str, Kind] = {}


def register(*kinds: Kind) -> None:
    """Apps start from the top layer down, and a lower one's kinds are listed first."""
    higher = dict(KINDS)
    KINDS.clear()
    KINDS.update({kind.code: kind for kind in kinds} | higher)


def topics() -> str:
    return " ".join(sorted({kind.topic for kind in KINDS.values()}))


def unfinished(user: User) -> list[Unfinished]:
    return [each for kind in KINDS.values() for each in kind.unfinished(user)]


def entries() -> QuerySet[AuditEntry]:
    """The caller decides who may see them."""
    return AuditEntry.objects.filter(reduce(or_, (kind.matching for kind in KINDS.values())))


def about(records: QuerySet[Any]) -> Q:
    ids = records.order_by().values(text_id=Cast("pk", CharField()))
    return Q(subject_type=records.model._meta.label_lower, subject_id__in=ids)


def in_class(root: str) -> Q:
    named = Q(subject_type="", data__classes__contains=[root])
    return reduce(or_, (about(each.in_class(root)) for each in _subjects().values()), named)


def _subjects() -> dict[str, Subjects]:
    return {kind.subjects.model_label: kind.subjects for kind in KINDS.values() if kind.subjects}


class Lines(Sequence[Line]):
    """These entries as lines, newest first. Only the slice that is asked for is read."""

    def __init__(self, found: QuerySet[AuditEntry]) -> None:
        self.causes = found.order_by().values("at", "action", "actor_id").annotate(first=Min("id"))

    @cached_property
    def size(self) -> int:
        return self.causes.count()

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Line]:
        causes = list(self._ordered())
        for start in range(0, len(causes), _CHUNK):
            yield from _lines(causes[start : start + _CHUNK])

    @overload
    def __getitem__(self, place: int) -> Line: ...

    @overload
    def __getitem__(self, place: slice) -> list[Line]: ...

    def __getitem__(self, place: int | slice) -> Line | list[Line]:
        return _lines(list(self._ordered()[place])) if isinstance(place, slice) else self[place : place + 1][0]

    def _ordered(self) -> Any:
        counted = self.causes.annotate(count=Count("id"), subjects=ArrayAgg("subject_id", distinct=True))
        return counted.order_by("-first").values_list("first", "count", "subjects")


def _lines(causes: list[tuple[int, int, list[str]]]) -> list[Line]:
    firsts = AuditEntry.objects.select_related("actor").in_bulk([first for first, _, _ in causes])
    wanted: defaultdict[str, set[int]] = defaultdict(set)
    for first, _, ids in causes:
        wanted[firsts[first].subject_type].update(int(each) for each in ids if each.isdecimal())
    found = {label: subjects.find(wanted[label]) for label, subjects in _subjects().items() if wanted[label]}
    lines = []
    for first, count, ids in causes:
        known = found.get(firsts[first].subject_type, {})
        lines.append(_line(firsts[first], count, [known[int(each)] for each in ids if each and int(each) in known]))
    return lines


def _line(entry: AuditEntry, count: int, subjects: list[Subject]) -> Line:
    kinds = {subject.kind for subject in subjects}
    by_action = next(kind.code for kind in KINDS.values() if entry.action.startswith(kind.actions))
    classes = [root for subject in subjects for root in subject.classes] if subjects else entry.data.get("classes", ())
    only = subjects[0] if len(subjects) == 1 else Subject("", "", ())
    return Line(
        id=entry.pk,
        at=entry.at,
        person=entry.actor_name,
        username=entry.actor.username if entry.actor else None,
        kind=(kinds.pop() if len(kinds) == 1 else "") or by_action,
        action=entry.action,
        text=entry.text if count == 1 else f"{count:,} at once. The first: {entry.text}",
        count=count,
        classes=sorted(set(classes)),
        subject=only.name,
        url=only.url,
    )
