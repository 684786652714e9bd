"""Moving and voting in a sitting. Every decision goes through `committee`, exactly as it would outside one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from exchange.accounts.models import User
from exchange.console import sets
from exchange.console.errors import Refusal
from membership import access
from membership.meetings import routine
from membership.meetings.agenda import Agenda, Line
from membership.meetings.minutes import ITEMS
from membership.models import Meeting, Motion, Vote
from membership.services import ballots, committee, proposals, sittings
from membership.services.agendas import line_of, mark, reread, seated
from membership.services.common import membership_lock

Choice = Vote.Choice
#: Each member's choice and reason, by username.
Room = Mapping[str, tuple[str, str]]
AS_APPLIED_FOR = proposals.Terms(Motion.Outcome.APPROVE)


@dataclass
class RoutineResult:
    approved: int = 0
    waiting: int = 0
    passed_over: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        said = [f"Approved: {sets.counted(self.approved, ITEMS)}, each with its letter."] * bool(self.approved)
        said += [f"Waiting for more votes: {sets.counted(self.waiting, ITEMS)}."] * bool(self.waiting)
        return " ".join([*said, *self.passed_over])


def _enter(user: User, meeting: Meeting) -> Agenda:
    """To take part in the sitting is to be present at it."""
    agenda = reread(user, meeting, Meeting.State.SITTING)
    if user.pk in agenda.present_ids:
        return agenda
    mark(agenda, {seated(agenda, user.username): True})
    return Agenda(user, agenda.meeting)


def _moved_on(agenda: Agenda) -> Refusal:
    now = f"item {agenda.current.number}" if agenda.current else "the routine items"
    return Refusal("moved_on", f"Nothing was done: the meeting is now on {now}.", status=409)


def _current(user: User, meeting: Meeting, item: int) -> Line:
    agenda = _enter(user, meeting)
    line = line_of(agenda, item)
    if not line.is_current:
        raise _moved_on(agenda)
    sittings.require_open(line)
    sittings.take_up(line)
    return line


def _on_motion(user: User, meeting: Meeting, item: int, motion: int) -> tuple[Line, Motion]:
    line = _current(user, meeting, item)
    if line.motion is None or line.motion.pk != motion:
        raise Refusal("stale", "Nothing was done: that motion is no longer open.", status=409)
    return line, line.motion


def move_as_applied_for(user: User, meeting: Meeting, item: int, revision: int) -> Motion:
    """Move to approve the current item in full, finding demonstrated any factor on which the mover has no finding."""
    with membership_lock():
        application = _current(user, meeting, item).application
        access.require_sitting(user, application)
        if why := routine.hindrance(user, application):
            raise Refusal("not_as_applied_for", f"It cannot be approved as applied for. {why}", status=409)
        committee.find_rest_met(user, application, revision)
        return committee.move(user, application, revision, AS_APPLIED_FOR)


def vote(user: User, meeting: Meeting, item: int, motion: int, choice: str, reason: str = "") -> Motion:
    with membership_lock():
        return ballots.vote(user, _on_motion(user, meeting, item, motion)[1], choice=choice, reason=reason)


def record(user: User, meeting: Meeting, item: int, motion: int, room: Room) -> Motion:
    """The chair enters the votes of those present, which are counted together. A member's own vote stands."""
    with membership_lock():
        line, pending = _on_motion(user, meeting, item, motion)
        if line.presider != user:
            raise Refusal("not_chair", f"On this item the votes are recorded by {line.presider}.", status=409)
        votes = _in_the_room(line.agenda, room)
        if aside := [person for person in votes if not line.seat_of(person)]:
            raise Refusal("recused", f"{aside[0]} does not sit on this item.", field="votes", status=409)
        return ballots.record_votes(user, pending, votes)


def _in_the_room(agenda: Agenda, room: Room) -> dict[User, tuple[str, str]]:
    votes = {seated(agenda, username, "votes"): cast for username, cast in room.items()}
    if not votes:
        raise Refusal("required", "Give the vote of at least one member.", field="votes")
    if away := [person for person in votes if person.pk not in agenda.present_ids]:
        raise Refusal("absent", f"{away[0]} is not present, so no vote can be recorded for them.", status=409)
    return votes


def vote_routine(
    user: User, meeting: Meeting, items: Sequence[int] | None = None, choice: str = Choice.FOR
) -> RoutineResult:
    """One member's vote on the routine items that they saw. The first vote for them moves them."""
    with membership_lock():
        agenda = _enter(user, meeting)
        lines = [line for line in _routine(agenda, items) if line.seat_of(user)]
        if not lines:
            raise Refusal("recused", "You sit on none of the routine items that are left.", status=409)
        return _put_all(lines, {user: (choice, "")})


def record_routine(user: User, meeting: Meeting, room: Room, items: Sequence[int] | None = None) -> RoutineResult:
    """The room's one vote. On each item it counts those who sit, and it leaves any from which the chair is recused."""
    with membership_lock():
        agenda = _enter(user, meeting)
        lines = _routine(agenda, items)
        if not any(line.presider == user for line in lines):
            presider = next((line.presider for line in lines if line.presider), agenda.meeting.chair)
            raise Refusal("not_chair", f"On these items the votes are recorded by {presider}.", status=409)
        result = _put_all([line for line in lines if line.presider == user], _in_the_room(agenda, room))
        result.passed_over += [
            f"Item {line.number} is left for {line.presider or 'another meeting'}."
            for line in lines
            if line.presider != user
        ]
        return result


def _routine(agenda: Agenda, seen: Sequence[int] | None) -> list[Line]:
    if agenda.current:
        raise _moved_on(agenda)
    lines = [line for line in agenda.open_routine if seen is None or line.item.pk in seen]
    if not lines:
        raise Refusal("wrong_state", "Nothing was done: those routine items are decided or pulled.", status=409)
    return lines


def _put_all(lines: list[Line], votes: Mapping[User, tuple[str, str]]) -> RoutineResult:
    if any(choice not in (Choice.FOR, Choice.ABSTAIN) for choice, _ in votes.values()):
        message = "The routine vote is for approval, or an abstention. To vote against an item, pull it."
        raise Refusal("invalid", message, field="choice")
    result = RoutineResult()
    for line in lines:
        # Each is judged at its turn, since approving one may put its affiliate's in conflict.
        if not sittings.still_routine(line):
            result.passed_over.append(f"Item {line.number} needs discussion: {line.item.why.rstrip('.')}.")
        elif not line.quorate:
            result.passed_over.append(f"Item {line.number} has no quorum.")
        elif _put(line, {person: cast for person, cast in votes.items() if line.seat_of(person)}):
            result.approved += 1
        else:
            result.waiting += 1
    return result


def _put(line: Line, votes: dict[User, tuple[str, str]]) -> bool:
    """Move one routine item if no one has, cast the votes on it, and say whether it has carried."""
    user, motion = line.agenda.user, line.motion
    sittings.take_up(line)
    if motion is None:
        if votes.pop(user, (Choice.FOR, ""))[0] != Choice.FOR:
            raise Refusal("not_moved", "A member who is for the routine items must move them first.", status=409)
        motion = committee.move(user, line.application, line.item.revision, AS_APPLIED_FOR)
        line.item.routine_motion = motion
        line.item.save(update_fields=["routine_motion"])
    if votes and motion.state == Motion.State.OPEN:
        motion = ballots.record_votes(user, motion, votes)
    return motion.state == Motion.State.CARRIED
