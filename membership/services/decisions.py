"""Carrying out a decision: the status, the assignments and the notice, in one transaction."""

from collections.abc import Sequence
from datetime import date

from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import checklist, conflicts, eligibility, selectors
from membership.models import Application, Approval, BoardAction, Motion, RequestedClass, Step
from membership.services import assignments, follow_ups, notices, workflow
from membership.services.common import record

Stage, Outcome = Application.Stage, RequestedClass.Outcome


def advance(application: Application) -> None:
    """Send a submitted application to whoever must act next. Guaranteed classes do not wait for a vote."""
    stage = workflow.waiting_for(application)
    if stage == Stage.COMMITTEE and _honour_guarantee(application):
        workflow.close(application, Stage.APPROVED, "Every class was guaranteed.")
    else:
        workflow.move_to(application, stage)


def guaranteed(application: Application, classes: Sequence[OptionClass]) -> list[OptionClass]:
    applied_on = timezone.localdate(application.submitted_at) if application.submitted_at else calendar.today()
    roots = eligibility.guaranteed_roots(application.participant, classes, applied_on)
    return [option_class for option_class in classes if option_class.root in roots]


def _honour_guarantee(application: Application) -> bool:
    """Grant what Rule 507(f) guarantees, and say whether that was everything. It does not lift the affiliate bar."""
    participant, capacity = application.participant, application.capacity
    pending = selectors.pending_classes(application)
    classes = [option_class for option_class in guaranteed(application, pending) if option_class.streaming]
    if not classes or any(check.blocks for check in checklist.prerequisites(application)):
        return False
    barred = {conflict.root for conflict in conflicts.find(participant, capacity, classes)}
    barred |= set(eligibility.held(participant, capacity).values_list("option_class__root", flat=True))
    classes = [option_class for option_class in classes if option_class.root not in barred]
    if cap := eligibility.cap_on(participant, capacity):
        classes = classes[: max(0, cap.classes - eligibility.classes_held(participant, capacity))]
    if not classes:
        return False
    effective_on = _grant(None, application, classes, calendar.today(), by_guarantee=True)
    workflow.void_motion(application, "Classes were granted under Rule 507(f).")
    roots = [option_class.root for option_class in classes]
    record(None, application, "guaranteed", f"Granted under Rule 507(f), with no vote: {sets.brief(roots)}")
    notices.guarantee(application, roots, effective_on, remaining=len(pending) - len(classes))
    return len(classes) == len(pending)


def carry_out(motion: Motion) -> None:
    """The decision is the committee's, or its designee's, and never that of whoever happened to vote last."""
    application = motion.application
    user, body = motion.moved_by if motion.by_designee else None, _decider(motion)
    # Something that held a guarantee back may have been cured since, and no motion can take one away.
    if _honour_guarantee(application):
        workflow.close(application, Stage.APPROVED, "Every class was guaranteed.")
        return
    pending = selectors.pending_classes(application)
    if motion.outcome == Motion.Outcome.DENY:
        _mark(application, pending, Outcome.DENIED)
        record(user, application, "denied", "Denied", motion.reasons, body=body)
        notices.denial(application, motion, [option_class.root for option_class in pending])
        # Whatever Rule 507(f) has already granted stands.
        granted = application.requested.filter(outcome=Outcome.APPROVED).exists()
        workflow.close(application, Stage.APPROVED if granted else Stage.DENIED, "The application was denied.")
        return
    today = calendar.today()
    moved = set(motion.roots)
    approved = [option_class for option_class in pending if option_class.root in moved]
    left = [option_class for option_class in pending if option_class.root not in moved]
    effective_on = _grant(user, application, approved, max(motion.effective_on or today, today), motion=motion)
    limit = _binding_limit(application) if left else None
    text = f"Approved: {len(approved):,} of {sets.counted(len(pending))}, effective {formats.day(effective_on)}"
    record(user, application, "approved", text, motion.reasons, body=body)
    notices.approval(application, motion, effective_on, [option_class.root for option_class in left], limit)
    if limit:
        # The rest were kept out by the Board, not turned down, so they come back when its period ends.
        application.for_status = False
        application.save(update_fields=["for_status"])
        workflow.move_to(application, Stage.DEFERRED)
    else:
        _mark(application, left, Outcome.DENIED)
        workflow.close(application, Stage.APPROVED, "The application was approved.")


def _decider(motion: Motion) -> str:
    return Step.DESIGNEE if motion.by_designee else Step.COMMITTEE


def _binding_limit(application: Application) -> BoardAction | None:
    held = eligibility.classes_held(application.participant, application.capacity)
    return application.board_actions.filter(in_force=True, class_limit__lte=held).first()


def _grant(
    user: User | None,
    application: Application,
    classes: Sequence[OptionClass],
    effective_on: date,
    *,
    motion: Motion | None = None,
    by_guarantee: bool = False,
) -> date:
    participant, capacity = application.participant, application.capacity
    approval = eligibility.approval_of(participant, capacity) or Approval(
        participant=participant, capacity=capacity, effective_on=effective_on, by_guarantee=by_guarantee
    )
    if motion:
        approval.by_guarantee = approval.by_guarantee and not application.for_status
        approval.conditions = "\n".join(text for text in (approval.conditions, motion.conditions) if text)
        approval.class_cap = motion.class_cap or approval.class_cap
        follow_ups.track_conditions(motion)
    approval.save()
    effective_on = max(effective_on, approval.effective_on)
    text = f"Guaranteed by Rule 507(f) on {application}" if by_guarantee else f"Approved on {application}"
    made = assignments.grant(
        user, participant, classes, capacity, effective_on, text, guaranteed=by_guarantee, application=application
    )
    if motion:
        Step.objects.filter(assignment__in=made, action="assigned").update(body=_decider(motion))
    _mark(application, classes, Outcome.APPROVED)
    _let_trade(user, application)
    return effective_on


def _mark(application: Application, classes: Sequence[OptionClass], outcome: str) -> None:
    application.requested.filter(option_class__in=classes).update(outcome=outcome)


def _let_trade(user: User | None, application: Application) -> None:
    """Let the person who submitted the application trade as the approved participant, unless they trade as another."""
    person, participant = application.submitted_by, application.participant
    if person is None or person.firm_id != participant.firm_id or person.participant_id not in (None, participant.pk):
        return
    if person.participant_id is None or Role.MARKET_MAKER not in person.roles:
        person.participant, person.roles = participant, sorted({*person.roles, Role.MARKET_MAKER.value})
        person.save(update_fields=["participant", "roles"])
        audit.record(user, "user.may_trade", person, f"{person} may trade as {participant}, on {application}")
