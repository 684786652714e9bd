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
from exchange.journal.balancing import balancer
from exchange.journal.runner import Runner
from exchange.journal.writer import Stale

logger = logging.getLogger(__name__)

RETRY_S = 0.25
#: A busy worker passes a free partition on after this pause, and takes it after all if it has gone round this often.
PASS_ON_S, MAX_PASSES = 0.05, 50


@periodic(seconds=1)
def supervise() -> None:
    """Starts a runner for each partition that has none."""
    for number in sorted(set(placement.partitions()) - lease.held()):
        run_partition.apply_async((number,), expires=5)


@shared_task
def run_partition(number: int, passes: int = 0) -> None:
    """Runs a partition for as long as this worker may. If another runner has it, this one leaves at once."""
    while not balancer.stopping.is_set():
        try:
            with closing(lease.Lease(number)) as right:
                if not right.acquire():
                    return
                taken = balancer.takes(number, regardless=passes >= MAX_PASSES)
                if taken:
                    passes = 0
                    _run(right)
            if not taken:
                # Waiting for beat would not do: its rhythm can bring every task to the same worker.
                time.sleep(PASS_ON_S)
                run_partition.apply_async((number, passes + 1), expires=5)
                return
        except (DatabaseError, psycopg.Error, Stale) as error:
            logger.warning("Partition %s drops its state and recovers: %s", number, error)
            time.sleep(RETRY_S)
        finally:
            connection.close()


def _run(right: lease.Lease) -> None:
    """Until the lease is lost or the partition is given up."""
    try:
        runner = Runner(right.number, balancer.name)
        right.serve(runner.meter)
        logger.info("Partition %s is running, from command %s.", right.number, runner.writer.head.n)
        while not right.lost.is_set():
            try:
                runner.turn(wait_ms=feed.UPDATE_MS // 2)
            except redis.RedisError:
                time.sleep(RETRY_S)
            if balancer.stopping.is_set() or balancer.hands_over():
                runner.close()
                return
    finally:
        balancer.running.discard(right.number)


@worker_shutting_down.connect
def _stop(**_: object) -> None:
    balancer.stopping.set()
