"""Membership's periodic task."""

from exchange.console.periodic import periodic
from membership.services import schedule


@periodic(seconds=10)
def run_due() -> None:
    schedule.run_due()
