"""What an affiliation does to assignments when it is recorded, and what can be undone when it ends."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

from exchange.accounts import affiliations, audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Affiliation, Firm, Role, User
from membership import conflicts, tenure_checks
from membership.models import Assignment, Capacity, Ground, Suspension
from membership.services import assignment_sets, engine_sync, tenure
from membership.services.assignments import REGISTRARS
from membership.services.common import by_holder, clean_text, membership_lock


@dataclass
class Ending:
    """The assignments that a tie suspended, by what becomes of them when it ends."""

    reinstatable: list[Assignment] = field(default_factory=list)
    reinstated: list[Assignment] = field(default_factory=list)
    blocked: tenure_checks.Obstacles = field(default_factory=dict)


def suspend_conflicts(firm: Firm) -> None:
    """After a new affiliation, suspend the newer of each two assignments that now clash, and tell those concerned."""
    with membership_lock():
        clashes = conflicts.within(conflicts.family_of(firm))
        if clashes:
            reasons = {newer: _reason(newer, conflict) for newer, conflict in clashes.items()}
            affiliates = {newer: conflict.holder for newer, conflict in clashes.items()}
            tenure.mark_suspended(None, reasons, Ground.AFFILIATION, affiliates)
            _tell_of(clashes, inbox.with_role(Role.COMMITTEE))
            for people, theirs in assignment_sets.audiences(list(clashes)):
                _tell_of({newer: clashes[newer] for newer in theirs}, people)
        engine_sync.sync(*{newer.participant for newer in clashes}, *engine_sync.on_floor())


def _reason(newer: Assignment, conflict: conflicts.Conflict) -> str:
    """Either of the two may be the RSQT, so each is named with its capacity."""
    as_rsqt = f" {newer.participant} is RSQT there." if newer.role == Capacity.RSQT else ""
    return f"{conflict}{as_rsqt} (Rule {conflicts.RULE})"


def _tell_of(clashes: Mapping[Assignment, conflicts.Conflict], people: Iterable[User]) -> None:
    """One notice, however many classes and participants the affiliation reached."""
    groups = by_holder(clashes)
    details: dict[str, str] = {}
    for held in groups:
        said = f"{held[0].participant} is suspended as {held[0].get_role_display()}."
        details |= {each.root: f"{details.get(each.root, '')} {said}".strip() for each in held}
    title = f"Affiliate conflict: {assignment_sets.name_of(clashes)} {'is' if len(groups) == 1 else 'are'} suspended"
    body = "\n".join(f"{sentence} (Rule {conflicts.RULE})" for sentence, _ in conflicts.by_holder(clashes.values()))
    url = assignment_sets.url_of(list(clashes), state=Assignment.State.SUSPENDED)
    inbox.notify(people, title, body, url, email=True, classes=details)


def preview_end(user: User, tie: Affiliation) -> Ending:
    held = _suspended_by(tie)
    blocked = tenure_checks.to_reinstate(user, held, affiliations.Graph(without=tie))
    return Ending(reinstatable=[each for each in held if each not in blocked], blocked=blocked)


def _suspended_by(tie: Affiliation) -> list[Assignment]:
    """Those suspended for sharing a class with an affiliate to which the chain of firms runs through this tie.

    The mistaken tie need not be the one that completed the chain. The committee's own suspensions name no affiliate.
    """
    chains_from = cache(affiliations.Graph().chains_from)
    firms = {firm.pk: firm for firm in chains_from(tie.firm)}
    standing = Suspension.objects.filter(
        lifted_on=None,
        assignment__state=Assignment.State.SUSPENDED,
        assignment__participant__firm__in=firms,
        affiliate__firm__in=firms,
    )
    keys = [
        pk
        for pk, own, theirs in standing.values_list("assignment", "assignment__participant__firm", "affiliate__firm")
        if {tie.firm, tie.other} in map(set, pairwise(chains_from(firms[own])[firms[theirs]]))
    ]
    return assignment_sets.read(Assignment.objects.filter(pk__in=keys))


def end(
    user: User, tie: Affiliation, reason: str, *, reinstate: bool = False, shown: Collection[int] | None = None
) -> Ending:
    """End a tie and, with `reinstate`, undo its suspensions: of those, only the ids in `shown` if that is given.

    Recording the tie suspended them with no decision of the committee, so whoever keeps the register may undo it.
    """
    require(user, *REGISTRARS)
    reason = clean_text(reason, "reason")
    with membership_lock():
        if not Affiliation.objects.filter(pk=tie.pk).exists():
            return Ending()
        ending = preview_end(user, tie)
        Affiliation.objects.filter(pk=tie.pk).delete()
        text = f"{tie} are no longer affiliated"
        audit.record(user, "affiliation.ended", tie, text, reason=reason)
        chosen = {each for each in ending.reinstatable if reinstate and (shown is None or each.pk in shown)}
        if chosen:
            ending.reinstated = tenure.lift(user, [each for each in ending.reinstatable if each in chosen], reason)
            ending.reinstatable = [each for each in ending.reinstatable if each not in chosen]
        _pass_to_remaining_conflicts(ending.blocked)
        engine_sync.sync_everyone_on_floor()
        _tell_committee(user, text, reason, ending)
    return ending


def _pass_to_remaining_conflicts(blocked: tenure_checks.Obstacles) -> None:
    """The tie that now keeps an assignment suspended would have suspended it, so its ending makes the same offer."""
    kept_by = defaultdict(list)
    for assignment, obstacle in blocked.items():
        if obstacle.affiliate:
            kept_by[obstacle.affiliate].append(assignment.pk)
    for affiliate, keys in kept_by.items():
        Suspension.objects.filter(assignment__in=keys, lifted_on=None).update(affiliate=affiliate)


def _tell_committee(user: User, title: str, reason: str, ending: Ending) -> None:
    outcomes = dict.fromkeys(ending.reinstated, f"Reinstated by {user}.")
    outcomes |= dict.fromkeys(ending.reinstatable, "Still suspended, and the committee can reinstate it.")
    outcomes |= {each: f"Still suspended. {_for_others(user, obstacle)}" for each, obstacle in ending.blocked.items()}
    details: dict[str, str] = {}
    for each, outcome in outcomes.items():
        details[each.root] = f"{details.get(each.root, '')} {each.participant}: {outcome}".strip()
    if left := [*ending.reinstatable, *ending.blocked]:
        title += f". Still suspended: {assignment_sets.name_of(left)}"
        url = assignment_sets.url_of(left, state=Assignment.State.SUSPENDED)
    elif ending.reinstated:
        title += f". Reinstated: {assignment_sets.name_of(ending.reinstated)}"
        url = assignment_sets.url_of(ending.reinstated)
    else:
        return
    inbox.notify(inbox.with_role(Role.COMMITTEE), title, reason, url, email=True, classes=details)


def _for_others(user: User, obstacle: tenure_checks.Obstacle) -> str:
    return f"{user} is tied to the firm, and could not reinstate it." if obstacle.code == "recused" else str(obstacle)
