"""The allocation committee's work on an application: findings, comments, motions and votes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from exchange.accounts import inbox
from exchange.accounts.models import Role, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, checklist, findings, selectors, voting
from membership.models import Application, Capacity, Factor, Finding, Motion, Step, Vote
from membership.motion_terms import describe
from membership.services import assignments, conditions, decisions, quorum, workflow
from membership.services.common import (
    MAX_CLASS_CAP,
    clean_text,
    from_today,
    membership_lock,
    record,
)
from membership.services.conditions import Proposed

Stage = Application.Stage


@dataclass(frozen=True)
class Terms:
    """A proposed decision. With no `roots`, an approval covers every class applied for but the `excluded`."""

    outcome: str
    roots: Sequence[str] | None = None
    effective_on: date | None = None
    reasons: str = ""
    conditions: str = ""
    class_cap: int | None = None
    follow_ups: Sequence[Proposed] = ()
    excluded: Sequence[str] = ()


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
        application = _reread_as_voter(user, application, *Application.PENDING, revision=revision)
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
        application = _reread_as_voter(user, application, *Application.PENDING, revision=revision)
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
        application = _reread_as_voter(user, application, *Application.PENDING)
        application.recusals.create(member=user, reason=reason)
        record(user, application, "recused", "Stood aside", reason, internal=True)
        motion = application.motions.filter(state=Motion.State.OPEN).first()
        if motion and motion.moved_by == user:
            workflow.void_motion(application, "Its mover stood aside.")
        elif motion and not _breach(motion):
            _count(motion)
        quorum.report([application])


def move(
    user: User,
    application: Application,
    revision: int,
    terms: Terms,
    *,
    as_designee: bool = False,
    quietly: bool = False,
) -> Motion:
    """Put a decision to the vote, with the mover's vote for it; or, as the designee, make it alone.

    It freezes the mover's findings. `quietly` sends the other members no notice, as when they are in the room.
    """
    with membership_lock():
        application = reread_as_mover(user, application, revision, as_designee)
        if earlier := application.motions.filter(state=Motion.State.OPEN).first():
            raise Refusal("motion_open", f"{earlier.moved_by}'s motion is open. Vote on that first.", status=409)
        motion = draft(user, application, terms, as_designee)
        check(motion)
        relied_on = findings.of_motion(motion)
        motion.save()
        motion.findings.set(relied_on)
        verb = "Decided as the designee" if as_designee else "Moved"
        record(user, application, "moved", f"{verb} to {describe(motion)}", motion.reasons, internal=True)
        motion.votes.create(member=user, choice=Vote.Choice.FOR)
        _count(motion)
        if motion.state == Motion.State.OPEN and not quietly:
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


def draft(user: User, application: Application, terms: Terms, as_designee: bool) -> Motion:
    """The motion that these terms would make. It is not saved."""
    if terms.outcome not in Motion.Outcome.values:
        raise Refusal("invalid", "A motion is to approve or to deny.", field="outcome")
    approving = terms.outcome == Motion.Outcome.APPROVE
    pending = {option_class.root for option_class in selectors.pending_classes(application)}
    if terms.excluded and terms.roots is not None:
        raise Refusal("invalid", "Name the classes to approve or those to leave out, not both.", field="excluded")
    if strangers := set(terms.excluded) - pending:
        raise Refusal("not_requested", f"Not among the classes applied for: {sets.brief(strangers)}.", field="excluded")
    roots = (pending - set(terms.excluded) if terms.roots is None else set(terms.roots)) if approving else set()
    if strangers := roots - pending:
        raise Refusal("not_requested", f"Not among the classes applied for: {sets.brief(strangers)}.", field="classes")
    if approving and not roots and not application.for_status:
        raise Refusal("required", "Approve at least one class, or move to deny.", field="classes")
    text = clean_text(terms.conditions, "conditions", required=False)
    proposed = [*([Proposed(text)] if text else []), *terms.follow_ups]
    if (proposed or terms.class_cap is not None) and not (approving and application.capacity == Capacity.RSQT):
        message = "Conditions can be attached only to the approval of an RSQT."
        raise Refusal("conditions_not_allowed", message, field="conditions")
    if as_designee and (proposed or terms.class_cap is not None):
        raise Refusal("conditions_not_allowed", "Only the committee can attach conditions.", field="conditions")
    if terms.class_cap is not None and not 1 <= terms.class_cap <= MAX_CLASS_CAP:
        raise Refusal("invalid", f"A cap is from 1 to {MAX_CLASS_CAP:,} classes.", field="class_cap")
    effective_on = from_today(terms.effective_on, "effective_on") if approving and terms.effective_on else None
    settled = conditions.settle(user, application, proposed, effective_on)
    return Motion(
        application=application,
        outcome=terms.outcome,
        roots=sorted(roots),
        left_out=sorted(pending - roots),
        effective_on=effective_on,
        reasons=clean_text(terms.reasons, "reasons", required=not approving or roots != pending),
        conditions="\n".join(each.text for each in settled),
        follow_ups=[each.stored() for each in settled],
        class_cap=terms.class_cap,
        moved_by=user,
        by_designee=as_designee,
    )


def check(motion: Motion) -> None:
    """Refuse a motion that the rules would not let be carried out. Asked when it is made, and at every vote for it."""
    application = motion.application
    if motion.outcome == Motion.Outcome.DENY:
        if checklist.must_approve(application):
            message = "A qualified SQT applicant in good standing shall be approved. Only the Board may defer it."
            raise Refusal("must_approve", message, rule="507(b)(iii)(A)", status=409)
        if application.stage != Stage.COMMITTEE:
            message = "The departments have not reported yet, so there is nothing to deny it on."
            raise Refusal("wrong_state", message, rule="507(b)", status=409)
        return
    for each in (*checklist.prerequisites(application), *checklist.factors(application, findings.of_motion(motion))):
        if each.blocks:
            raise each.refusal()
    moved = set(motion.roots)
    classes = [each for each in selectors.pending_classes(application) if each.root in moved]
    effective_on = max(motion.effective_on or calendar.today(), calendar.today())
    assignments.check_grant(application.participant, classes, application.capacity, effective_on, motion.class_cap)


def vote(user: User, motion: Motion, *, choice: str, reason: str = "", recorded_by: User | None = None) -> Motion:
    """Cast or change `user`'s vote. A chair, `recorded_by`, may enter it, but not over one that the member cast."""
    with membership_lock():
        motion = _open(recorded_by or user, motion)
        if not _cast(user, motion, choice, reason, recorded_by or user):
            raise Refusal("already_voted", f"{user} has already voted on this motion.", status=409)
        if choice == Vote.Choice.FOR:
            check(motion)
        _count(motion)
    return motion


