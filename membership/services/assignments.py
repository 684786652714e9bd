"""Making assignments, and bringing them into effect on their dates."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Least
from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.journal import rows
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import access, conflicts, eligibility
from membership.models import Application, Approval, Assignment, Capacity, CheckIn
from membership.models.assignments import with_holders
from membership.services import engine_sync
from membership.services.common import (
    clean_text,
    from_today,
    membership_lock,
    people_of,
    record_all,
    record_each,
)

State = Assignment.State
# An operator keeps the register too, so that a new exchange can open before it has a committee.
REGISTRARS = (Role.MEMBERSHIP, Role.OPERATOR)
ALLOCATORS = (Role.COMMITTEE, Role.OPERATOR)
ROT_ASSIGNERS = (Role.COMMITTEE, Role.MEMBERSHIP)


def allocate_specialist(
    user: User,
    participant: Participant,
    classes: Sequence[OptionClass],
    *,
    effective_on: date | None = None,
    reason: str = "",
) -> list[Assignment]:
    require(user, *ALLOCATORS)
    return _assign(user, participant, classes, Capacity.SPECIALIST, effective_on, reason)


def assign_rot(
    user: User,
    participant: Participant,
    classes: Sequence[OptionClass],
    *,
    effective_on: date | None = None,
    reason: str = "",
) -> list[Assignment]:
    """Commentary .05(a). The reason records the ROT's preference, resources, expertise and past performance."""
    require(user, *ROT_ASSIGNERS)
    if not eligibility.meets_trading_requirements(participant):
        message = f"{participant} missed last quarter's trading requirements, so its assignments cannot change."
        raise Refusal("trading_requirements", message, field="participant", rule="Advice B-3(a)", status=409)
    return _assign(user, participant, classes, Capacity.ROT, effective_on, clean_text(reason, "reason"))


def _assign(
    user: User, participant: Participant, classes: Sequence[OptionClass], role: str, day: date | None, reason: str
) -> list[Assignment]:
    effective_on, reason = from_today(day, "effective_on"), clean_text(reason, "reason", required=False)
    if not classes:
        raise Refusal("required", "Name at least one class.", field="classes")
    with membership_lock():
        participant.refresh_from_db()
        access.require_impartial(user, participant)
        check_kind(participant, role)
        made = grant(user, participant, classes, role, effective_on, "Assigned", reason)
        title = f"{participant} is {Capacity(role).label} in {sets.brief(classes)} from {formats.day(effective_on)}"
        inbox.notify(
            people_of([participant]), title, reason, reverse("membership:assignments"), email=True, classes=classes
        )
        return made


def check_kind(participant: Participant, role: str) -> None:
    fits = participant.kind in eligibility.FLOOR_KINDS if role == Capacity.ROT else participant.kind == role
    if not fits:
        message = f"{participant} is registered as {participant.get_kind_display()}, not {Capacity(role).label}."
        raise Refusal("wrong_kind", message, field="participant")
    if role in eligibility.STREAMING:
        eligibility.check_capacity(participant, role)


def check_grant(
    participant: Participant, classes: Sequence[OptionClass], role: str, effective_on: date, cap: int | None = None
) -> None:
    """Refuse assignments that the rules do not allow, whoever makes them."""
    if not eligibility.in_good_standing(participant):
        raise Refusal("not_in_good_standing", f"{participant} is not in good standing.", status=409)
    current = Assignment.objects.filter(option_class__in=[each.pk for each in classes]).exclude(state=State.ENDED)
    own = current.filter(participant=participant)
    if taken := (own.filter(role=role) if role in eligibility.STREAMING else own).first():
        raise Refusal("already_assigned", f"There is already an assignment of {taken}.", field="classes", status=409)
    specialists = current.filter(role=Capacity.SPECIALIST).exclude(ends_on__lte=effective_on)
    if role == Capacity.SPECIALIST and (taken := specialists.first()):
        message = f"{taken.option_class.root} is allocated to {taken.participant}. End that allocation first."
        raise Refusal("specialist_exists", message, field="classes", status=409)
    if role in eligibility.STREAMING:
        check_streaming(classes)
        limit = eligibility.cap_on(participant, role, cap)
        if classes and limit and (total := eligibility.classes_held(participant, role) + len(classes)) > limit.classes:
            raise limit.refusal(participant, total)
    if found := conflicts.find(participant, role, classes, since=effective_on):
        raise found[0].refusal()


def check_streaming(classes: Sequence[OptionClass]) -> None:
    if roots := [option_class.root for option_class in classes if not option_class.streaming]:
        message = f"Not a Streaming Quote Option: {sets.brief(roots)}."
        raise Refusal("not_streaming", message, field="classes", rule="1080(k)")


