"""The run's PostgreSQL, and the synchronous standby that takes its place. `primary` links to the one in charge."""

import shutil
import signal
from itertools import count
from pathlib import Path

import psycopg

from exchange.journal.clock import now_ms
from floorbook.launcher.child import Child
from floorbook.launcher.servers import Postgres, postgres_program


class Databases:
    def __init__(self, data: Path, sockets: Path) -> None:
        self.data, self.sockets = data, sockets
        self.link = sockets / "primary"
        self._serials = count(1)
        self.primary = self._new()
        self.standby: Postgres | None = None

    def start(self) -> None:
        self.primary.start()
        self._point_at_primary()

    def stop(self) -> None:
        for server in filter(None, [self.primary, self.standby]):
            server.child.stop()

    def make_standby(self) -> None:
        """Returns once every commit waits for it."""
        standby = self.standby = self._new()
        options = ["--checkpoint=fast", "--write-recovery-conf", "--no-sync", "--no-manifest"]
        command = [str(postgres_program("pg_basebackup")), "-d", self.primary.url, "-D", str(standby.cluster), *options]
        Child("pg_basebackup", command, standby.child.log, env=standby.child.env).run()
        standby.start()
        with psycopg.connect(self.primary.url, autocommit=True) as primary:

            def standby_is(condition: str) -> bool:
                return primary.execute(f"SELECT FROM pg_stat_replication WHERE {condition}").fetchone() is not None

            standby.child.wait_until(lambda: standby_is("state = 'streaming'"))
            primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
            primary.execute("SELECT pg_reload_conf()")
            standby.child.wait_until(lambda: standby_is("sync_state = 'sync'"))

    def fail_over(self) -> int:
        """Stops the primary dead, for good, and promotes the standby. Returns when the primary was struck."""
        old, new = self.primary, self.standby
        assert new and old.child.process
        struck_ms = now_ms()
        old.child.process.send_signal(signal.SIGQUIT)
        old.child.wait_stopped(10)
        with psycopg.connect(new.url, autocommit=True) as standby:
            standby.execute("SELECT pg_promote()")
        self.primary, self.standby = new, None
        self._point_at_primary()
        shutil.rmtree(old.cluster.parent)
        return struck_ms

    def _new(self) -> Postgres:
        name = f"database-{next(self._serials)}"
        for parent in (self.data, self.sockets):
            (parent / name).mkdir()
        return Postgres(self.data / name, self.sockets / name, self.data / "logs")

    def _point_at_primary(self) -> None:
        draft = self.link.with_suffix(".new")
        draft.symlink_to(self.primary.socket_folder.parent)
        draft.replace(self.link)
