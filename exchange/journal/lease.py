"""The right to run a partition: a PostgreSQL advisory lock, kept only while the runner proves progress.

A keeper thread pings the lock's connection. If the whole process freezes the pings stop, and the server frees the lock.
If only the runner is stuck, the keeper gives the lock up.
"""

import logging
import threading
import time
from contextlib import suppress

import psycopg
import redis
from django.db import connection
from msgspec import json

from exchange.console.database.deadlines import Connection
from exchange.journal import rows, transport
from exchange.journal.status import Meter

logger = logging.getLogger(__name__)

#: The first key of every partition's lock; the second is its number. No other advisory lock may use it.
LOCK_SPACE = 0x464C4F52
RENEW_S = 0.25
#: The server frees a lock whose connection has been silent for this long.
FROZEN_S = 3
#: A runner that has neither finished a turn nor computed for this long is shown as down, and clients are refused.
STALLED_S = 2
#: After this long it loses the partition.
STUCK_S = 3.5
#: After a runner fails, requests are still taken for this long, which is enough for most recoveries.
RECOVERY_MS = 700
#: However much it computes, one turn may not take longer than this.
BUSY_S = 120
#: A thread that has used this much processor time between two renewals is computing. Waiting uses far less.
COMPUTING_S = 0.003

_HELD = """
    SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = %s::int AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
_END_PREDECESSORS = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = %s AND datname = current_database() AND pid <> pg_backend_pid()
"""


def held() -> set[int]:
    """The partitions that have a runner."""
    return {number for (number,) in rows.run(_HELD, LOCK_SPACE)}


def _processor_clock() -> int:
    """This thread's or, on a system that lets no other thread read that, the whole process's."""
    if hasattr(time, "pthread_getcpuclockid"):
        return time.pthread_getcpuclockid(threading.get_ident())
    return time.CLOCK_PROCESS_CPUTIME_ID


class Progress:
    """Judges a runner from another thread. Time is counted in looks, so a pause of the whole process adds nothing."""

    def __init__(self, meter: Meter) -> None:
        """Call this in the runner's own thread."""
        self.meter = meter
        self.idle_s = 0.0  # Since it last finished a step or computed.
        self.turn_s = 0.0  # Since it last finished a step.
        self._steps = meter.steps
        self._clock = _processor_clock()
        self._computed_s = time.clock_gettime(self._clock)

    def look(self, waiting: bool) -> None:
        """While it is `waiting` for the database, the time that it spends checking on that is not computing."""
        steps, computed_s = self.meter.steps, time.clock_gettime(self._clock)
        self.turn_s = self.turn_s + RENEW_S if steps == self._steps else 0
        computing = computed_s - self._computed_s >= COMPUTING_S and not (waiting or self.meter.failing)
        self.idle_s = self.idle_s + RENEW_S if self.turn_s and not computing else 0
        self._steps, self._computed_s = steps, computed_s

    @property
    def stalled(self) -> bool:
        return self.idle_s >= STALLED_S + self.meter.storing_s

    @property
    def stuck(self) -> bool:
        return self.idle_s >= STUCK_S + self.meter.storing_s or self.turn_s >= BUSY_S


class Lease:
    def __init__(self, number: int, meter: Meter) -> None:
        self.number = number
        self.lost = threading.Event()
        self.handed_over = False  # In good order, so requests may wait for the next runner.
        self.given_up = False  # By the keeper, so the runner may still be stuck.
        self._progress = Progress(meter)
        self._keeper = threading.Thread(target=self._keep, name=f"lease-{number}", daemon=True)
        self._connection = Connection.brief(**connection.get_connection_params())

    def acquire(self) -> bool:
        """Call this in the runner's own thread, whose connection it names."""
        self._connection.execute(f"SET idle_session_timeout = '{FROZEN_S}s'")
        taken = self._connection.execute("SELECT pg_try_advisory_lock(%s, %s)", [LOCK_SPACE, self.number]).fetchone()
        if taken != (True,):
            return False
        with connection.cursor() as cursor:
            self._runners_connection: Connection = connection.connection
            self._keeper.start()
            name = f"floorbook partition {self.number}"
            cursor.execute(_END_PREDECESSORS, [name])  # A frozen one may hold row locks.
            cursor.execute("SELECT set_config('application_name', %s, false)", [name])
        return True

    def serve(self) -> None:
        """Opens the partition to clients."""
        self._show_life()
        # Not in the keeper's thread, where a slow Redis would delay the pings.
        threading.Thread(target=self._keep_showing_life, name=f"life-{self.number}", daemon=True).start()

    def close(self) -> None:
        self.lost.set()
        if self._keeper.is_alive():
            self._keeper.join()
        self._connection.close()

    def _keep(self) -> None:
        while not self.lost.wait(RENEW_S):
            self._progress.look(self._runners_connection.silent)
            if self._progress.stuck:
                return self._give_up(f"its runner has made no progress for {self._progress.turn_s:g} s")
            try:
                self._connection.execute("SELECT 1")
            except psycopg.Error as error:
                return self._give_up(str(error))
        return None

    def _give_up(self, why: str) -> None:
        logger.warning("Partition %s is given up: %s", self.number, why)
        self.given_up = True
        self.lost.set()
        self._runners_connection.abandon()
        self._connection.close()

    def _keep_showing_life(self) -> None:
        while not self.lost.wait(RENEW_S):
            self._show_life()
        if not self.handed_over:
            with suppress(redis.RedisError):
                transport.hide_life(self.number, after_ms=RECOVERY_MS)

    def _show_life(self) -> None:
        with suppress(redis.RedisError):
            meter = self._progress.meter
            if self._progress.stalled:
                transport.hide_life(self.number)
            else:
                transport.show_life(self.number, meter.position, json.encode(meter.vitals(self._progress.turn_s)))
