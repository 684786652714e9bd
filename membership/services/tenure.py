"""What can happen to an assignment once it is held: directed orders, suspension, termination, withdrawal."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, conflicts, eligibility
from membership.models import Assignment, Capacity, Ground, Suspension
from membership.services import assignments, engine_sync
from membership.services.common import (
    by_holder,
    clean_text,
    describe,
    from_today,
    membership_lock,
    people_of,
    record,
    record_each,
)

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
        _suspend(user, {assignment: reason}, ground)
        _announce(assignment, "Suspended", reason)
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
        assignments.end(user, [assignment], "terminated", f"Terminated: {Ground(ground).label}", reason)
        assignment.refresh_from_db(fields=["state", "ends_on"])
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
    """After a new affiliation, suspend the newer of each two assignments that now clash, and tell those concerned."""
    with membership_lock():
        clashes = conflicts.within(conflicts.family_of(firm))
        if clashes:
            reasons = {newer: f"{conflict} (Rule {conflicts.RULE})" for newer, conflict in clashes.items()}
            _suspend(None, reasons, Ground.AFFILIATION)
            holders = {newer.participant for newer in clashes}
            engine_sync.sync(*holders)
            _tell_of(clashes, inbox.with_role(Role.COMMITTEE))
            for firm_id in {holder.firm_id for holder in holders}:
                own = {newer: each for newer, each in clashes.items() if newer.participant.firm_id == firm_id}
                _tell_of(own, people_of({newer.participant for newer in own}))
        engine_sync.sync_everyone_on_floor()
    return list(clashes)


def _tell_of(clashes: Mapping[Assignment, conflicts.Conflict], people: Iterable[User]) -> None:
    """One notice, however many classes and participants the affiliation reached."""
    groups = by_holder(clashes)
    details: dict[str, str] = {}
    for held in groups:
        said = f"{held[0].participant} is suspended as {held[0].get_role_display()}."
        details |= {each.root: f"{details.get(each.root, '')} {said}".strip() for each in held}
    what = describe(groups[0]) if len(groups) == 1 else sets.counted(len(clashes), ("assignment", "assignments"))
    title = f"Affiliate conflict: {what} {'is' if len(groups) == 1 else 'are'} suspended"
    body = "\n".join(f"{sentence} (Rule {conflicts.RULE})" for sentence, _ in conflicts.by_holder(clashes.values()))
    url = (
        groups[0][0].get_absolute_url() if len(clashes) == 1 else f"{reverse('membership:assignments')}?state=suspended"
    )
    inbox.notify(people, title, body, url, email=True, classes=details)


def _suspend(user: User | None, reasons: Mapping[Assignment, str], ground: str) -> None:
    """The caller tells the engine and the holders."""
    today = calendar.today()
    Assignment.objects.filter(pk__in=[each.pk for each in reasons]).update(state=State.SUSPENDED)
    for assignment in reasons:
        assignment.state = State.SUSPENDED
    Suspension.objects.bulk_create(
        Suspension(assignment=each, ground=ground, reason=reason, since=today) for each, reason in reasons.items()
    )
    record_each(user, reasons, "suspended", f"Suspended: {Ground(ground).label}")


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
