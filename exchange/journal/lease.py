"""The right to run a partition: a PostgreSQL advisory lock, on a connection that the server ends if it falls silent."""

import threading
from contextlib import suppress

import psycopg
import redis
from django.db import connection
from msgspec import json

from exchange.journal import transport
from exchange.journal.status import Meter
from exchange.journal.writer import FROZEN_S

#: The first key of every partition's lock; the second is its number. No other advisory lock may use it.
LOCK_SPACE = 0x464C4F52
RENEW_S = 0.5
#: Clients are refused at once when a partition has shown no sign of life for this long.
ALIVE_MS = 3000


def held() -> set[int]:
    """The partitions that have a runner."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = %s AND objsubid = 2"
            " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
            [LOCK_SPACE],
        )
        return {number for (number,) in cursor.fetchall()}


class Lease:
    def __init__(self, number: int) -> None:
        self.number = number
        self.lost = threading.Event()
        self.meter: Meter | None = None
        self._keeper = threading.Thread(target=self._keep, name=f"lease-{number}", daemon=True)
        self._connection = psycopg.connect(**connection.get_connection_params(), autocommit=True)

    def acquire(self) -> bool:
        self._connection.execute(f"SET idle_session_timeout = '{FROZEN_S}s'")
        taken = self._connection.execute("SELECT pg_try_advisory_lock(%s, %s)", [LOCK_SPACE, self.number]).fetchone()
        if taken != (True,):
            return False
        self._keeper.start()
        return True

    def serve(self, meter: Meter) -> None:
        """Opens the partition to clients."""
        self.meter = meter
        self._show_life()

    def close(self) -> None:
        self.lost.set()
        if self._keeper.is_alive():
            self._keeper.join()
        self._connection.close()

    def _keep(self) -> None:
        while not self.lost.wait(RENEW_S):
            try:
                self._connection.execute("SELECT 1")
            except psycopg.Error:
                self.lost.set()
            else:
                self._show_life()

    def _show_life(self) -> None:
        if self.meter:
            with suppress(redis.RedisError):
                transport.connection().set(
                    transport.alive_key(self.number), json.encode(self.meter.vitals()), px=ALIVE_MS
                )
