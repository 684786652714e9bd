"""An engine worker finds the partitions that have no runner, and runs them. It needs neither beat nor the broker."""

import logging
import os
import threading
import time
from contextlib import closing, suppress

import psycopg
import redis
from django.db import Error as DatabaseError
from django.db import connection

from exchange.journal import feed, lease, placement
from exchange.journal.balancing import balancer
from exchange.journal.runner import Runner
from exchange.journal.status import Meter
from exchange.journal.writer import Stale

logger = logging.getLogger(__name__)

LOOK_S = 0.2
LIST_S = 5
RETRY_S = 0.1
#: After a fault that is not the database's, and so will probably come again.
FAULT_PAUSE_S = 2
#: A free partition is left to an idler worker for this long, or for longer if it was handed over on purpose.
LEAVE_S, HANDOVER_S = 0.5, 2
#: A runner that has lost its partition and has still not returned can only be ended with its process.
RUNAWAY_S = 30


class Attempt(threading.Thread):
    """One runner, from trying for the lease until it is lost or given up."""

    def __init__(self, number: int) -> None:
        super().__init__(name=f"partition-{number}")
        self.number = number
        self.right: lease.Lease | None = None

    @property
    def over(self) -> bool:
        return not self.is_alive() or (self.right is not None and self.right.given_up)

    def run(self) -> None:
        meter = Meter()
        try:
            with closing(lease.Lease(self.number, meter)) as self.right:
                if self.right.acquire():
                    self._serve(self.right, meter)
        except (DatabaseError, psycopg.Error, Stale) as error:
            logger.warning("Partition %s drops its state and recovers: %s", self.number, error)
        except Exception:
            logger.exception("Partition %s drops its state and recovers", self.number)
            balancer.stopping.wait(FAULT_PAUSE_S)
        finally:
            connection.close()

    def _serve(self, right: lease.Lease, meter: Meter) -> None:
        runner = Runner(self.number, balancer.name, meter)
        right.serve()
        logger.info("Partition %s is running, from command %s.", self.number, runner.writer.head.n)
        while not right.lost.is_set():
            try:
                runner.turn(wait_ms=feed.UPDATE_MS // 2)
                meter.failing = False
            except redis.RedisError:
                meter.failing = True
                time.sleep(RETRY_S)
            if balancer.stopping.is_set() or balancer.hands_over():
                runner.close()
                right.handed_over = True
                return


class Supervisor:
    def __init__(self) -> None:
        self._attempts: dict[int, Attempt] = {}
        self._runaways: list[tuple[Attempt, float]] = []
        self._leave_until: dict[int, float] = {}
        self._partitions: list[int] = []
        self._listed_at = -float(LIST_S)
        self._started = threading.Lock()

    def start(self) -> None:
        """Starts looking, unless this process already is."""
        if self._started.acquire(blocking=False):
            balancer.join()
            threading.Thread(target=self._keep_looking, name="supervisor").start()

    def _keep_looking(self) -> None:
        while threading.main_thread().is_alive() and not balancer.stopping.is_set():
            self._clear_finished()
            try:
                self._take_free()
            except (DatabaseError, psycopg.Error):
                with suppress(DatabaseError):
                    connection.close()
            balancer.stopping.wait(LOOK_S)
        balancer.stopping.set()

    def _clear_finished(self) -> None:
        now = time.monotonic()
        for attempt in [attempt for attempt in self._attempts.values() if attempt.over]:
            del self._attempts[attempt.number]
            balancer.running.discard(attempt.number)
            self._runaways.append((attempt, now + RUNAWAY_S))
            if attempt.right and attempt.right.handed_over:
                self._leave_until[attempt.number] = now + HANDOVER_S
        self._runaways = [(attempt, until) for attempt, until in self._runaways if attempt.is_alive()]
        if any(until < now for _, until in self._runaways):
            logger.critical("A runner that lost its partition will not stop, so this worker ends. Start it again.")
            os._exit(1)

    def _take_free(self) -> None:
        if time.monotonic() > self._listed_at + LIST_S:
            self._partitions, self._listed_at = placement.partitions(), time.monotonic()
        elsewhere = set(self._partitions) - self._attempts.keys()
        free = elsewhere - lease.held() if elsewhere else set()
        now = time.monotonic()
        self._leave_until = {number: self._leave_until.get(number, now + LEAVE_S) for number in free}
        for number in sorted(free):
            if balancer.takes(number, regardless=now >= self._leave_until[number]):
                self._attempts[number] = Attempt(number)
                self._attempts[number].start()


supervisor = Supervisor()
