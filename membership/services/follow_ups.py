"""Tracking conditions and scheduled tests, from the decision that makes them until each is met or is not kept."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, follow_ups
from membership.models import Application, Approval, Capacity, FollowUp, Motion, SignOff
from membership.services.common import clean_text, from_today, membership_lock, people_of

Kind, State = FollowUp.Kind, FollowUp.State
TEST = "Complete the testing of the quoting system with the Exchange (Rule 507(b)(ii))."


def track_conditions(motion: Motion) -> None:
    for each in motion.condition_list:
        follow_up = _open(motion.application, Kind.CONDITION, each.text, each.owner_id, each.due_on)
        _record(None, follow_up, "opened", f"Set by the committee, due {formats.day(each.due_on)}")
        _tell_owner(follow_up)


def track_test(sign_off: SignOff) -> None:
    """A certification may rest on testing that is only scheduled. The officer who signed it follows that up."""
    if sign_off.passed and sign_off.testing == SignOff.Testing.SCHEDULED and sign_off.testing_on:
        follow_up = _open(sign_off.application, Kind.TEST, TEST, sign_off.by_id, sign_off.testing_on)
        _record(sign_off.by, follow_up, "opened", f"Certified, with testing due {formats.day(follow_up.due_on)}")


def drop_test(application: Application, why: str) -> None:
    _lapse(application.follow_ups.filter(kind=Kind.TEST, state=State.OPEN), why)


def pass_on(holder: Participant, to: Participant) -> None:
    """An approval's conditions go with it."""
    for follow_up in FollowUp.objects.filter(participant=holder, kind=Kind.CONDITION, state=State.OPEN):
        follow_up.participant = to
        follow_up.save(update_fields=["participant"])
        _record(None, follow_up, "passed_on", f"Passed from {holder} to {to} with the approval")


def mark_met(user: User, follow_up: FollowUp, note: str) -> FollowUp:
    note = clean_text(note, "note")
    with membership_lock():
        follow_up = reread(user, follow_up)
        if not follow_ups.may_mark_met(user, follow_up):
            who = "Financial Automation" if follow_up.kind == Kind.TEST else "its owner or the committee"
            raise Refusal("forbidden", f"Only {who} can mark this as met.", status=403)
        close(user, follow_up, State.MET, "Met", note)
        tell_firm(follow_up, "is met")
    return follow_up


def reassign(user: User, follow_up: FollowUp, owner: User, reason: str = "") -> FollowUp:
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        follow_up = _reread_as_manager(user, follow_up)
        if owner == follow_up.owner:
            raise Refusal("unchanged", f"{owner} owns it already.", field="owner")
        if owner not in follow_ups.owners_for(follow_up):
            who = "someone in Financial Automation" if follow_up.kind == Kind.TEST else "a reviewer"
            raise Refusal("bad_owner", f"Choose {who} who is not recused from this firm.", field="owner")
        _record(user, follow_up, "reassigned", f"Passed from {follow_up.owner} to {owner}", reason)
        follow_up.owner = owner
        follow_up.save(update_fields=["owner"])
        if owner != user:
            _tell_owner(follow_up)
    return follow_up


def extend(user: User, follow_up: FollowUp, due_on: date, reason: str) -> FollowUp:
    due_on, reason = from_today(due_on, "due_on"), clean_text(reason, "reason")
    with membership_lock():
        follow_up = _reread_as_manager(user, follow_up)
        before = formats.day(follow_up.due_on)
        if due_on <= follow_up.due_on:
            raise Refusal("bad_date", f"It is due on {before}. Choose a later date.", field="due_on")
        follow_up.due_on, follow_up.reminded = due_on, False
        follow_up.save(update_fields=["due_on", "reminded"])
        _record(user, follow_up, "extended", f"Extended from {before} to {formats.day(due_on)}", reason)
        tell_firm(follow_up, f"is extended to {formats.day(due_on)}")
    return follow_up


