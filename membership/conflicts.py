"""Rule 1014(b)(ii)(B): no affiliate of an RSQT makes markets in that RSQT's classes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from exchange.accounts import affiliations
from exchange.accounts.models import Firm, Participant
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership.models import Application, Assignment, Capacity, RequestedClass

RULE = "1014(b)(ii)(B)"


@dataclass(frozen=True)
class Conflict:
    """An affiliate's assignment that stands in the way, and the firms that lead from the newcomer to it."""

    holder: Assignment
    chain: list[Firm]

    @property
    def root(self) -> str:
        return self.holder.option_class.root

    @property
    def path(self) -> str:
        if len(self.chain) == 1:
            return f"both belong to {self.chain[0]}"
        return " → ".join(firm.name for firm in self.chain)

    def __str__(self) -> str:
        holder = self.holder
        return f"{holder.participant} is {holder.get_role_display()} in {self.root} and is affiliated: {self.path}."

    def refusal(self) -> Refusal:
        return Refusal("affiliate_conflict", str(self), rule=RULE, status=409)


def family_of(firm: Firm) -> set[int]:
    """The ids of the firm and of its direct and indirect affiliates."""
    return {firm.pk, *(other.pk for other in affiliations.affiliates(firm))}


def find(
    participant: Participant,
    role: str,
    classes: Iterable[OptionClass],
    *,
    since: date | None = None,
    count_suspended: bool = True,
) -> list[Conflict]:
    """What would clash if the participant held these classes in this role from `since`, whichever is the RSQT."""
    chains = affiliations.Graph().chains_from(participant.firm)
    holders = (
        Assignment.objects.filter(option_class__in=list(classes), participant__firm__in=list(chains))
        .exclude(participant=participant)
        .exclude(state=Assignment.State.ENDED)
        .select_related("participant__firm", "option_class")
        .order_by("option_class__root", "pk")
    )
    if role != Capacity.RSQT:
        holders = holders.filter(role=Capacity.RSQT)
    if since:
        holders = holders.exclude(ends_on__lte=since)
    if not count_suspended:
        holders = holders.exclude(state=Assignment.State.SUSPENDED)
    return [Conflict(holder, chains[holder.participant.firm]) for holder in holders]


def among(applications: Sequence[Application]) -> set[int]:
    """The ids of the applications that ask for a class in which they would conflict. It takes three queries."""
    graph = affiliations.Graph()
    by_id = {application.pk: application for application in applications}
    families = {each.pk: {firm.pk for firm in graph.chains_from(each.participant.firm)} for each in applications}
    held = Assignment.objects.filter(participant__firm__in=set().union(*families.values()))
    holders = defaultdict(list)
    for assignment in held.exclude(state=Assignment.State.ENDED).select_related("participant"):
        holders[assignment.option_class_id].append(assignment)
    asked = RequestedClass.objects.filter(application__in=list(by_id), outcome=RequestedClass.Outcome.PENDING)
    return {
        pk
        for pk, class_id in asked.values_list("application", "option_class")
        for holder in holders[class_id]
        if holder.participant.firm_id in families[pk]
        and holder.participant_id != by_id[pk].participant_id
        and Capacity.RSQT in (holder.role, by_id[pk].capacity)
    }


def within(family: set[int]) -> list[tuple[Assignment, Assignment]]:
    """The conflicts among these firms' assignments, as pairs of the newer and the older."""
    held = Assignment.objects.filter(
        participant__firm__in=family, state__in=(Assignment.State.SCHEDULED, Assignment.State.ACTIVE)
    )
    kept: dict[int, list[Assignment]] = defaultdict(list)
    clashes = []
    for assignment in held.select_related("participant__firm", "option_class").order_by("effective_on", "pk"):
        older = kept[assignment.option_class_id]
        if holder := next((each for each in older if _clash(each, assignment)), None):
            clashes.append((assignment, holder))
        else:
            older.append(assignment)
    return clashes


def _clash(older: Assignment, newer: Assignment) -> bool:
    overlap = older.ends_on is None or older.ends_on > newer.effective_on
    return overlap and older.participant_id != newer.participant_id and Capacity.RSQT in (older.role, newer.role)
