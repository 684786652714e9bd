"""The terms of a motion, and whether the rules would let them be carried out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from exchange.accounts.models import User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import checklist, findings, selectors
from membership.models import Application, Capacity, Motion
from membership.services import assignments, conditions
from membership.services.common import (
    MAX_CLASS_CAP,
    clean_text,
    from_today,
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


def breach(motion: Motion) -> Refusal | None:
    try:
        check(motion)
    except Refusal as refusal:
        return refusal
    return None
