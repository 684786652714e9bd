"""What stands in the way of suspending, reinstating, terminating or withdrawing each assignment of a set.

A preview shows these and a service refuses on them. The queries do not grow with the classes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache

from django.db.models import Q

from exchange.accounts import affiliations
from exchange.accounts.models import Participant, User
from exchange.console import formats
from exchange.listings import calendar
from membership import access, conflicts, eligibility
from membership.models import Assignment, Capacity
from membership.models.assignments import with_holders

State = Assignment.State


@dataclass(frozen=True)
class Obstacle:
    """`why` names no class, so that the assignments which share an obstacle can be shown together."""

    code: str
    why: str
    rule: str | None = None
    status: int = 409
    affiliate: Participant | None = None

    def __str__(self) -> str:
        return f"{self.why} (Rule {self.rule})" if self.rule else self.why


Obstacles = dict[Assignment, Obstacle]
Check = Callable[[User, Sequence[Assignment]], Obstacles]
_WRONG_STATE = {
    State.SCHEDULED.value: "It is not suspended.",
    State.ACTIVE.value: "It is not suspended.",
    State.SUSPENDED.value: "It is already suspended.",
    State.ENDED.value: "It has ended.",
}


def to_suspend(user: User, held: Sequence[Assignment]) -> Obstacles:
    return _recusals(user, held) | _being(held, State.SUSPENDED, State.ENDED)


def to_change(user: User, held: Sequence[Assignment]) -> Obstacles:
    """To terminate it, or to change its terms."""
    return _recusals(user, held) | _being(held, State.ENDED)


def to_reinstate(user: User, held: Sequence[Assignment], graph: affiliations.Graph | None = None) -> Obstacles:
    """Of two in the set that would conflict with each other, the older is reinstated."""
    found = {
        each: Obstacle("not_in_good_standing", f"{each.participant} is not in good standing.")
        for each in _out_of_standing(held)
    }
    found |= _recusals(user, held) | _being(held, State.SCHEDULED, State.ACTIVE, State.ENDED)
    others = _Others(held, graph or affiliations.Graph())
    for each in _oldest_first(held, but=found):
        rivals = (obstacle for other, obstacle in others.barring(each) if other.state != State.SUSPENDED)
        if obstacle := next(rivals, None):
            found[each] = obstacle
        else:
            others.own_copy(each).state = State.ACTIVE
    return found


def to_withdraw(user: User, held: Sequence[Assignment]) -> Obstacles:
    given = {
        each: Obstacle("wrong_state", f"Notice is already given for {formats.day(each.ends_on)}.")
        for each in held
        if each.ends_on
    }
    return given | _being(held, State.ENDED) | _not_own(user, held)


def to_take_back(user: User, held: Sequence[Assignment]) -> Obstacles:
    """A notice binds once someone who cannot share the class with its holder has been granted the days after it."""
    today, found = calendar.today(), {}
    for each in held:
        if each.ends_on is None:
            found[each] = Obstacle("wrong_state", "No notice of withdrawal is given.")
        elif each.ends_on <= today:
            found[each] = Obstacle("wrong_state", _WRONG_STATE[State.ENDED])
    found |= _being(held, State.ENDED) | _not_own(user, held)
    others = _Others(held, affiliations.Graph())
    for each in _oldest_first(held, but=found):
        staying = copy(each)
        staying.ends_on = None
        # One that overlaps it already did not rely on the notice, and one of the two is suspended.
        rivals = (obstacle for other, obstacle in others.barring(staying) if not _overlap(each, other))
        if obstacle := next(rivals, None):
            found[each] = obstacle
        else:
            others.own_copy(each).ends_on = None
    return found


class _Others:
    """The assignments in a set's classes that might clash with it: its affiliates', its own and the specialists'."""

    def __init__(self, held: Sequence[Assignment], graph: affiliations.Graph) -> None:
        self._chains_from = cache(graph.chains_from)
        firms = {firm.pk for each in held for firm in self._chains_from(each.participant.firm)}
        near = Assignment.objects.filter(
            Q(participant__firm__in=firms) | Q(role=Capacity.SPECIALIST),
            option_class__in={each.option_class_id for each in held},
        )
        self._by_class: dict[int, dict[int, Assignment]] = defaultdict(dict)
        for each in with_holders(near.exclude(state=State.ENDED)):
            self._by_class[each.option_class_id][each.pk] = each

    def own_copy(self, assignment: Assignment) -> Assignment:
        """Change it as the action would, so that the rest of the set is checked against the result."""
        return self._by_class[assignment.option_class_id].setdefault(assignment.pk, copy(assignment))

    def barring(self, assignment: Assignment) -> Iterator[tuple[Assignment, Obstacle]]:
        chains = self._chains_from(assignment.participant.firm)
        for other in self._by_class[assignment.option_class_id].values():
            if other.participant_id == assignment.participant_id or not _overlap(assignment, other):
                continue
            roles, holder = {assignment.role, other.role}, other.participant
            since = f" from {formats.day(other.effective_on)}" if other.state == State.SCHEDULED else ""
            if roles == {Capacity.SPECIALIST}:
                yield other, Obstacle("specialist_exists", f"The class is allocated to another specialist{since}.")
            elif Capacity.RSQT in roles and holder.firm in chains:
                path = conflicts.Conflict(other.root, holder, other.role, chains[holder.firm]).path
                why = f"{holder} is {other.get_role_display()} there{since}, and is affiliated: {path}."
                yield other, Obstacle("affiliate_conflict", why, conflicts.RULE, affiliate=holder)


def _overlap(one: Assignment, other: Assignment) -> bool:
    """Whether they share a day that is not past."""
    start = max(one.effective_on, other.effective_on, calendar.today())
    return all(each.ends_on is None or each.ends_on > start for each in (one, other))


def _oldest_first(held: Sequence[Assignment], but: Obstacles) -> list[Assignment]:
    return sorted((each for each in held if each not in but), key=lambda each: (each.effective_on, each.pk))


def _being(held: Sequence[Assignment], *states: str) -> Obstacles:
    return {each: Obstacle("wrong_state", _WRONG_STATE[each.state]) for each in held if each.state in states}


def _out_of_standing(held: Sequence[Assignment]) -> list[Assignment]:
    in_good_standing = cache(eligibility.in_good_standing)
    return [each for each in held if not in_good_standing(each.participant)]


def _recusals(user: User, held: Sequence[Assignment]) -> Obstacles:
    graph = affiliations.Graph()
    tied = {firm: own for own in affiliations.tied_firms(user) for firm in graph.chains_from(own)}
    return {
        each: Obstacle("recused", f"You are tied to {own}, so you are recused from this matter.", status=403)
        for each in held
        if (own := tied.get(each.participant.firm))
    }


def _not_own(user: User, held: Sequence[Assignment]) -> Obstacles:
    own = set(access.own_participants(user).values_list("pk", flat=True))
    return {
        each: Obstacle("forbidden", f"Only those who sign in for {each.participant} can do this.", status=403)
        for each in held
        if each.participant_id not in own
    }
