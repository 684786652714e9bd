"""A participant's standing: what surveillance measures, and what an RSQT attests."""

from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Participant, User
from exchange.listings.models import OptionClass
from membership import access, eligibility
from membership.models import Capacity, Standing
from membership.services import engine_sync
from membership.services.common import membership_lock, record


def record_quarter(participant: Participant, quarter: str, *, meets: bool, note: str = "") -> Standing:
    """Record whether Advice B-3(a) was met in a quarter such as `2026Q4`. Only the latest quarter counts."""
    with membership_lock():
        standing, _ = Standing.objects.get_or_create(participant=participant)
        if quarter >= standing.quarter:
            standing.quarter, standing.meets_trading_requirements, standing.note = quarter, meets, note
            standing.save()
    return standing


def set_quoting(participant: Participant, option_class: OptionClass, on: bool) -> bool:
    """Start or end a non-SQT ROT's duty to quote electronically (Rule 1014(b)(ii)(E)). False if it is no ROT there."""
    with membership_lock():
        assignment = eligibility.held(participant, Capacity.ROT).filter(option_class=option_class).first()
        if assignment and assignment.quoting != on:
            assignment.quoting = on
            assignment.save(update_fields=["quoting"])
            record(None, assignment, "quoting", "Owes electronic quotes" if on else "No longer owes electronic quotes")
            engine_sync.sync(participant)
    return assignment is not None


def attest_barriers(user: User | None, participant: Participant) -> Standing:
    """The RSQT's own statement that it keeps information barriers (Rule 1014, Commentary .06).

    No user means a seeding program.
    """
    if user is not None:
        access.require_acts_for(user, participant)
    with membership_lock():
        attested = {"barriers_attested_at": timezone.now(), "barriers_attested_by": user}
        standing, _ = Standing.objects.update_or_create(participant=participant, defaults=attested)
        audit.record(user, "standing.attested", participant, f"{participant} attested its information barriers")
    return standing
