"""An applicant's earlier conduct, in sentences: what the register knows, and what the apps above it have measured."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from django.db.models import Count, Exists, OuterRef

from exchange.accounts.models import Firm, User
from exchange.console import formats, sets
from membership.models import Application, Assignment, Ground, Suspension


@dataclass(frozen=True)
class Fact:
    text: str
    adverse: bool = True


#: Given firms' ids, it gives facts, each with the id of its firm.
Source = Callable[[User, Collection[int]], Iterable[tuple[int, Fact]]]
_sources: list[Source] = []


def register(source: Source) -> None:
    """Add what an app knows of firms that have held assignments. It gives only what the user may read."""
    _sources.append(source)


def of(user: User, application: Application) -> list[Fact]:
    firm = application.participant.firm_id
    return of_firms(user, [firm])[firm]


def of_firms(user: User, firms: Collection[int]) -> dict[int, list[Fact]]:
    found: dict[int, list[Fact]] = {firm: [] for firm in firms}
    denied = Application.objects.filter(participant__firm__in=firms, stage=Application.Stage.DENIED)
    for each in denied.select_related("participant"):
        found[each.participant.firm_id].append(Fact(f"{each} was denied on {formats.day(each.stage_since)}."))
    held = Assignment.objects.filter(participant__firm=OuterRef("pk"))
    holders = set(Firm.objects.filter(Exists(held), pk__in=firms).values_list("pk", flat=True))
    for firm in set(firms) - holders:
        found[firm].append(Fact("The firm has never held an assignment here.", adverse=False))
    if holders:
        for firm, fact in chain(_suspensions(holders), *(source(user, holders) for source in _sources)):
            found[firm].append(fact)
    clean = Fact("Nothing is recorded against the firm.", adverse=False)
    return {firm: facts or [clean] for firm, facts in found.items()}


def _suspensions(firms: Collection[int]) -> Iterator[tuple[int, Fact]]:
    suspensions = Suspension.objects.filter(assignment__participant__firm__in=firms)
    causes = suspensions.values_list("assignment__participant__firm", "since", "ground")
    for firm, since, ground, count in causes.annotate(Count("pk")).order_by("since"):
        yield firm, Fact(f"Suspended in {sets.counted(count)} on {formats.day(since)}: {Ground(ground).label}.")
