"""The Celery tasks that keep every partition running."""

import logging
import time
from contextlib import closing

import psycopg
import redis
from celery import shared_task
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


@periodic(seconds=1)
def supervise() -> None:
    """Starts a runner for each partition that has none."""
    crew.join()
    for number in sorted(set(placement.partitions()) - lease.held()):
        run_partition.apply_async((number,), expires=5)


@shared_task
def run_partition(number: int) -> None:
    """Runs a partition for as long as this worker may. If another runner has it, this one leaves at once."""
    while not crew.stopping.is_set() and not crew.standing_back():
        try:
            with closing(lease.Lease(number)) as right:
                if not right.acquire() or not _run(right):
                    return
        except (DatabaseError, psycopg.Error, Stale) as error:
            logger.warning("Partition %s drops its state and recovers: %s", number, error)
            time.sleep(RETRY_S)
        finally:
            connection.close()


def _run(right: lease.Lease) -> bool:
    """Returns True if the lease was lost, and False if the partition was given up."""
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
                return False
        return True
    finally:
        crew.running.discard(right.number)


@worker_shutting_down.connect
def _stop(**_: object) -> None:
    crew.stopping.set()
