"""What the Exchange can do to assignments that are held: directed orders, suspension, reinstatement, termination.

The last three take any set, and change all of it or none.
"""

from collections.abc import Collection, Mapping, Sequence

from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import tenure_checks
from membership.models import Assignment, Ground, Suspension
from membership.services import assignment_sets, assignments, engine_sync
from membership.services.common import clean_text, membership_lock, record, record_each

State = Assignment.State
DIRECTORS = (Role.COMMITTEE, Role.MEMBERSHIP)
# Filing 2004-90, "Appointment of RSQTs": the Exchange undertakes not to act on either.
FORBIDDEN_GROUNDS = {
    Ground.ORDER_FLOW.value: "A change in order flow commitments is never a ground for remedial action.",
    Ground.OTHER_EXCHANGE.value: "Activity on another exchange is never a ground for remedial action.",
}


def set_directed(user: User, assignment: Assignment, directed: bool) -> Assignment:
    require(user, *DIRECTORS)
    with membership_lock():
        (assignment,) = assignment_sets.checked(user, [assignment], tenure_checks.to_change)
        assignments.check_directable(assignment.role)
        if assignment.directed != directed:
            assignment.directed = directed
            assignment.save(update_fields=["directed"])
            text = "Receives Directed Orders, and must quote every series" if directed else "No longer directed"
            record(user, assignment, "directed", text)
            engine_sync.sync(assignment.participant)
            assignment_sets.tell_holders([assignment], text, "")
    return assignment


def suspend(user: User, held: Collection[Assignment], ground: str, reason: str) -> list[Assignment]:
    """Take the holders out of these classes, which pulls their quotes, until they are reinstated."""
    require(user, Role.COMMITTEE)
    reason = _checked_reason(ground, reason)
    with membership_lock():
        held = assignment_sets.checked(user, held, tenure_checks.to_suspend)
        mark_suspended(user, dict.fromkeys(held, reason), ground)
        engine_sync.sync(*{each.participant for each in held})
        assignment_sets.tell_holders(held, "Suspended", reason, state=State.SUSPENDED)
    return held


def reinstate(user: User, held: Collection[Assignment], reason: str) -> list[Assignment]:
    require(user, Role.COMMITTEE)
    reason = clean_text(reason, "reason")
    with membership_lock():
        return lift(user, assignment_sets.checked(user, held, tenure_checks.to_reinstate), reason)


def terminate(user: User, held: Collection[Assignment], ground: str, reason: str) -> list[Assignment]:
    require(user, Role.COMMITTEE)
    reason = _checked_reason(ground, reason)
    with membership_lock():
        held = assignment_sets.checked(user, held, tenure_checks.to_change)
        assignments.end(user, held, "terminated", f"Terminated: {Ground(ground).label}", reason)
        # An RSQT's affiliates on the floor may visit the classes that it leaves.
        engine_sync.sync(*{each.participant for each in held}, *engine_sync.on_floor())
        assignment_sets.tell_holders(held, "Terminated", reason, state=State.ENDED)
        return assignment_sets.reread(held)


def mark_suspended(
    user: User | None,
    reasons: Mapping[Assignment, str],
    ground: str,
    affiliates: Mapping[Assignment, Participant] | None = None,
) -> None:
    """Call inside `membership_lock()`, and then tell the engine and the holders."""
    today, affiliates = calendar.today(), affiliates or {}
    Assignment.objects.filter(pk__in=[each.pk for each in reasons]).update(state=State.SUSPENDED)
    for assignment in reasons:
        assignment.state = State.SUSPENDED
    Suspension.objects.bulk_create(
        Suspension(assignment=each, ground=ground, reason=reason, since=today, affiliate=affiliates.get(each))
        for each, reason in reasons.items()
    )
    record_each(user, reasons, "suspended", f"Suspended: {Ground(ground).label}")


def lift(user: User, held: Sequence[Assignment], reason: str) -> list[Assignment]:
    """End these suspensions, and tell the engine and the holders. Call inside `membership_lock()`, having checked."""
    keys = [each.pk for each in held]
    Assignment.objects.filter(pk__in=keys).update(state=State.SCHEDULED)
    Suspension.objects.filter(assignment__in=keys, lifted_on=None).update(lifted_on=calendar.today())
    record_each(user, dict.fromkeys(held, reason), "reinstated", "Reinstated")
    held = assignments.start_if_due(held)
    assignment_sets.tell_holders(held, "Reinstated", reason)
    return held


def _checked_reason(ground: str, reason: str) -> str:
    if ground in FORBIDDEN_GROUNDS:
        raise Refusal("forbidden_ground", FORBIDDEN_GROUNDS[ground], field="ground")
    if ground not in Ground.values:
        raise Refusal("invalid", "Choose one of the listed grounds.", field="ground")
    return clean_text(reason, "reason")