def run_due() -> None:
    """Tell the owner and the firm, once, of each date that has passed. A condition ends with its approval."""
    approved = Approval.objects.filter(participant=OuterRef("participant"), capacity=Capacity.RSQT, ended_on=None)
    ended = FollowUp.objects.filter(~Exists(approved), kind=Kind.CONDITION, state=State.OPEN)
    late = FollowUp.objects.filter(follow_ups.is_overdue(), reminded=False)
    if (ended | late).exists():
        with membership_lock():
            _lapse(ended, "The approval has ended.")
            for follow_up in late.select_related("participant__firm", "owner", "application__participant__firm"):
                _remind(follow_up)


def _remind(follow_up: FollowUp) -> None:
    """If its owner has left, or has become tied to the firm, the committee is told instead."""
    follow_up.reminded = True
    follow_up.save(update_fields=["reminded"])
    due = formats.day(follow_up.due_on)
    _record(None, follow_up, "overdue", f"Overdue since {due}, and back in the queue")
    people = [follow_up.owner]
    if follow_up.owner not in follow_ups.owners_for(follow_up):
        members = inbox.with_role(Role.COMMITTEE)
        people = [each for each in members if follow_ups.seen_by(each).filter(pk=follow_up.pk).exists()]
    title = f"Overdue: {follow_up} of {follow_up.participant.name}, due {due}"
    inbox.notify(people, title, follow_up.text, follow_up.get_absolute_url(), email=True)
    tell_firm(follow_up, f"was due on {due}")


def reread(user: User, follow_up: FollowUp) -> FollowUp:
    """The follow-up as it is now, if it is still open and the user is a reviewer who is not recused from it."""
    require(user, *access.REVIEWERS)
    fresh = follow_ups.seen_by(user).filter(pk=follow_up.pk).first()
    if fresh is None:
        raise Refusal("recused", "You are recused from this matter.", status=403)
    if not fresh.is_open:
        raise Refusal("wrong_state", f"This is already closed: {fresh.get_state_display().lower()}.", status=409)
    return fresh


def close(user: User | None, follow_up: FollowUp, state: str, text: str, reason: str) -> None:
    follow_up.state, follow_up.closed_on = state, calendar.today()
    follow_up.save(update_fields=["state", "closed_on"])
    _record(user, follow_up, str(state), text, reason)


def tell_firm(follow_up: FollowUp, news: str, reason: str = "") -> None:
    title = f"{follow_up} of {follow_up.participant.name} {news}"
    body = f"{follow_up.text}\n\n{reason}".strip()
    inbox.notify(people_of([follow_up.participant]), title, body, follow_up.get_absolute_url(), email=True)


def _reread_as_manager(user: User, follow_up: FollowUp) -> FollowUp:
    follow_up = reread(user, follow_up)
    if not follow_ups.may_manage(user, follow_up):
        raise Refusal("forbidden", f"Only {follow_up.owner} or the committee can do this.", status=403)
    return follow_up


def _open(application: Application, kind: str, text: str, owner_id: int, due_on: date) -> FollowUp:
    return application.follow_ups.create(
        participant=application.participant, kind=kind, text=text, owner_id=owner_id, due_on=due_on
    )


def _lapse(ended: Iterable[FollowUp], why: str) -> None:
    for follow_up in ended:
        close(None, follow_up, State.LAPSED, State.LAPSED.label, why)


def _tell_owner(follow_up: FollowUp) -> None:
    title = f"Yours to follow up by {formats.day(follow_up.due_on)}: {follow_up} of {follow_up.participant.name}"
    inbox.notify([follow_up.owner], title, follow_up.text, follow_up.get_absolute_url())


def _record(user: User | None, follow_up: FollowUp, action: str, text: str, reason: str = "") -> None:
    summary = f"{follow_up} of {follow_up.participant}: {text}"
    audit.record(user, f"follow_up.{action}", follow_up, summary, reason=reason)
    follow_up.steps.create(text=text, reason=reason, by=user)
