"""Rule 1014(b)(ii)(B): no affiliate of an RSQT makes markets in that RSQT's classes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import QuerySet

from exchange.accounts import affiliations
from exchange.accounts.models import Firm, Participant
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership.models import Application, Assignment, Capacity, RequestedClass
from membership.models.assignments import with_holders

RULE = "1014(b)(ii)(B)"


@dataclass(frozen=True)
class Conflict:
    """An affiliate's assignment that stands in the way, and the firms that lead from the newcomer to it."""

    root: str
    holder: Participant
    role: str
    chain: list[Firm]

    @property
    def path(self) -> str:
        if len(self.chain) == 1:
            return f"both belong to {self.chain[0]}"
        return " → ".join(firm.name for firm in self.chain)

    def __str__(self) -> str:
        return self.sentence([self.root])

    def sentence(self, roots: Iterable[str]) -> str:
        return f"{self.holder} is {Capacity(self.role).label} in {sets.brief(roots)} and is affiliated: {self.path}."

    def refusal(self) -> Refusal:
        return Refusal("affiliate_conflict", str(self), rule=RULE, status=409)


def by_holder(found: Iterable[Conflict]) -> list[tuple[str, list[str]]]:
    """One sentence for each affiliate that stands in the way, and the classes in which it does."""
    alike = defaultdict(list)
    for conflict in found:
        alike[conflict.holder, conflict.role].append(conflict)
    return [(group[0].sentence(sets.roots_of(group)), sets.roots_of(group)) for group in alike.values()]


def beside_affiliated_rsqts(participants: Collection[Participant]) -> set[tuple[int, int]]:
    """The (participant id, class id) pairs in which an affiliate is an RSQT. It takes two queries."""
    graph = affiliations.Graph()
    families = {each.pk: {firm.pk for firm in graph.chains_from(each.firm)} for each in participants}
    held = Assignment.objects.filter(role=Capacity.RSQT, participant__firm__in=set().union(*families.values()))
    rows = held.exclude(state=Assignment.State.ENDED).values_list("participant", "participant__firm", "option_class")
    return {
        (pk, class_id)
        for holder_id, firm_id, class_id in rows
        for pk, family in families.items()
        if firm_id in family and holder_id != pk
    }


def family_of(firm: Firm) -> set[int]:
    """The ids of the firm and of its direct and indirect affiliates."""
    return {firm.pk, *(other.pk for other in affiliations.affiliates(firm))}


def find(
    participant: Participant,
    role: str,
    classes: Sequence[OptionClass] | QuerySet[OptionClass],
    *,
    since: date | None = None,
) -> list[Conflict]:
    """What would clash if the participant held these classes in this role from `since`, whichever is the RSQT."""
    chains = affiliations.Graph().chains_from(participant.firm)
    named = classes if isinstance(classes, QuerySet) else [each.pk for each in classes]
    holders = (
        Assignment.objects.filter(option_class__in=named, participant__firm__in=list(chains))
        .exclude(participant=participant)
        .exclude(state=Assignment.State.ENDED)
        .order_by("option_class__root", "pk")
    )
    if role != Capacity.RSQT:
        holders = holders.filter(role=Capacity.RSQT)
    if since:
        holders = holders.exclude(ends_on__lte=since)
    found = list(holders.values_list("option_class__root", "participant", "role"))
    people = Participant.objects.select_related("firm").in_bulk({pk for _, pk, _ in found})
    chain_to = {pk: chains[holder.firm] for pk, holder in people.items()}
    return [Conflict(root, people[pk], held_as, chain_to[pk]) for root, pk, held_as in found]


def among(applications: Sequence[Application]) -> dict[int, list[Conflict]]:
    """By application's id, what `find` gives in the classes that it still asks for, if anything. Four queries."""
    graph = affiliations.Graph()
    by_id = {application.pk: application for application in applications}
    chains = {each.pk: graph.chains_from(each.participant.firm) for each in applications}
    people = Participant.objects.filter(firm__in=set().union(*chains.values())).select_related("firm").in_bulk()
    current = Assignment.objects.filter(participant__in=list(people)).exclude(state=Assignment.State.ENDED)
    holders = defaultdict(list)
    for class_id, holder_id, role in current.order_by("pk").values_list("option_class", "participant", "role"):
        holders[class_id].append((people[holder_id], role))
    asked = RequestedClass.objects.filter(
        application__in=list(by_id),
        outcome=RequestedClass.Outcome.PENDING,
        option_class__in=current.values("option_class"),
    ).order_by("option_class__root")
    found = defaultdict(list)
    for pk, class_id, root in asked.values_list("application", "option_class", "option_class__root"):
        for holder, role in holders[class_id]:
            clashes = holder.pk != by_id[pk].participant_id and Capacity.RSQT in (role, by_id[pk].capacity)
            if clashes and (chain := chains[pk].get(holder.firm)):
                found[pk].append(Conflict(root, holder, role, chain))
    return dict(found)


def within(family: set[int]) -> dict[Assignment, Conflict]:
    """The conflicts among these firms' assignments: each newer one, and the older that stands in its way."""
    held = Assignment.objects.filter(
        participant__firm__in=family, state__in=(Assignment.State.SCHEDULED, Assignment.State.ACTIVE)
    )
    kept: dict[int, list[Assignment]] = defaultdict(list)
    clashes = {}
    chains_from = cache(affiliations.Graph().chains_from)
    for assignment in with_holders(held).order_by("effective_on", "pk"):
        older = kept[assignment.option_class_id]
        if holder := next((each for each in older if _clash(each, assignment)), None):
            ends = [
                assignment.participant.firm,
                holder.participant.firm,
            ]  # A tie that is only proposed has no chain yet.
            chain = chains_from(ends[0]).get(ends[1], ends)
            clashes[assignment] = Conflict(holder.root, holder.participant, holder.role, chain)
        else:
            older.append(assignment)
    return clashes


def _clash(older: Assignment, newer: Assignment) -> bool:
    overlap = older.ends_on is None or older.ends_on > newer.effective_on
    return overlap and older.participant_id != newer.participant_id and Capacity.RSQT in (older.role, newer.role)
