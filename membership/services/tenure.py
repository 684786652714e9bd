"""What can happen to an assignment once it is held: directed orders, suspension, termination, withdrawal."""

from datetime import date

from exchange.accounts import affiliations, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, conflicts, eligibility
from membership.models import Assignment, Capacity, Ground
from membership.services import assignments, engine_sync
from membership.services.common import clean_text, from_today, membership_lock, people_of, record

State = Assignment.State
NOTICE_BUSINESS_DAYS = 3
DIRECTORS = (Role.COMMITTEE, Role.MEMBERSHIP)
# Filing 2004-90, "Appointment of RSQTs": the Exchange undertakes not to act on either.
FORBIDDEN_GROUNDS = {
    Ground.ORDER_FLOW.value: "A change in order flow commitments is never a ground for remedial action.",
    Ground.OTHER_EXCHANGE.value: "Activity on another exchange is never a ground for remedial action.",
}


def set_directed(user: User, assignment: Assignment, directed: bool) -> Assignment:
    require(user, *DIRECTORS)
    with membership_lock():
        assignment = _reread(assignment, State.SCHEDULED, State.ACTIVE, State.SUSPENDED)
        access.require_impartial(user, assignment.participant)
        assignments.check_directable(assignment.role)
        if assignment.directed != directed:
            assignment.directed = directed
            assignment.save(update_fields=["directed"])
            text = "Receives Directed Orders, and must quote every series" if directed else "No longer directed"
            record(user, assignment, "directed", text)
            _announce(assignment, text)
    return assignment


def suspend(user: User, assignment: Assignment, ground: str, reason: str) -> Assignment:
    """Take the participant out of the class, which pulls its quotes, until it is reinstated."""
    require(user, Role.COMMITTEE)
    reason = _checked_reason(ground, reason)
    with membership_lock():
        assignment = _reread(assignment, State.SCHEDULED, State.ACTIVE)
        access.require_impartial(user, assignment.participant)
        _suspend(user, assignment, ground, reason)
    return assignment


def reinstate(user: User, assignment: Assignment, reason: str) -> Assignment:
    require(user, Role.COMMITTEE)
    reason = clean_text(reason, "reason")
    with membership_lock():
        assignment = _reread(assignment, State.SUSPENDED)
        participant = assignment.participant
        access.require_impartial(user, participant)
        if not eligibility.in_good_standing(participant):
            raise Refusal("not_in_good_standing", f"{participant} is not in good standing.", status=409)
        if found := conflicts.find(participant, assignment.role, [assignment.option_class], count_suspended=False):
            raise found[0].refusal()
        assignment.state = State.SCHEDULED
        assignment.save(update_fields=["state"])
        assignment.suspensions.filter(lifted_on=None).update(lifted_on=calendar.today())
        record(user, assignment, "reinstated", "Reinstated", reason)
        assignments.apply_due()
        _announce(assignment, "Reinstated", reason)
        assignment.refresh_from_db()
    return assignment


def terminate(user: User, assignment: Assignment, ground: str, reason: str) -> Assignment:
    require(user, Role.COMMITTEE)
    reason = _checked_reason(ground, reason)
    with membership_lock():
        assignment = _reread(assignment, State.SCHEDULED, State.ACTIVE, State.SUSPENDED)
        access.require_impartial(user, assignment.participant)
        assignments.end(user, assignment, "terminated", f"Terminated: {Ground(ground).label}", reason)
        _announce(assignment, "Terminated", reason)
    return assignment


def earliest_withdrawal() -> date:
    return calendar.add_business_days(calendar.today(), NOTICE_BUSINESS_DAYS)


def withdraw(user: User, assignment: Assignment, effective_on: date | None = None, reason: str = "") -> Assignment:
    """The holder's own notice that it is giving up the class (Rule 507(e))."""
    access.require_acts_for(user, assignment.participant)
    earliest = earliest_withdrawal()
    ends_on, reason = from_today(effective_on or earliest, "effective_on"), clean_text(reason, "reason", required=False)
    if ends_on < earliest:
        message = f"A withdrawal needs three business days' notice: the earliest date is {formats.day(earliest)}."
        raise Refusal("short_notice", message, field="effective_on", rule="507(e)")
    with membership_lock():
        assignment = _reread(assignment, State.SCHEDULED, State.ACTIVE, State.SUSPENDED)
        if assignment.ends_on:
            raise Refusal("wrong_state", f"Notice is already given for {formats.day(assignment.ends_on)}.", status=409)
        assignment.ends_on = ends_on
        assignment.save(update_fields=["ends_on"])
        text = f"Notice of withdrawal, effective {formats.day(ends_on)}"
        record(user, assignment, "notice_given", text, reason)
        inbox.notify(inbox.with_role(Role.COMMITTEE), f"{assignment}: {text}", reason, assignment.get_absolute_url())
    return assignment


def suspend_conflicts(firm: Firm) -> list[Assignment]:
    """After a new affiliation, suspend the newer of each two assignments that now clash, and tell the committee."""
    suspended = []
    with membership_lock():
        for assignment, holder in conflicts.within(conflicts.family_of(firm)):
            chain = affiliations.chain(assignment.participant.firm, holder.participant.firm) or []
            reason = f"{conflicts.Conflict(holder, chain)} (Rule {conflicts.RULE})"
            _suspend(None, assignment, Ground.AFFILIATION, reason)
            title = f"Affiliate conflict: {assignment} is suspended"
            inbox.notify(inbox.with_role(Role.COMMITTEE), title, reason, assignment.get_absolute_url(), email=True)
            suspended.append(assignment)
        engine_sync.sync_everyone_on_floor()
    return suspended


def _suspend(user: User | None, assignment: Assignment, ground: str, reason: str) -> None:
    assignment.state = State.SUSPENDED
    assignment.save(update_fields=["state"])
    assignment.suspensions.create(ground=ground, reason=reason, since=calendar.today())
    record(user, assignment, "suspended", f"Suspended: {Ground(ground).label}", reason)
    _announce(assignment, "Suspended", reason)


def _checked_reason(ground: str, reason: str) -> str:
    if ground in FORBIDDEN_GROUNDS:
        raise Refusal("forbidden_ground", FORBIDDEN_GROUNDS[ground], field="ground")
    if ground not in Ground.values:
        raise Refusal("invalid", "Choose one of the listed grounds.", field="ground")
    return clean_text(reason, "reason")


def _reread(assignment: Assignment, *states: str) -> Assignment:
    fresh = Assignment.objects.select_related("participant__firm", "option_class").get(pk=assignment.pk)
    if fresh.state not in states:
        raise Refusal("wrong_state", f"This assignment is {fresh.state}.", status=409)
    return fresh


def _announce(assignment: Assignment, text: str, reason: str = "") -> None:
    """Tell the engine and the holder."""
    engine_sync.sync(assignment.participant)
    if assignment.role == Capacity.RSQT:
        engine_sync.sync_everyone_on_floor()
    people = people_of([assignment.participant])
    inbox.notify(people, f"{assignment}: {text}", reason, assignment.get_absolute_url(), email=True)
