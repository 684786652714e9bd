"""An approval passes to another participant only with the Exchange's permission."""

from django.urls import reverse

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, eligibility
from membership.models import Approval, Transfer
from membership.models.assignments import with_holders
from membership.services import assignments, engine_sync, follow_ups
from membership.services.common import clean_text, membership_lock, people_of


def request(user: User, participant: Participant, to: Participant, reason: str) -> Transfer:
    """Ask to pass on an approval. The holder keeps it, and its classes, until the committee permits."""
    access.require_acts_for(user, participant)
    reason = clean_text(reason, "reason")
    with membership_lock():
        approval = participant.approvals.filter(ended_on=None, in_effect=True).first()
        if approval is None:
            raise Refusal("no_status", f"{participant} holds no approval as an SQT or RSQT.", status=409)
        if approval.transfers.filter(state=Transfer.State.REQUESTED).exists():
            raise Refusal("duplicate", "A transfer of this approval is already waiting for an answer.", status=409)
        _check(approval, to)
        transfer = approval.transfers.create(to=to, reason=reason)
        audit.record(user, "transfer.requested", transfer, f"{transfer} requested", reason=reason)
        inbox.notify(
            inbox.with_role(Role.COMMITTEE),
            f"{transfer}: permission requested",
            reason,
            reverse("membership:transfers"),
        )
    return transfer


def decide(user: User, transfer: Transfer, *, permit: bool, answer: str) -> Transfer:
    require(user, Role.COMMITTEE)
    answer = clean_text(answer, "answer")
    with membership_lock():
        transfer = access.transfers(user).get(pk=transfer.pk)
        if transfer.state != Transfer.State.REQUESTED:
            raise Refusal("wrong_state", f"This transfer has already been {transfer.state}.", status=409)
        parties = [transfer.approval.participant, transfer.to]
        for party in parties:
            access.require_impartial(user, party)
        if permit:
            _pass_on(user, transfer)
        transfer.state = Transfer.State.PERMITTED if permit else Transfer.State.REFUSED
        transfer.decided_by, transfer.answer = user, answer
        transfer.save()
        title = f"{transfer}: {transfer.get_state_display().lower()}"
        audit.record(user, "transfer.decided", transfer, title, reason=answer)
        inbox.notify(people_of(parties), title, answer, reverse("membership:assignments"), email=True)
    return transfer


def _check(approval: Approval, to: Participant) -> None:
    eligibility.check_capacity(to, approval.capacity)
    if approval.ended_on or approval.by_guarantee:
        why = "has ended" if approval.ended_on else "rests on the holder's own time in the crowd (Rule 507(f))"
        raise Refusal("not_transferable", f"This approval {why}.", status=409)
    if eligibility.approval_of(to, approval.capacity):
        raise Refusal("duplicate", f"{to} is already an {approval.get_capacity_display()}.", field="to", status=409)
    if not eligibility.in_good_standing(to):
        raise Refusal("not_in_good_standing", f"{to} is not in good standing.", field="to", status=409)


def _pass_on(user: User, transfer: Transfer) -> None:
    """The status and its conditions pass. The classes do not: the new holder's system must be certified first."""
    old, today = transfer.approval, calendar.today()
    _check(old, transfer.to)
    old.ended_on = today
    old.save(update_fields=["ended_on"])
    held = with_holders(eligibility.held(old.participant, old.capacity))
    assignments.end(user, held, "ended", f"Ended when the approval passed to {transfer.to}", transfer.reason)
    transfer.to.approvals.create(
        capacity=old.capacity, effective_on=today, conditions=old.conditions, class_cap=old.class_cap
    )
    follow_ups.pass_on(old.participant, transfer.to)
    engine_sync.sync(old.participant)
    assignments.apply_due()
    engine_sync.sync_everyone_on_floor()
