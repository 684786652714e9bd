"""Membership's periodic tasks."""

from exchange.console.periodic import periodic
from membership.services import quorum, schedule


@periodic(seconds=10)
def run_due() -> None:
    schedule.run_due()


@periodic(seconds=60)
def report_quorums() -> None:
    quorum.report_all()
