"""The Celery tasks that keep every partition running."""

import logging
import time
from contextlib import closing

import psycopg
import redis
from celery import current_app, shared_task
from celery.signals import worker_shutting_down
from django.db import Error as DatabaseError
from django.db import connection

from exchange.console.periodic import periodic
from exchange.journal import feed, lease, placement
from exchange.journal.crew import crew
from exchange.journal.runner import Runner
from exchange.journal.writer import Stale

logger = logging.getLogger(__name__)

RETRY_S = 0.25
PASS_ON_S = 0.05


@periodic(seconds=1)
def supervise() -> None:
    """Starts a runner for each partition that has none."""
    for number in sorted(set(placement.partitions()) - lease.held()):
        _offer(number)


@shared_task
def run_partition(number: int) -> None:
    """Runs a partition for as long as this worker may. If another runner has it, this one leaves at once."""
    while not crew.stopping.is_set():
        if crew.standing_back():
            # Beat's rhythm can bring a task to the same worker every time, so this one passes it on out of step.
            time.sleep(PASS_ON_S)
            _offer(number)
            return
        try:
            with closing(lease.Lease(number)) as right:
                if not right.acquire():
                    return
                _run(right)
        except (DatabaseError, psycopg.Error, Stale) as error:
            logger.warning("Partition %s drops its state and recovers: %s", number, error)
            time.sleep(RETRY_S)
        finally:
            connection.close()


def start_work() -> None:
    """For an engine worker that is ready for tasks: the others learn of it, and it does not wait for beat."""
    crew.join()
    current_app.send_task(f"{__name__}.supervise", expires=5)


def _offer(number: int) -> None:
    run_partition.apply_async((number,), expires=5)


def _run(right: lease.Lease) -> None:
    """Until the lease is lost or the partition is given up."""
    crew.running.add(right.number)
    try:
        runner = Runner(right.number, crew.name)
        right.serve(runner.meter)
        logger.info("Partition %s is running, from command %s.", right.number, runner.writer.head.n)
        while not right.lost.is_set():
            try:
                runner.turn(wait_ms=feed.UPDATE_MS // 2)
            except redis.RedisError:
                time.sleep(RETRY_S)
            if crew.stopping.is_set() or crew.hands_over():
                runner.close()
                return
    finally:
        crew.running.discard(right.number)


@worker_shutting_down.connect
def _stop(**_: object) -> None:
    crew.stopping.set()
