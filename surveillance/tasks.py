"""Surveillance runs on the office queue, so it can never hold up the engine."""

from celery import shared_task

from exchange.console.periodic import periodic
from exchange.listings import calendar
from surveillance import follower
from surveillance.quarters import Quarter
from surveillance.services import inspecting, quarterly, spreads, verifying


@periodic(seconds=2)
def follow_journal() -> bool:
    """One pass over each partition that needs it, in turn, so that a backlog holds one thread and no more."""
    behind, faults = False, []
    for partition in follower.partitions_due():
        try:
            behind |= follower.follow(partition)
        except Exception as fault:  # One partition's fault must not keep the others unread.
            faults.append(fault)
    if faults:
        raise ExceptionGroup("Surveillance could not follow every partition", faults)
    return behind


@shared_task
def follow_partition(partition: int) -> None:
    """One pass over one partition. Version 1 sends this."""
    follower.follow(partition)


@periodic(seconds=5)
def inspect_records() -> None:
    inspecting.inspect()


@periodic(seconds=10)
def sample_spreads() -> None:
    spreads.sample()


@periodic(seconds=300)
def review_quarters() -> None:
    """Review each finished quarter that has not been, once its last trade has been read."""
    current = Quarter.of(calendar.today())
    quarter = quarterly.first_unreviewed()
    while quarter and quarter < current and follower.has_read_until(quarter.next.first_day):
        quarterly.review(quarter)
        quarter = quarter.next


@periodic(seconds=5)
def verify_journal() -> None:
    verifying.run_requested()
