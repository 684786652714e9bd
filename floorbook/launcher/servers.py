"""Runs PostgreSQL and a Redis-compatible server.

Both listen only on Unix sockets in a folder that no other user can enter, so neither needs a password.
"""

import os
import shutil
import signal
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from floorbook.launcher import builds
from floorbook.launcher.child import Child

NOBODY = 65534
SUPERUSER = "floorbook"


def postgres_program(name: str) -> Path:
    """A program, such as pg_basebackup, of the build that a new cluster gets."""
    return builds.new_postgres().beside(name)


def postgres_url(sockets: Path, database: str = "postgres") -> str:
    return f"postgresql://{SUPERUSER}@/{database}?host={sockets / 'pg'}"


def redis_url(sockets: Path) -> str:
    return f"unix://{sockets / 'redis.sock'}"


class Postgres:
    def __init__(self, data: Path, sockets: Path, logs: Path, *, durable: bool = True) -> None:
        self.cluster = data / "postgres"
        self.build = builds.postgres_for(self.cluster)
        self.socket_folder = sockets / "pg"
        self.url = postgres_url(sockets)
        self.uid = NOBODY if os.geteuid() == 0 else 0
        options = {
            "listen_addresses": "",
            "unix_socket_directories": self.socket_folder,
            "unix_socket_permissions": "0700",
            "max_connections": 200,
            "max_wal_size": "256MB",
            "dynamic_shared_memory_type": "mmap",  # In the cluster's own folder: a container's /dev/shm is small.
            "jit": "off",
            "log_checkpoints": "off",
            "fsync": "on" if durable else "off",
        }
        self.child = Child(
            "postgres",
            [self.build.program, "-D", self.cluster, *(f"--{key}={value}" for key, value in options.items())],
            logs / "postgres.log",
            env={"LC_ALL": "C"},
            stop_signal=signal.SIGINT,
            orphan_signal=signal.SIGQUIT,
            uid=self.uid,
        )
        self.durable = durable

    def start(self) -> None:
        if not self.cluster.exists():
            self._create_cluster()
        self._end_leftover()
        self._own(self.cluster)
        shutil.rmtree(self.socket_folder, ignore_errors=True)
        self._own(self.socket_folder)
        self.child.start()
        self.child.wait_until(self._ready)

    def _own(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        folder.chmod(0o700)
        if self.uid and folder.stat().st_uid != self.uid:
            for path in [*folder.rglob("*"), folder]:
                os.chown(path, self.uid, self.uid, follow_symlinks=False)

    def _create_cluster(self) -> None:
        """Build it under another name, so that an interrupted first start leaves nothing half made."""
        draft = self.cluster.with_name("postgres.new")
        shutil.rmtree(draft, ignore_errors=True)
        self._own(draft)
        options = [f"--username={SUPERUSER}", "--auth=trust", "--encoding=UTF8", f"--locale={_utf8_locale()}"]
        if not self.durable:
            options.append("--no-sync")
        command = [str(self.build.beside("initdb")), *options, str(draft)]
        Child("initdb", command, self.child.log, env=self.child.env, uid=self.uid).run()
        builds.note_maker(self.cluster, self.build)
        draft.rename(self.cluster)

    def _end_leftover(self) -> None:
        """After a crash, the last server's processes may still be on their way out, and its lock file is stale."""
        lock_file = self.cluster / "postmaster.pid"
        if not lock_file.exists():
            return
        leftovers = [
            process
            for process in psutil.process_iter(["name", "cwd"])
            if process.info["name"] == "postgres" and process.info["cwd"] == str(self.cluster.resolve())
        ]
        for process in leftovers:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGQUIT)
        _, remaining = psutil.wait_procs(leftovers, timeout=5)
        for process in remaining:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        lock_file.unlink(missing_ok=True)

    def _ready(self) -> bool:
        """Read the status line of the lock file, as pg_ctl does."""
        try:
            lines = (self.cluster / "postmaster.pid").read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return False
        return len(lines) >= 8 and lines[0] == str(self.child.pid) and lines[-1].strip() == "ready"


def _utf8_locale() -> str:
    """A locale that knows the case of non-ASCII letters, for user names, where the system has one."""
    return "C.UTF-8" if any(Path("/usr/lib/locale").glob("C.[uU][tT][fF]*8")) else "C"


class Redis:
    """Keeps nothing on disk: PostgreSQL is the truth."""

    def __init__(self, sockets: Path, logs: Path) -> None:
        self.build = builds.redis()
        self.socket = sockets / "redis.sock"
        self.url = redis_url(sockets)
        options = {
            "port": "0",
            "unixsocket": str(self.socket),
            "unixsocketperm": "700",
            "save": "",
            "dir": str(sockets),
        }
        arguments = [word for key, value in options.items() for word in (f"--{key}", value)]
        self.child = Child("redis", [self.build.program, *arguments], logs / "redis.log")

    def start(self) -> None:
        self.child.start()
        self.child.wait_until(self._ready)

    def _ready(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(1)
            return probe.connect_ex(str(self.socket)) == 0
