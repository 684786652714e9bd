"""Who may hold what: the tests that assignments, applications and the dossier share."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta
from django.db.models import Q, QuerySet

from exchange.accounts.models import Participant
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership.models import Approval, Assignment, BoardAction, Capacity, Permit, Program, Standing

ROT_KINDS = (Participant.Kind.ROT, Participant.Kind.SQT, Participant.Kind.RSQT)
FLOOR_KINDS = (Participant.Kind.ROT, Participant.Kind.SQT)
STREAMING = (Capacity.SQT, Capacity.RSQT)


def in_good_standing(participant: Participant, lapsed: bool | None = None) -> bool:
    """Say whether its permit has `lapsed` if that has been read already."""
    if lapsed is None:
        lapsed = Permit.objects.filter(participant=participant, good_standing=False).exists()
    return participant.active and participant.firm.good_standing and not lapsed


def meets_trading_requirements(participant: Participant) -> bool:
    """Advice B-3(a), from which an RSQT is exempt."""
    failing = Standing.objects.filter(participant=participant, meets_trading_requirements=False)
    return participant.kind not in FLOOR_KINDS or not failing.exists()


def floor_traders(among: QuerySet[Participant]) -> QuerySet[Participant]:
    """The participants that are admitted to the floor. An SQT that is not yet approved is not among them."""
    approved = Approval.objects.filter(capacity=Capacity.SQT, in_effect=True).values("participant")
    as_rot = Assignment.objects.filter(role=Capacity.ROT).values("participant")
    admitted = Q(kind=Participant.Kind.ROT) | Q(pk__in=approved) | Q(pk__in=as_rot)
    return among.filter(admitted, kind__in=FLOOR_KINDS, active=True)


def approval_of(participant: Participant, capacity: str) -> Approval | None:
    return Approval.objects.filter(participant=participant, capacity=capacity, ended_on=None).first()


def check_capacity(participant: Participant, capacity: str, has_permit: bool | None = None) -> None:
    """Refuse a participant that could not be an SQT, or an RSQT, whatever it applied for."""
    if participant.kind not in ROT_KINDS:
        message = f"{participant} is a {participant.get_kind_display().lower()}, not an ROT."
        raise Refusal("not_a_rot", message, field="participant", rule="1014(b)(ii)")
    if capacity == Capacity.SQT and not participant.individual:
        message = f"An SQT is an individual, and {participant} is an organization."
        raise Refusal("not_an_individual", message, field="capacity", rule="1014(b)(ii)(A)")
    if has_permit is None:
        has_permit = participant.individual or Permit.objects.filter(participant=participant).exists()
    if not participant.individual and not has_permit:
        message = f"{participant} is an organization with no permit holder on the register."
        raise Refusal("no_permit_holder", message, field="participant", rule="908(b)")


@dataclass(frozen=True)
class Cap:
    """The most classes that a participant may stream, and who said so."""

    classes: int
    source: str
    rule: str | None

    def refusal(self, participant: Participant, total: int) -> Refusal:
        message = f"{self.source} holds {participant} to {self.classes:,}; this would make {total:,} classes."
        return Refusal("class_cap", message, rule=self.rule, status=409)


def cap_on(participant: Participant, capacity: str, proposed: int | None = None) -> Cap | None:
    """The tighter of the approval's own cap (or a `proposed` one in its place) and any limit set by the Board."""
    approval = approval_of(participant, capacity)
    own = proposed or (approval.class_cap if approval else None)
    limits = BoardAction.objects.filter(application__participant=participant, in_force=True)
    return tightest_cap(own, limits.values_list("class_limit", flat=True))


def tightest_cap(own: int | None, board_limits: Iterable[int | None]) -> Cap | None:
    caps = [Cap(own, "A condition of its approval", None)] if own else []
    caps += [Cap(limit, "The Board's limitation", "507(b)(iii)(A)") for limit in board_limits if limit is not None]
    return min(caps, key=lambda cap: cap.classes, default=None)


def held(participant: Participant, *roles: str) -> QuerySet[Assignment]:
    """Its assignments in these roles that have not ended, scheduled and suspended ones among them."""
    return participant.assignments.filter(role__in=roles).exclude(state=Assignment.State.ENDED)


def classes_held(participant: Participant, capacity: str) -> int:
    return held(participant, capacity).count()


def guaranteed_roots(participant: Participant, classes: Iterable[OptionClass], applied_on: date) -> set[str]:
    """Rule 507(f): in the first six months, twelve months as a member and in the class's crowd guarantee it."""
    started_on = Program.current().started_on
    if started_on is None or not started_on <= applied_on < started_on + relativedelta(months=6):
        return set()
    year_ago = applied_on - relativedelta(months=12)
    permit = Permit.objects.filter(participant=participant).first()
    member_since = (permit.member_since if permit else None) or participant.firm.member_since
    if member_since is None or member_since > year_ago:
        return set()
    areas = _areas_present_throughout(participant, year_ago, applied_on)
    return {option_class.root for option_class in classes if option_class.crowd_area_id in areas}


def _areas_present_throughout(participant: Participant, first: date, last: date) -> set[int]:
    """The ids of the Crowd Areas in which the participant was present from `first` to `last`.

    Two stretches with no business day between them count as one.
    """
    covered_to: dict[int, date] = {}
    for presence in participant.presences.all():
        reached = covered_to.get(presence.crowd_area_id)
        until = min(presence.until or last, last)
        joins = reached is not None and presence.since <= calendar.add_business_days(reached, 1)
        if presence.since <= first or joins:
            covered_to[presence.crowd_area_id] = max(until, reached or until)
    return {area for area, reached in covered_to.items() if reached >= last}
