"""Which committee members may vote on an application, and how the votes stand."""

from dataclasses import dataclass

from exchange.accounts import affiliations, inbox
from exchange.accounts.models import Role, User
from membership.models import Application, Motion, Program, Vote


@dataclass(frozen=True)
class Member:
    member: User
    vote: Vote | None
    recused: str

    @property
    def may_vote(self) -> bool:
        return not self.recused and self.vote is None


@dataclass(frozen=True)
class Tally:
    ayes: int
    noes: int
    outstanding: int
    program: Program

    @property
    def cast(self) -> int:
        return self.ayes + self.noes

    @property
    def carried(self) -> bool:
        return self.program.carries(self.ayes, self.cast)

    @property
    def lost(self) -> bool:
        """A quorum has voted, and it would fail even if everyone else voted for it."""
        at_best = self.program.carries(self.ayes + self.outstanding, self.cast + self.outstanding)
        return self.cast >= self.program.quorum and not at_best

    @property
    def one_short(self) -> bool:
        return self.program.carries(self.ayes + 1, self.cast + 1)

    @property
    def inquorate(self) -> bool:
        return self.cast + self.outstanding < self.program.quorum


def members(application: Application, motion: Motion | None) -> list[Member]:
    """The committee's present members, each with any vote or recusal.

    The vote of one who has since left the committee, or become tied to the applicant, is not counted.
    """
    committee = inbox.with_role(Role.COMMITTEE).order_by("username")
    votes = {vote.member_id: vote for vote in motion.votes.all()} if motion else {}
    aside = dict(application.recusals.values_list("member", "reason"))
    graph, found = affiliations.Graph(), []
    for member in committee.select_related("firm", "participant__firm").prefetch_related("ties"):
        tie = affiliations.tie_to(member, application.participant.firm, graph)
        recused = f"Tied to {tie}" if tie else aside.get(member.pk, "")
        found.append(Member(member, None if recused else votes.get(member.pk), recused))
    return found


def tally(members: list[Member]) -> Tally:
    votes = [each.vote.aye for each in members if each.vote]
    return Tally(sum(votes), len(votes) - sum(votes), sum(each.may_vote for each in members), Program.current())


def is_designee(user: User, application: Application) -> bool:
    """Whether the user may decide alone. Commentary .05(b) lets a designee assign classes, but not grant status."""
    return not application.for_status and Program.current().designee_id == user.pk
