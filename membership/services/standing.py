"""A participant's standing: what surveillance measures, and what an RSQT attests."""

from collections import defaultdict
from collections.abc import Mapping

from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Participant, User
from membership import access
from membership.models import Assignment, Capacity, Standing, Step
from membership.services import engine_sync
from membership.services.common import membership_lock, some_of


def record_quarter(participant: Participant, quarter: str, *, meets: bool, note: str = "") -> Standing:
    """Record whether Advice B-3(a) was met in a quarter such as `2026Q4`. Only the latest quarter counts."""
    with membership_lock():
        standing, _ = Standing.objects.get_or_create(participant=participant)
        if quarter >= standing.quarter:
            standing.quarter, standing.meets_trading_requirements, standing.note = quarter, meets, note
            standing.save()
    return standing


def set_quoting(owes: Mapping[Assignment, bool]) -> None:
    """Start or end non-SQT ROTs' duty to quote electronically (Rule 1014(b)(ii)(E)), in all their classes at once."""
    with membership_lock():
        held = Assignment.objects.filter(pk__in=[each.pk for each in owes], role=Capacity.ROT)
        held = held.exclude(state=Assignment.State.ENDED).select_related("participant__firm", "option_class")
        changing: dict[tuple[Participant, bool], list[Assignment]] = defaultdict(list)
        for assignment in held:
            if assignment.quoting != owes[assignment]:
                changing[assignment.participant, owes[assignment]].append(assignment)
        for (participant, on), assignments in changing.items():
            text = "Owes electronic quotes" if on else "No longer owes electronic quotes"
            roots = [each.root for each in assignments]
            Assignment.objects.filter(pk__in=[each.pk for each in assignments]).update(quoting=on)
            Step.objects.bulk_create(Step(assignment=each, action="quoting", text=text) for each in assignments)
            audit.record(
                None, "assignment.quoting", participant, f"{participant} in {some_of(roots)}: {text}", classes=roots
            )
        engine_sync.sync(*{participant for participant, _ in changing})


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