def grant(
    user: User | None,
    participant: Participant,
    classes: Sequence[OptionClass],
    role: str,
    effective_on: date,
    text: str,
    reason: str = "",
    *,
    guaranteed: bool = False,
    application: Application | None = None,
) -> list[Assignment]:
    """Check and create assignments, and start those whose date has come. Call inside `membership_lock()`."""
    check_grant(participant, classes, role, effective_on)
    made = create(
        classes,
        participant=participant,
        role=role,
        effective_on=effective_on,
        guaranteed=guaranteed,
        application=application,
    )
    record_all(user, [made], "assigned", text, reason)
    return start_if_due(made)


def create(classes: Iterable[OptionClass], **terms: Any) -> list[Assignment]:
    made = [Assignment(option_class=option_class, **terms) for option_class in dict.fromkeys(classes)]
    rows.insert(made)
    return made


def start_if_due(made: Sequence[Assignment]) -> list[Assignment]:
    """Start the new assignments whose date has come, and return them all as they then stand."""
    apply_due()
    by_id = {each.pk: each for each in made}
    for pk, state, ends_on in Assignment.objects.filter(pk__in=list(by_id)).values_list("pk", "state", "ends_on"):
        by_id[pk].state, by_id[pk].ends_on = state, ends_on
    return list(made)


def check_directable(role: str) -> None:
    if role == Capacity.ROT:
        message = "Only a specialist, an SQT or an RSQT receives Directed Orders."
        raise Refusal("not_directable", message, field="directed", rule="1080(l)")


def apply_due() -> None:
    """Carry out everything whose date has come, and tell the engine. Call inside `membership_lock()`.

    Endings go first, so that a successor, or an affiliate, can start on the day that a class is given up.
    """
    today = calendar.today()
    ending = list(_current().filter(ends_on__lte=today))
    end(None, ending, "ended", "Ended on its date")
    engine_sync.sync(*{assignment.participant for assignment in ending})

    due = Approval.objects.filter(in_effect=False, ended_on=None, effective_on__lte=today)
    converted = {_take_effect(approval) for approval in due.order_by("effective_on", "pk")}
    starting = Assignment.objects.filter(state=State.SCHEDULED, effective_on__lte=today)
    holders = set(Participant.objects.filter(pk__in=starting.values("participant")).select_related("firm"))
    remote = any(each.role == Capacity.RSQT for each in ending) or starting.filter(role=Capacity.RSQT).exists()
    as_sqt = starting.filter(
        role=Capacity.SQT, participant=OuterRef("participant"), option_class=OuterRef("option_class")
    )
    end(None, _current().filter(Exists(as_sqt), role=Capacity.ROT), "ended", "Replaced by an assignment as an SQT")
    starting.update(state=State.ACTIVE)
    engine_sync.sync(*converted | holders)
    if remote:
        engine_sync.sync_everyone_on_floor()


def _current() -> QuerySet[Assignment]:
    return with_holders(Assignment.objects.exclude(state=State.ENDED))


def _take_effect(approval: Approval) -> Participant:
    """Put an approval into effect. An RSQT gives up its assignments on the floor, and an SQT those as an RSQT."""
    participant, today = approval.participant, calendar.today()
    approval.in_effect = True
    approval.save(update_fields=["in_effect"])
    participant.kind = approval.capacity
    participant.save(update_fields=["kind"])
    participant.approvals.filter(ended_on=None, in_effect=True).exclude(pk=approval.pk).update(ended_on=today)
    given_up = [Capacity.RSQT]
    if approval.capacity == Capacity.RSQT:
        given_up = [Capacity.SQT, Capacity.ROT]
        CheckIn.objects.filter(participant=participant).delete()
        participant.presences.filter(until=None).update(until=today)
    text = f"Ended when {participant} became an {approval.get_capacity_display()}"
    end(None, _current().filter(participant=participant, role__in=given_up), "ended", text)
    return participant


def end(user: User | None, ending: Iterable[Assignment], action: str, text: str, reason: str = "") -> None:
    """Mark the assignments as ended. The caller tells the engine."""
    today, reasons = calendar.today(), dict.fromkeys(ending, reason)
    if not reasons:
        return
    # PostgreSQL's LEAST passes over a null.
    Assignment.objects.filter(pk__in=[each.pk for each in reasons]).update(
        state=State.ENDED, ends_on=Least("ends_on", Value(today))
    )
    record_each(user, reasons, action, text)