def record_votes(chair: User, motion: Motion, votes: Mapping[User, tuple[str, str]]) -> Motion:
    """Enter each member's choice and reason, and only then count. One who has voted in person is passed over."""
    with membership_lock():
        motion = _open(chair, motion)
        for member, (choice, reason) in votes.items():
            _cast(member, motion, choice, reason, chair)
        if any(choice == Vote.Choice.FOR for choice, _ in votes.values()):
            check(motion)
        _count(motion)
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
    if breach := _breach(motion):
        return breach
    tally = voting.tally(voting.members(motion.application, motion))
    if tally.outstanding:
        return None
    cure = "The Board can name an alternate" if tally.inquorate else "Take it back to make another"
    message = f"No member is left to vote ({tally}, with a quorum of {tally.program.quorum}). {cure}."
    return Refusal("no_quorum", message, status=409)


def _breach(motion: Motion) -> Refusal | None:
    try:
        check(motion)
    except Refusal as refusal:
        return refusal
    return None


def _count(motion: Motion) -> None:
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
    application = _reread_as_voter(user, motion.application, *Stage.values)
    fresh = application.motions.select_related("moved_by").get(pk=motion.pk)
    if fresh.state != Motion.State.OPEN:
        raise Refusal("wrong_state", f"This motion is no longer open: it is {fresh.state}.", status=409)
    return fresh


def _reread_as_voter(user: User, application: Application, *stages: str, revision: int | None = None) -> Application:
    access.require_sitting(user, application)
    return workflow.reread(user, application, *stages, revision=revision)
