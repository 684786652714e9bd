"""The backend that Django loads. Pooled connections are checked as they are lent, and some are kept in reserve."""

import time
from contextlib import suppress
from typing import Any

import psycopg
from django.db.backends.postgresql import base
from psycopg_pool import ConnectionPool, PoolTimeout

from exchange.console.database import compiler, reserve
from exchange.console.database.deadlines import Connection

#: How long a caller waits for a connection, in all.
BORROW_S = 3
#: A connection that has lain in the pool must answer in this long. Being wrong costs only a new one.
CHECK_S = 0.5
#: The pool tries to connect only when it is asked, so a waiting caller asks again this often.
ASK_AGAIN_S = 0.5
#: A caller that got none is refused at once for this long, so that its error does not wait all over again.
REFUSING_S = 0.5


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = compiler.Operations
    _pools: dict[bool, ConnectionPool[Connection]] = {}  # By whether it is the reserve.
    _refusing_until = 0.0

    @property
    def pool(self) -> ConnectionPool[Connection] | None:
        sizes = self.settings_dict["OPTIONS"].get("pool")
        if not sizes:
            return None
        reserved = reserve.is_in_use()
        if reserved not in self._pools:
            pool = ConnectionPool(
                connection_class=Connection,
                kwargs=self.get_connection_params() | {"autocommit": True},
                configure=self._configure_connection,  # type: ignore[attr-defined]
                open=False,
                **(sizes | {"min_size": 1, "max_size": reserve.CONNECTIONS} if reserved else sizes),
            )
            self._pools.setdefault(reserved, pool)
        return self._pools[reserved]

    def close_pool(self) -> None:
        while self._pools:
            self._pools.popitem()[1].close()

    def get_new_connection(self, conn_params: dict[str, Any]) -> Connection:
        self.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
        pool = self.pool
        if pool is None:
            return Connection.connect(**conn_params)
        if time.monotonic() < self._refusing_until:
            raise PoolTimeout("no connection to the database could be had a moment ago")
        pool.open()
        give_up_at, suspect = time.monotonic() + BORROW_S, True
        while (left_s := give_up_at - time.monotonic()) > 0:
            with suppress(PoolTimeout):
                lent = pool.getconn(min(left_s, ASK_AGAIN_S))
                if _answers(lent, CHECK_S if suspect else max(CHECK_S, give_up_at - time.monotonic())):
                    return lent
                pool.putconn(lent)
                pool.drain()  # Whatever ended that one has probably ended the others.
                suspect = False
        self._refusing_until = time.monotonic() + REFUSING_S
        raise PoolTimeout(f"no connection to the database could be had in {BORROW_S} s")


def _answers(lent: Connection, limit_s: float) -> bool:
    try:
        with lent.limited_to(limit_s):
            ConnectionPool.check_connection(lent)
    except psycopg.Error:
        lent.close()
        return False
    return True
