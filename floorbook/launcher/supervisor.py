"""Keeps a data folder's processes running, and stops them in order."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from floorbook.launcher import LaunchError
from floorbook.launcher.child import Child
from floorbook.launcher.folder import DataFolder
from floorbook.launcher.servers import Postgres, Redis

ROOT = Path(__file__).parents[2]
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
RESTART_GAP_S = 2
STOP_PATIENCE_S = 5


class Supervisor:
    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.environment: dict[str, str] = {}  # What another command needs in order to join in.
        self.servers: list[Postgres | Redis] = []
        self.programs: list[Child] = []
        self.errands: list[Child] = []

    def start_servers(self) -> None:
        """Start each server that the environment does not name."""
        folder = self.folder
        if not os.environ.get("REDIS_URL"):
            self._start_server("REDIS_URL", Redis(folder.sockets, folder.logs))
        if not os.environ.get("DATABASE_URL"):
            self._start_server("DATABASE_URL", Postgres(folder.database, folder.sockets, folder.logs))
        self.publish()

    def _start_server(self, variable: str, server: Postgres | Redis) -> None:
        self.servers.append(server)
        self.environment[variable] = server.url
        server.start()

    def program(self, name: str, *arguments: str) -> Child:
        """One of our own commands, not yet started."""
        env = os.environ | self.folder.environment() | self.environment | {"PYTHONUNBUFFERED": "1"}
        entry = [str(ROOT / "manage.py")] if (ROOT / "manage.py").exists() else ["-P", "-m", "floorbook"]
        return Child(name, [sys.executable, *entry, *arguments], self.folder.logs / f"{name}.log", env)

    def keep(self, child: Child) -> None:
        self.programs.append(child)
        child.start()
        self.publish()

    def run_once(self, child: Child) -> None:
        self.errands.append(child)
        child.start()

    def publish(self) -> None:
        self.folder.publish(self.environment, {child.name: child.pid for child, _ in self._starters()})

    def watch(self, wanted: Callable[[], bool], report: Callable[[str], None]) -> None:
        """Restart any process that stops, until the launcher is told to stop."""
        while wanted():
            self._revive(report)
            time.sleep(0.1)

    def _revive(self, report: Callable[[str], None]) -> None:
        for child, start in self._starters():
            child.trim_log()
            if not child.alive and time.monotonic() - child.started_at > RESTART_GAP_S:
                report(f"{child.name} stopped; starting it again. Its log is {child.log}")
                try:
                    start()
                except LaunchError as error:
                    report(str(error))
                self.publish()

    def stop(self) -> None:
        for child in (*self.programs, *self.errands):
            child.ask_to_stop()
        deadline = time.monotonic() + STOP_PATIENCE_S
        for child in (*self.programs, *self.errands):
            child.wait_stopped(max(deadline - time.monotonic(), 0.1))
        for server in self.servers:
            server.child.stop()

    def _starters(self) -> list[tuple[Child, Callable[[], None]]]:
        servers = [(server.child, server.start) for server in self.servers]
        return [*servers, *((child, child.start) for child in self.programs)]


@contextmanager
def supervise(folder: DataFolder, kind: str) -> Iterator[Supervisor]:
    """Lock the data folder for this run.

    A signal to stop becomes a KeyboardInterrupt, and nothing interrupts the stopping itself.
    """
    with folder.claim(kind):
        supervisor = Supervisor(folder)
        before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or before[number] != signal.SIG_IGN:  # Respect nohup.
                signal.signal(number, signal.default_int_handler)
        try:
            yield supervisor
        finally:
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_IGN)
            supervisor.stop()
            for number, handler in before.items():
                signal.signal(number, handler)
