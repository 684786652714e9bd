"""A member's work on an application before the vote: findings, comments, standing aside and moving."""

from exchange.accounts import inbox
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from membership import access, findings, voting
from membership.models import Application, Factor, Finding, Meeting, Motion, Step, Vote
from membership.motion_terms import describe
from membership.services import ballots, proposals, quorum, workflow
from membership.services.common import (
    clean_text,
    membership_lock,
    record,
)
from membership.services.proposals import Terms

Stage = Application.Stage


def record_finding(
    user: User,
    application: Application,
    revision: int,
    factor: int,
    *,
    met: bool,
    note: str = "",
    replaces: int | None = None,
) -> Finding:
    """Record or change this member's own finding. Other members' findings, and any motion's, stay as they are.

    `replaces` is the finding that the member was looking at, whoever made it.
    """
    note = clean_text(note, "note", required=not met)
    with membership_lock():
        application = ballots.reread_as_voter(user, application, *Application.PENDING, revision=revision)
        if not application.needs_factors or factor not in Factor.values:
            raise Refusal("invalid", "Findings are made on factors 1 to 7, for RSQT status.", field="factor")
        made = application.findings.filter(factor=factor)
        if replaces is not None and not made.filter(pk=replaces).exclude(by=user, void=True).exists():
            raise Refusal("stale", f"That is no longer your finding on factor {factor}. Read it again.", status=409)
        made.filter(by=user).update(void=True)
        finding = application.findings.create(factor=factor, met=met, note=note, by=user)
        record(user, application, "finding", str(finding), note, internal=True)
    return finding


def find_rest_met(user: User, application: Application, revision: int) -> list[Finding]:
    with membership_lock():
        application = ballots.reread_as_voter(user, application, *Application.PENDING, revision=revision)
        judged = set(application.findings.filter(by=user, void=False).values_list("factor", flat=True))
        rest = [factor for factor in Factor.values if application.needs_factors and factor not in judged]
        if rest:
            text = f"Found demonstrated: factor {', '.join(map(str, rest))}"
            record(user, application, "finding", text, internal=True)
        return [application.findings.create(factor=factor, met=True, by=user) for factor in rest]


def comment(user: User, application: Application, text: str) -> Step:
    text = clean_text(text, "text")
    with membership_lock():
        access.require_sitting(user, application, Role.BOARD)
        application = workflow.reread(user, application, *Stage.values)
        return record(user, application, "comment", "Commented", text, internal=True)


def recuse(user: User, application: Application, reason: str) -> None:
    """Stand aside for a tie that the register does not show. The member's vote and findings no longer count."""
    reason = clean_text(reason, "reason")
    with membership_lock():
        application = ballots.reread_as_voter(user, application, *Application.PENDING)
        application.recusals.create(member=user, reason=reason)
        record(user, application, "recused", "Stood aside", reason, internal=True)
        motion = application.motions.filter(state=Motion.State.OPEN).first()
        if motion and motion.moved_by == user:
            workflow.void_motion(application, "Its mover stood aside.")
        elif motion and not proposals.breach(motion):
            ballots.count(motion)
        quorum.report([application])


def move(user: User, application: Application, revision: int, terms: Terms, *, as_designee: bool = False) -> Motion:
    """Put a decision to the vote, with the mover's vote for it; or, as the designee, make it alone.

    It freezes the mover's findings. The others are asked for their votes, unless they are sitting on it in a meeting.
    """
    with membership_lock():
        application = reread_as_mover(user, application, revision, as_designee)
        if earlier := application.motions.filter(state=Motion.State.OPEN).first():
            raise Refusal("motion_open", f"{earlier.moved_by}'s motion is open. Vote on that first.", status=409)
        motion = proposals.draft(user, application, terms, as_designee)
        proposals.check(motion)
        relied_on = findings.of_motion(motion)
        motion.save()
        motion.findings.set(relied_on)
        verb = "Decided as the designee" if as_designee else "Moved"
        record(user, application, "moved", f"{verb} to {describe(motion)}", motion.reasons, internal=True)
        motion.votes.create(member=user, choice=Vote.Choice.FOR)
        ballots.count(motion)
        in_the_room = application.agenda_items.filter(meeting__state=Meeting.State.SITTING, put_off=False)
        if motion.state == Motion.State.OPEN and not in_the_room.exists():
            others = [each.member for each in voting.members(application, motion) if each.may_vote]
            title = f"Your vote is needed on {application} from {application.participant.name}"
            inbox.notify(others, title, f"{user} moved to {describe(motion)}.", application.get_absolute_url())
    return motion


def reread_as_mover(user: User, application: Application, revision: int, as_designee: bool) -> Application:
    access.require_sitting(user, application, *([Role.MEMBERSHIP] if as_designee else []))
    application = workflow.reread(user, application, *Application.IN_REVIEW, revision=revision)
    if as_designee and not voting.is_designee(user, application):
        message = "Only the committee's designee decides alone, and only on classes, never on status."
        raise Refusal("not_designee", message, rule="1014, Commentary .05(b)", status=403)
    return application
