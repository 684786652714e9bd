"""A connection that notices when its server has stopped answering it.

A timeout on the server cannot help when the network or the server's process hangs, and a plain timeout here would end
honest long statements too. So after a second of silence it asks the server, over a new connection, whether the
statement is still being worked on.
"""

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import psycopg
from django.conf import settings

#: psycopg wakes this often while it waits. Silence is counted in those waits, so a pause of our own adds nothing.
POLL_S = 0.1
ASK_AFTER_POLLS = 10
#: After a bad verdict, for an answer that was already on its way.
LAST_CHANCE_POLLS = 3
BRIEF_S = 1.5

_WHO_AM_I = "SELECT pid, backend_start::text FROM pg_stat_get_activity(pg_backend_pid())"
_IS_WORKING = """
    SELECT 1 FROM pg_stat_get_activity(%s)
    WHERE backend_start = %s::timestamptz AND state NOT LIKE 'idle%%' AND wait_event_type IS DISTINCT FROM 'Client'
"""


class Connection(psycopg.Connection[Any]):
    #: The longest silence of any one call. Under ASK_AFTER_POLLS nothing is asked of the server.
    limit_s: float | None = BRIEF_S
    #: A call is waiting, and has heard nothing for a poll or more.
    silent = False
    _abandoned = False
    _address: tuple[str, dict[str, Any]] | None = None
    _backend: tuple[int, str]

    @classmethod
    def connect(cls, conninfo: str = "", **options: Any) -> Self:
        connection = super().connect(conninfo, **{**options, "autocommit": True})
        connection._backend = next(connection.execute(_WHO_AM_I))
        connection._address, connection.limit_s = (conninfo, options), settings.DATABASE_LIMIT_S
        connection.autocommit = options.get("autocommit", False)
        return connection

    @classmethod
    def brief(cls, conninfo: str = "", **options: Any) -> Self:
        """A connection for statements that answer at once, or else have hung."""
        return super().connect(conninfo, **{**options, "autocommit": True})

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        before, self.limit_s = self.limit_s, seconds
        try:
            yield
        finally:
            self.limit_s = before

    def abandon(self) -> None:
        """From another thread: makes the call that is waiting, or the next that has to wait, fail."""
        self._abandoned = True

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, call: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        silence = None
        try:
            wanted = next(call)
            while True:
                ready = yield wanted
                self.silent = not ready
                if ready:
                    silence = None
                elif fault := next(silence := silence or self._judge_silence()):
                    self.pgconn.finish()
                    raise psycopg.OperationalError(fault)
                wanted = call.send(ready)
        except StopIteration as finished:
            return finished.value
        finally:
            self.silent = False

    def _judge_silence(self) -> Iterator[str]:
        """For each silent poll, an empty text if the call should go on waiting, and otherwise why not."""
        polls = unanswered = 0
        while not self._abandoned:
            polls += 1
            if self.limit_s is not None and polls * POLL_S >= self.limit_s:
                yield f"the database did not answer in {self.limit_s:g} s"
            if polls % ASK_AFTER_POLLS == 0:
                working = self._is_working()
                unanswered = unanswered + 1 if working is None else 0
                if working is False or unanswered >= settings.DATABASE_UNANSWERED_CHECKS:
                    yield from [""] * LAST_CHANCE_POLLS
                    yield "the connection to the database has hung"
            yield ""
        yield "the connection was abandoned"

    def _is_working(self) -> bool | None:
        """None if the server does not answer a new connection either."""
        if self._address is None:
            return True
        conninfo, options = self._address
        connected = False
        with suppress(psycopg.OperationalError):
            try:
                with self.brief(conninfo, **options) as other:
                    connected = True
                    return other.execute(_IS_WORKING, self._backend).fetchone() is not None
            except psycopg.errors.ConnectionTimeout:
                return None
        # A refusal, such as too many connections, says nothing of this one. A dead server would have closed it.
        return None if connected else True
