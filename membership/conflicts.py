"""Rule 1014(b)(ii)(B): no affiliate of an RSQT makes markets in that RSQT's classes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from exchange.accounts import affiliations
from exchange.accounts.models import Firm, Participant
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership.models import Assignment, Capacity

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
