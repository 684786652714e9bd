"""The acceptor's own connections to PostgreSQL. They run on its event loop, so that an order waits for no thread."""

import asyncio
import os
import secrets
import socket
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import psycopg
from django.db import connection

CONNECTIONS = 4
#: No statement here is long, so a server that is silent for this long is taken to have hung.
PATIENCE_S = 4

# Statements are prepared, and a plan made while a table was small would go on reading all of it.
_BY_INDEX = "SELECT set_config('enable_seqscan', 'off', false)"

Connection = psycopg.AsyncConnection[Any]
Rows = list[tuple[Any, ...]]


class Database:
    """Each statement is its own transaction, so an acceptor that freezes holds no lock on a row."""

    def __init__(self) -> None:
        #: An advisory lock, which PostgreSQL lets go the moment this process dies. Its sessions are then free.
        self.lock = secrets.randbits(62) | 1 << 62
        given: dict[str, Any] = connection.get_connection_params() | {"autocommit": True, "prepare_threshold": 0}
        self._options = {name: value for name, value in given.items() if name not in ("context", "cursor_factory")}
        self._idle: list[Connection] = []
        self._turns = asyncio.Semaphore(CONNECTIONS)
        self._locking: Connection | None = None

    async def run(self, sql: str, values: Mapping[str, object]) -> Rows:
        """After a `psycopg.Error`, the statement may or may not have been committed."""
        async with self._turns:
            is_new = not self._idle
            lent = await Connection.connect(**self._options) if is_new else self._idle.pop()
            try:
                if is_new:
                    await _execute(lent, _BY_INDEX, {})
                rows = await _execute(lent, sql, values)
            except BaseException:
                suspect, self._idle = [lent, *self._idle], []  # Whatever ended this one has probably ended them all.
                for each in suspect:
                    await each.close()
                raise
            self._idle.append(lent)
            return rows

    async def hold_lock(self) -> None:
        """Call it now and then: it takes the lock again if its connection was lost."""
        held, self._locking = self._locking, None
        held = held or await Connection.connect(**self._options)
        try:
            [(locked,)] = await _execute(held, "SELECT pg_try_advisory_lock(%(lock)s)", {"lock": self.lock})
            self._locking = held if locked else None
        finally:
            if self._locking is None:
                await held.close()


async def _execute(lent: Connection, sql: str, values: Mapping[str, object]) -> Rows:
    timer = asyncio.get_running_loop().call_later(PATIENCE_S, _cut, lent)
    try:
        cursor = await lent.execute(sql, values)
        return await cursor.fetchall()
    finally:
        timer.cancel()


def _cut(hung: Connection) -> None:
    """Makes the waiting statement fail. Cancelling it would wait for the server too."""
    with suppress(OSError, psycopg.Error), socket.socket(fileno=os.dup(hung.fileno())) as line:
        line.shutdown(socket.SHUT_RDWR)
