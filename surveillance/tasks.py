"""Surveillance runs on the office queue, so it can never hold up the engine."""

from celery import shared_task

from exchange.console.periodic import periodic
from exchange.journal import placement
from exchange.listings import calendar
from surveillance import follower
from surveillance.quarters import Quarter
from surveillance.services import inspecting, quarterly, verifying


@periodic(seconds=2)
def follow_journal() -> None:
    for partition in placement.partitions():
        follow_partition.apply_async((partition,), expires=5)


@shared_task
def follow_partition(partition: int) -> None:
    """One pass. With a backlog it sends itself again, which lets the queue's other tasks in between."""
    if follower.follow(partition):
        follow_partition.apply_async((partition,), expires=5)


@periodic(seconds=5)
def inspect_records() -> None:
    inspecting.inspect()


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
