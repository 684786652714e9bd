"""Arriving on the floor, moving between Crowd Areas, and leaving (Rule 1014, Commentary .05(c))."""

from exchange.accounts import audit
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings.models import CrowdArea, OptionClass
from membership import access, eligibility
from membership.models import CheckIn
from membership.services import engine_sync
from membership.services.common import membership_lock, some_of

CHECK_IN_STAFF = (Role.OFFICIAL, Role.MEMBERSHIP)


def check_in(user: User | None, participant: Participant, crowd_area: CrowdArea | None) -> CheckIn:
    """Put an SQT or ROT in one Crowd Area, and so out of any other; with none, on the floor between the crowds.

    No user means a seeding program.
    """
    _require_staff_or_self(user, participant)
    with membership_lock():
        participant.refresh_from_db()
        if participant.kind not in eligibility.FLOOR_KINDS:
            remote = participant.kind == Participant.Kind.RSQT
            message = "An RSQT has no presence on the floor." if remote else "Only SQTs and ROTs check in."
            raise Refusal("not_a_floor_trader", message, field="participant", rule="1014(b)(ii)")
        if not eligibility.floor_traders(Participant.objects.filter(pk=participant.pk)).exists():
            raise Refusal("no_status", f"{participant} has not been approved yet.", rule="1014(b)(ii)(A)", status=409)
        if not eligibility.in_good_standing(participant):
            raise Refusal("not_in_good_standing", f"{participant} is not in good standing.", status=409)
        present, _ = CheckIn.objects.update_or_create(participant=participant, defaults={"crowd_area": crowd_area})
        audit.record(user, "floor.checked_in", participant, f"Checked in: {present}")
        engine_sync.sync(participant)
    return present


def check_out(user: User | None, participant: Participant) -> None:
    """Leaving the floor pulls an SQT's quotes (Rule 1014(b)(ii)(A))."""
    _require_staff_or_self(user, participant)
    with membership_lock():
        if CheckIn.objects.filter(participant=participant).delete()[0]:
            audit.record(user, "floor.checked_out", participant, f"{participant} left the floor")
            engine_sync.sync(participant)


def clear_after_close() -> None:
    """Once the last class has closed nobody is on the floor, so yesterday's check-in lets no SQT quote from home."""
    if not CheckIn.objects.exists():
        return
    with membership_lock():
        if not OptionClass.objects.exclude(phase=OptionClass.Phase.CLOSED).exists():
            present = list(Participant.objects.filter(check_in__isnull=False))
            CheckIn.objects.all().delete()
            engine_sync.sync(*present)
            audit.record(None, "floor.cleared", None, f"Checked out at the close: {some_of(map(str, present))}")


def _require_staff_or_self(user: User | None, participant: Participant) -> None:
    if user is not None and not user.has_role(*CHECK_IN_STAFF):
        access.require_acts_for(user, participant)
