"""The market in each class applied for: who quotes it, how tightly, and how well they have kept their duty."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.journal.models import ParticipantStatus
from exchange.listings.models import OptionClass
from membership import access, selectors
from membership.models import Application, Capacity, RequestedClass

Classes = QuerySet[OptionClass]


@dataclass(frozen=True)
class Record:
    """What has been measured of one quoter in one class. A figure is None until there is something to measure."""

    spread_cents: int | None = None
    met_percent: float | None = None
    days: int = 0
    days_failed: int = 0


@dataclass(frozen=True)
class Measures:
    """annotate: adds `spread_cents`, `met_percent` and `days_failed` to classes, over their present quoters.
    met_percents: the same `met_percent` by root, in one pass, for a filter that needs it of every class.
    records: given a page's roots, the record of each (root, participant's code).
    """

    annotate: Callable[[Classes], Classes]
    met_percents: Callable[[Classes], Mapping[str, float]]
    records: Callable[[Sequence[str]], Mapping[tuple[str, str], Record]]
    days: int


_measures: list[Measures] = []


def provide(measures: Measures) -> None:
    """For surveillance, at start-up."""
    _measures[:] = [measures]


def days_measured() -> int:
    return _measures[0].days


@dataclass(frozen=True)
class Quoter:
    status: ParticipantStatus
    record: Record

    @property
    def capacity(self) -> str:
        return str(dict(Capacity.choices).get(self.status.role, self.status.role))


def quoters() -> QuerySet[ParticipantStatus]:
    """Those who are assigned to quote a class, as the engine last stored them. An ROT counts if it owes quotes."""
    streams = Q(role__in=(Capacity.SPECIALIST, Capacity.SQT, Capacity.RSQT)) | Q(required_percent__isnull=False)
    return ParticipantStatus.objects.filter(streams, visiting=False)


def applied_for(user: User, application: Application) -> Classes:
    """The thinnest markets first: the fewest quoters, and then the widest spread. It names other firms' duty."""
    if not access.sees_deliberations(user, application):
        raise Refusal("forbidden", "Only those who deliberate on this application see these figures.", status=403)
    decided = OptionClass.objects.filter(pk__in=application.requested.values("option_class"))
    classes = selectors.still_asked_for(application) if application.is_open else decided
    asking = RequestedClass.objects.filter(application__stage__in=Application.PENDING, outcome="pending")
    rivals = _count(asking.filter(option_class=OuterRef("pk")).exclude(application=application), "option_class")
    return measured(classes).annotate(rivals=rivals)


def measured(classes: Classes) -> Classes:
    counted = classes.only("root", "name").annotate(
        quoter_count=_count(quoters().filter(root=OuterRef("root")), "root")
    )
    return _measures[0].annotate(counted).order_by(F("quoter_count"), F("spread_cents").desc(nulls_first=True), "root")


def met_below(classes: Classes, percent: float) -> Classes:
    return classes.filter(root__in=[root for root, met in _measures[0].met_percents(classes).items() if met < percent])


def quoters_in(roots: Sequence[str]) -> dict[str, list[Quoter]]:
    """The specialist is first."""
    records = _measures[0].records(roots)
    found: dict[str, list[Quoter]] = {root: [] for root in roots}
    for status in sorted(quoters().filter(root__in=roots), key=lambda each: each.role != Capacity.SPECIALIST):
        found[status.root].append(Quoter(status, records.get((status.root, status.participant), Record())))
    return found


def add_quoters(classes: Iterable[Any]) -> None:
    """Give each class of a page its `quoters`."""
    found = quoters_in([each.root for each in classes])
    for each in classes:
        each.quoters = found[each.root]


def _count(rows: QuerySet[Any], by: str) -> Coalesce:
    return Coalesce(Subquery(rows.order_by().values(by).annotate(n=Count("pk")).values("n")), 0)
