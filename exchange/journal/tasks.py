"""The tasks of the `engine` queue. A worker that takes one runs partitions from then on: see `supervision`."""

from celery import shared_task
from celery.signals import worker_shutting_down

from exchange.console.periodic import periodic
from exchange.journal.balancing import balancer
from exchange.journal.retention import archive_journal
from exchange.journal.supervision import supervisor

__all__ = ["archive_journal", "run_partition", "supervise"]  # Celery looks only here. The first is the office's.


@periodic(seconds=5)
def supervise() -> None:
    """`floorbook worker engine` starts by itself. This starts a worker that Celery's own command has launched."""
    supervisor.start()


@shared_task
def run_partition(number: int, passes: int = 0) -> None:
    """The worker takes the partition if it is free, as it would any other."""
    supervisor.start()


@worker_shutting_down.connect
def _stop(**_: object) -> None:
    balancer.stopping.set()
