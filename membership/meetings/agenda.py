"""A meeting as it stands for one reader. Its queries do not grow with the items or with their classes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Prefetch, Q, QuerySet

from exchange.accounts import affiliations, inbox
from exchange.accounts.models import Role, User
from exchange.console import sets
from membership import access, selectors, voting
from membership.models import AgendaItem, Application, Meeting, Motion, Program, Recusal, Vote

Stage, State = Application.Stage, Meeting.State
#: What has become of an item, in words, and the tone of its badge.
OUTCOMES = {
    "open": ("To decide", ""),
    "approved": ("Approved", "good"),
    "denied": ("Denied", "bad"),
    "put_off": ("Put off", "warn"),
    "approved_outside": ("Approved outside the meeting", "info"),
    "denied_outside": ("Denied outside the meeting", "info"),
    "withdrawn": ("Withdrawn by the applicant", ""),
    "deferred": ("Deferred by the Board", "warn"),
    "sent_back": ("Back with the departments", "warn"),
    "undecided": ("Left undecided", "warn"),
    "not_reached": ("Not reached", "warn"),
}
_BY_STAGE = {
    Stage.COMMITTEE.value: "open",
    Stage.APPROVED.value: "approved_outside",
    Stage.DENIED.value: "denied_outside",
    Stage.WITHDRAWN.value: "withdrawn",
    Stage.DEFERRED.value: "deferred",
}


def meetings(user: User) -> QuerySet[Meeting]:
    """The committee and the Board see every meeting, and an alternate those at which they have an item."""
    seen = Meeting.objects.all() if user.has_role(*access.DELIBERATORS) else _as_alternate(user)
    return seen.select_related("chair")


def _as_alternate(user: User) -> QuerySet[Meeting]:
    items = AgendaItem.objects.filter(application__alternates__member=user)
    return Meeting.objects.filter(pk__in=items.values("meeting"))


def count_waiting(user: User) -> int:
    own = Meeting.objects.all() if user.has_role(Role.COMMITTEE) else _as_alternate(user)
    return own.filter(Q(state__in=Meeting.UNFINISHED) | Q(state=State.ADJOURNED, chair=user)).count()


def unplaced() -> QuerySet[Application]:
    """The applications before the committee that are on no agenda, oldest first."""
    placed = AgendaItem.objects.filter(meeting__state__in=Meeting.UNFINISHED, put_off=False).values("application")
    waiting = Application.objects.filter(stage=Stage.COMMITTEE).exclude(pk__in=placed)
    return selectors.with_class_counts(waiting.select_related("participant__firm")).order_by("submitted_at", "pk")


@dataclass(frozen=True)
class Seat:
    member: User
    present: bool
    attended: bool
    alternate: bool


@dataclass
class Line:
    """One item. `motions` are those that the meeting has had before it, and `motion` is the one that is open."""

    agenda: "Agenda"
    number: int
    item: AgendaItem
    application: Application
    members: list[voting.Member]
    motions: list[Motion]
    motion: Motion | None
    closed_to_viewer: bool

    @property
    def class_count(self) -> int:
        return int(self.application.class_count)  # type: ignore[attr-defined]

    @property
    def seeks(self) -> str:
        return f"{self.application.seeks}, {sets.counted(self.class_count)}"

    @cached_property
    def carried(self) -> Motion | None:
        return next((each for each in self.motions if each.state == Motion.State.CARRIED), None)

    @cached_property
    def outcome(self) -> str:
        if self.item.minute:
            return str(self.item.minute["outcome"])
        if self.carried:
            return "approved" if self.carried.outcome == Motion.Outcome.APPROVE else "denied"
        return _BY_STAGE.get(self.application.stage, "sent_back")

    @property
    def outcome_label(self) -> str:
        return OUTCOMES[self.outcome][0]

    @property
    def tone(self) -> str:
        return OUTCOMES[self.outcome][1]

    @property
    def is_open(self) -> bool:
        return self.outcome == "open"

    @property
    def is_current(self) -> bool:
        return self.agenda.meeting.current_id == self.item.pk

    @property
    def amended(self) -> bool:
        return self.application.revision != self.item.revision

    @cached_property
    def lapsed(self) -> str:
        """What has happened since a routine item was put on the agenda that takes it out of the routine vote."""
        if not self.item.routine or self.carried:
            return ""
        if self.amended:
            return "Amended since it was put on the agenda"
        if self.motion and self.motion.pk != self.item.routine_motion_id:
            return "It has a motion of its own"
        votes = (vote for motion in self.motions for vote in motion.votes.all())
        return "A member has voted against it" if any(vote.aye is False for vote in votes) else ""

    @property
    def routine(self) -> bool:
        return self.item.routine and not self.lapsed

    @property
    def why(self) -> str:
        return "" if self.closed_to_viewer else self.lapsed or self.item.why

    @cached_property
    def voters(self) -> list[voting.Member]:
        """Those in the room who sit on it."""
        return [each for each in self.members if not each.recused and each.member.pk in self.agenda.present_ids]

    @property
    def recused(self) -> list[voting.Member]:
        return [each for each in self.members if each.recused]

    @property
    def alternates(self) -> list[User]:
        return [each.member for each in self.members if each.alternate and not each.recused]

    @property
    def quorate(self) -> bool:
        """A vote that an absent member has already cast counts too."""
        counted = [each for each in self.members if each.vote or each in self.voters]
        return len(counted) >= self.agenda.program.quorum

    @property
    def who_sits(self) -> str:
        said = [f"{len(self.voters)} sitting" + ("" if self.quorate else ": NO QUORUM")]
        said += [f"{each.member} recused" for each in self.recused]
        return "; ".join([*said, *(f"{each} as an alternate" for each in self.alternates)])

    @cached_property
    def presider(self) -> User | None:
        """The chair or, where the chair is recused, the first member who sits."""
        sitting = [each.member for each in sorted(self.voters, key=lambda each: each.alternate)]
        return self.agenda.meeting.chair if self.agenda.meeting.chair in sitting else next(iter(sitting), None)

    def seat_of(self, user: User) -> voting.Member | None:
        return next((each for each in self.members if each.member == user and not each.recused), None)

    @property
    def own_seat(self) -> voting.Member | None:
        return self.seat_of(self.agenda.user)

    @property
    def tally(self) -> voting.Tally:
        return voting.tally(self.members, self.agenda.program)

    @property
    def shown_motion(self) -> Motion | None:
        return None if self.closed_to_viewer else self.motion

    @property
    def shown_votes(self) -> list[Vote]:
        return self.counted_votes(self.shown_motion) if self.shown_motion else []

    def counted_votes(self, motion: Motion) -> list[Vote]:
        aside = {each.member.pk for each in self.recused}
        return [vote for vote in motion.votes.all() if vote.member_id not in aside]


class Agenda:
    def __init__(self, user: User, meeting: Meeting) -> None:
        self.user, self.meeting = user, meeting
        self.is_chair = meeting.chair_id == user.pk
        self.is_member = user.has_role(Role.COMMITTEE)

    @cached_property
    def program(self) -> Program:
        return Program.current()

    @cached_property
    def lines(self) -> list[Line]:
        items = list(self.meeting.items.select_related("pulled_by"))
        listed = Application.objects.filter(pk__in=[item.application_id for item in items])
        applications = selectors.with_class_counts(listed.select_related("participant__firm")).in_bulk()
        members, motions = voting.members_of(applications.values()), _motions(list(applications))
        closed = self._closed(list(applications.values()), members)
        lines = []
        for number, item in enumerate(items, 1):
            pk = item.application_id
            heard = [each for each in motions[pk] if item.called and each.pk > item.motions_after]
            pending = next((each for each in motions[pk] if each.state == Motion.State.OPEN), None)
            lines.append(Line(self, number, item, applications[pk], members[pk], heard, pending, pk in closed))
        return lines

    def _closed(self, applications: list[Application], members: dict[int, list[voting.Member]]) -> set[int]:
        """Those of which `access.sees_deliberations` would say no."""
        user, graph = self.user, affiliations.Graph()
        closed = set(Recusal.objects.filter(member=user).values_list("application", flat=True))
        tied = {firm for each in affiliations.tied_firms(user) for firm in graph.chains_from(each)}
        for application in applications:
            seated = any(each.member == user for each in members[application.pk])
            if application.participant.firm in tied or not (seated or user.has_role(*access.DELIBERATORS)):
                closed.add(application.pk)
        return closed

    @cached_property
    def seats(self) -> list[Seat]:
        """The committee, the alternates on any item, and anyone else who attended while they were one of these."""
        rows = {row.member: row for row in self.meeting.attendance.select_related("member")}
        people = [*inbox.with_role(Role.COMMITTEE).order_by("username")]
        alternates = [each for line in self.lines for each in line.alternates]
        expected = self.meeting.state == State.PLANNED
        return [
            Seat(each, row.present if row else expected, bool(row and row.attended), each in alternates)
            for each in dict.fromkeys([*people, *alternates, *(each for each, row in rows.items() if row.attended)])
            for row in [rows.get(each)]
        ]

    @cached_property
    def present_ids(self) -> set[int]:
        return {seat.member.pk for seat in self.seats if seat.present}

    @property
    def routine(self) -> list[Line]:
        return [line for line in self.lines if line.routine]

    @property
    def discussed(self) -> list[Line]:
        return [line for line in self.lines if not line.routine]

    @property
    def open_routine(self) -> list[Line]:
        return [line for line in self.routine if line.is_open]

    @property
    def undecided(self) -> list[Line]:
        return [line for line in self.lines if line.is_open]

    @property
    def inquorate(self) -> list[int]:
        """The numbers of the undecided items that have no quorum."""
        return [line.number for line in self.undecided if not line.quorate]

    @property
    def current(self) -> Line | None:
        return next((line for line in self.lines if line.is_current), None)

    @property
    def in_hand(self) -> bool:
        """Whether what is before the meeting has yet to be decided."""
        return self.current.is_open if self.current else any(line.quorate for line in self.open_routine)

    @property
    def next_line(self) -> Line | None:
        """The next item to discuss, coming round at last to any that was passed over."""
        after = self.current.number if self.current else 0
        waiting = [line for line in self.discussed if line.is_open and not line.is_current]
        return min(waiting, key=lambda line: line.number < after, default=None)


def _motions(application_ids: list[int]) -> dict[int, list[Motion]]:
    votes = Prefetch("votes", Vote.objects.select_related("member", "recorded_by"))
    made = Motion.objects.filter(application__in=application_ids).exclude(state=Motion.State.VOID)
    found = defaultdict(list)
    for motion in made.select_related("moved_by").prefetch_related(votes):
        found[motion.application_id].append(motion)
    return found
