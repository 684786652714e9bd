"""Casting and counting the votes on a motion, and taking one back."""

from collections.abc import Mapping

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from membership import access, voting
from membership.models import Application, Motion, Vote
from membership.services import decisions, workflow
from membership.services.common import (
    clean_text,
    membership_lock,
    record,
)
from membership.services.proposals import breach, check

Stage = Application.Stage


def vote(user: User, motion: Motion, *, choice: str, reason: str = "", recorded_by: User | None = None) -> Motion:
    """Cast or change `user`'s vote. A chair, `recorded_by`, may enter it, but not over one that the member cast."""
    with membership_lock():
        motion = _open(recorded_by or user, motion)
        if not _cast(user, motion, choice, reason, recorded_by or user):
            raise Refusal("already_voted", f"{user} has already voted on this motion.", status=409)
        if choice == Vote.Choice.FOR:
            check(motion)
        count(motion)
    return motion


def record_votes(chair: User, motion: Motion, votes: Mapping[User, tuple[str, str]]) -> Motion:
    """Enter each member's choice and reason, and only then count. One who has voted in person is passed over."""
    with membership_lock():
        motion = _open(chair, motion)
        for member, (choice, reason) in votes.items():
            _cast(member, motion, choice, reason, chair)
        if any(choice == Vote.Choice.FOR for choice, _ in votes.values()):
            check(motion)
        count(motion)
    return motion


def _cast(member: User, motion: Motion, choice: str, reason: str, by: User) -> bool:
    """Store a vote, and say whether it changed anything."""
    if choice not in Vote.Choice.values:
        raise Refusal("invalid", "Vote for or against the motion, or abstain.", field="choice")
    reason = clean_text(reason, "reason", required=choice == Vote.Choice.AGAINST)
    recorded_by = None if by == member else by
    if recorded_by:
        access.require_sitting(member, motion.application)
    if earlier := motion.votes.filter(member=member).first():
        same = (earlier.choice, earlier.reason, earlier.recorded_by) == (choice, reason, recorded_by)
        if same or (recorded_by and not earlier.recorded_by):
            return False
        earlier.delete()
    text = motion.votes.create(member=member, choice=choice, reason=reason, recorded_by=recorded_by).in_words
    text += ", changing an earlier vote" if earlier and earlier.choice != choice else ""
    text = f"Recorded for {member}: {text}" if recorded_by else text
    record(by, motion.application, "voted", text, reason, internal=True)
    return True


def withdraw_motion(user: User, motion: Motion) -> Motion:
    """Its mover may take a motion back. Any member may, once it can no longer pass or be carried out."""
    with membership_lock():
        motion = _open(user, motion)
        if motion.moved_by != user and obstacle(motion) is None:
            raise Refusal("forbidden", f"Only {motion.moved_by} can take this motion back.", status=403)
        _settle(user, motion, Motion.State.VOID, "Took the motion back")
        workflow.tell_of_void(motion, f"{user} took it back.", but=user)
    return motion


def obstacle(motion: Motion) -> Refusal | None:
    """What has come in the way of an open motion since it was made, such as an affiliate's approval."""
    if refusal := breach(motion):
        return refusal
    tally = voting.tally(voting.members(motion.application, motion))
    if tally.outstanding:
        return None
    cure = "The Board can name an alternate" if tally.inquorate else "Take it back to make another"
    message = f"No member is left to vote ({tally}, with a quorum of {tally.program.quorum}). {cure}."
    return Refusal("no_quorum", message, status=409)


def count(motion: Motion) -> None:
    tally = voting.tally(voting.members(motion.application, motion))
    if motion.by_designee or tally.carried:
        check(motion)
        _settle(None, motion, Motion.State.CARRIED, "" if motion.by_designee else f"The motion carried, {tally}")
        decisions.carry_out(motion)
    elif tally.lost:
        _settle(None, motion, Motion.State.FAILED, f"The motion failed, {tally}")


def _settle(by: User | None, motion: Motion, state: Motion.State, text: str) -> None:
    motion.state = state
    motion.save(update_fields=["state"])
    if text:
        record(by, motion.application, f"motion_{state.value}", text, internal=True)


def _open(user: User, motion: Motion) -> Motion:
    application = reread_as_voter(user, motion.application, *Stage.values)
    fresh = application.motions.select_related("moved_by").get(pk=motion.pk)
    if fresh.state != Motion.State.OPEN:
        raise Refusal("wrong_state", f"This motion is no longer open: it is {fresh.state}.", status=409)
    return fresh


def reread_as_voter(user: User, application: Application, *stages: str, revision: int | None = None) -> Application:
    access.require_sitting(user, application)
    return workflow.reread(user, application, *stages, revision=revision)
