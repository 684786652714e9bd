"""The conditions on one approval: one falls due soon, and one is overdue."""

from dataclasses import replace
from datetime import timedelta

from django.db.models import F

from exchange.listings import calendar
from floorbook.demo import cast
from membership.models import Application, Vote
from membership.services import ballots, follow_ups
from membership.services.conditions import Proposed

DAYS_OVERDUE = 3


def proposed() -> list[Proposed]:
    today = calendar.today()
    return [
        Proposed("File the clearing guarantee for the new classes.", cast.account("committee1"), today),
        Proposed("Report on the second data center.", cast.account("automation"), today + timedelta(days=12)),
    ]


def carry_with_one_overdue(application: Application, *voters: str) -> None:
    """No motion can set a date that has passed, so the first condition's is moved back, and the letter's with it."""
    motion = application.motions.get()
    first, *rest = motion.condition_list
    late = replace(first, due_on=calendar.today() - timedelta(DAYS_OVERDUE))
    motion.follow_ups = [each.stored() for each in (late, *rest)]
    motion.save(update_fields=["follow_ups"])
    for voter in voters:
        ballots.vote(cast.account(voter), motion, choice=Vote.Choice.FOR)
    application.notices.update(issued_at=F("issued_at") - timedelta(3 * DAYS_OVERDUE))
    follow_ups.run_due()
