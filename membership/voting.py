"""Which committee members may vote on an application, and how the votes stand."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q

from exchange.accounts import affiliations
from exchange.accounts.models import Role, User
from membership import access
from membership.models import Alternate, Application, Motion, Program, Recusal, Vote


@dataclass(frozen=True)
class Member:
    member: User
    vote: Vote | None
    recused: str
    alternate: bool = False

    @property
    def may_vote(self) -> bool:
        """Whether this member's vote is still awaited. One that has been cast can be changed."""
        return not self.recused and self.vote is None


@dataclass(frozen=True)
class Tally:
    ayes: int
    noes: int
    abstentions: int
    outstanding: int
    program: Program

    def __str__(self) -> str:
        abstaining = f", {self.abstentions} abstaining" if self.abstentions else ""
        return f"{self.ayes} to {self.noes}{abstaining}"

    @property
    def cast(self) -> int:
        return self.ayes + self.noes + self.abstentions

    @property
    def sitting(self) -> int:
        return self.cast + self.outstanding

    @property
    def carried(self) -> bool:
        return self.program.carries(self.ayes, self.noes, self.abstentions)

    @property
    def lost(self) -> bool:
        """A quorum has voted, and it would fail even if everyone else voted for it."""
        at_best = self.program.carries(self.ayes + self.outstanding, self.noes, self.abstentions)
        return self.cast >= self.program.quorum and not at_best

    @property
    def one_short(self) -> bool:
        return self.program.carries(self.ayes + 1, self.noes, self.abstentions)

    @property
    def inquorate(self) -> bool:
        return self.sitting < self.program.quorum


def members(application: Application, motion: Motion | None) -> list[Member]:
    """The committee's present members and this application's alternates, each with any vote or recusal.

    The vote of one who has since left the committee, or become tied to the applicant, is not counted.
    """
    return _seats([application], motion.votes.all() if motion else [])[application.pk]


def sitting(application: Application) -> list[User]:
    return [each.member for each in members(application, None) if not each.recused]


def members_of(applications: Iterable[Application]) -> dict[int, list[Member]]:
    """`members` by application id, with the votes on each open motion. Pass them with `participant__firm` read."""
    listed = list(applications)
    votes = Vote.objects.filter(motion__application__in=listed, motion__state=Motion.State.OPEN)
    return _seats(listed, votes.select_related("motion", "recorded_by"))


def _seats(applications: list[Application], cast: Iterable[Vote]) -> dict[int, list[Member]]:
    votes = {(vote.motion.application_id, vote.member_id): vote for vote in cast}
    recusals = Recusal.objects.filter(application__in=applications)
    aside = {(each.application_id, each.member_id): each.reason for each in recusals}
    named = set(Alternate.objects.filter(application__in=applications).values_list("application", "member"))
    seated = Q(roles__contains=[Role.COMMITTEE]) | Q(
        pk__in={pk for _, pk in named}, roles__overlap=list(access.SITTERS)
    )
    people = User.objects.filter(seated, is_active=True).order_by("username")
    people = people.select_related("firm", "participant__firm").prefetch_related("ties")
    graph = affiliations.Graph()
    found: dict[int, list[Member]] = {application.pk: [] for application in applications}
    for person in people:
        alternate = not person.has_role(Role.COMMITTEE)
        for application in applications:
            seat = application.pk, person.pk
            if not alternate or seat in named:
                tie = affiliations.tie_to(person, application.participant.firm, graph)
                recused = f"Tied to {tie}" if tie else aside.get(seat, "")
                found[application.pk].append(Member(person, None if recused else votes.get(seat), recused, alternate))
    return found


def tally(members: list[Member], program: Program | None = None) -> Tally:
    """Pass the `program` when counting for many applications, to read it once."""
    votes = Counter(each.vote.aye for each in members if each.vote)
    awaited = sum(each.may_vote for each in members)
    return Tally(votes[True], votes[False], votes[None], awaited, program or Program.current())


def is_designee(user: User, application: Application) -> bool:
    """Whether the user may decide alone. Commentary .05(b) lets a designee assign classes, but not grant status."""
    return not application.for_status and Program.current().designee_id == user.pk
