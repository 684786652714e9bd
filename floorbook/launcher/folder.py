"""The data folder: everything one exchange keeps on this machine, and the lock that gives it one user at a time."""

import fcntl
import json
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from floorbook.launcher import LaunchError

DEFAULTS = {"exchange": Path(".data/exchange"), "demo": Path(".data/demo")}
# A socket's path is limited to about 100 bytes, and ours also go into URLs and server options.
FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,75}")
SOCKETS_PREFIX = "floorbook-sockets-"


class DataFolder:
    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).expanduser().resolve()
        self.logs = self.path / "logs"
        self.database = self.path / "database"
        self.cluster = self.database / "postgres"
        self.sockets = self.path / "run"

    @property
    def kind(self) -> str | None:
        """`demo` or `exchange`, or None for a folder that has never been started."""
        return self._read("kind")

    def environment(self) -> dict[str, str]:
        return {
            "FLOORBOOK_DATA": str(self.path),
            "FLOORBOOK_DEMO": str(self.kind == "demo"),
            "FLOORBOOK_SECRET_KEY": os.environ.get("FLOORBOOK_SECRET_KEY") or self._read("secret-key") or "",
        }

    def running(self) -> dict[str, Any] | None:
        """The process ids and server addresses that the launcher using this folder has written there."""
        text = self._read("running.json")
        if text is None:
            return None
        with (self.path / "lock").open("a") as lock:
            return None if _try_lock(lock.fileno()) else dict(json.loads(text))

    def publish(self, environment: dict[str, str], processes: dict[str, int | None]) -> None:
        state = {"pid": os.getpid(), "sockets": str(self.sockets), "environment": environment, "processes": processes}
        self.write("running.json", json.dumps(state, indent=2))

    @contextmanager
    def claim(self, kind: str) -> Iterator[None]:
        """Take the folder, creating it if need be. The kernel drops the lock however this process ends."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not any(self.path.iterdir()):  # A folder that holds other things is not ours to close.
                self.path.chmod(0o700)
            lock = (self.path / "lock").open("a")
        except OSError as error:
            raise LaunchError(f"Cannot use {self.path} as the data folder: {error.strerror}.") from error
        with lock, owner_only():
            self._take(lock.fileno())
            self._furnish(kind)
            try:
                yield
            finally:
                self._clear_run()

    def write(self, name: str, text: str) -> None:
        draft = self.path / f"{name}.new"
        with draft.open("w") as file:
            file.write(f"{text}\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path / name)

    def _take(self, lock: int) -> None:
        for _ in range(20):  # Another command may be holding it for an instant, only to see whether it is free.
            if _try_lock(lock):
                return
            time.sleep(0.05)
        state = self.running()
        user = f"process {state['pid']}" if state else "another process"
        raise LaunchError(f"The data folder {self.path} is in use by {user}. Stop it, or choose another folder.")

    def _furnish(self, kind: str) -> None:
        if self.kind not in (None, kind):
            held, command = ("the demo", "demo") if self.kind == "demo" else ("a real exchange", "serve")
            raise LaunchError(
                f"The data folder {self.path} holds {held}, and demo and real data never mix. "
                f"Start it with `{command}`, or choose another folder."
            )
        if self.kind is None:
            self.write("kind", kind)
        if self._read("secret-key") is None:
            self.write("secret-key", secrets.token_urlsafe(50))
        self._clear_run()
        if not FIT_FOR_SOCKETS.fullmatch(str(self.sockets)):
            self.sockets = Path(tempfile.mkdtemp(prefix=SOCKETS_PREFIX, dir="/tmp"))
        for folder in (self.logs, self.database, self.sockets):
            folder.mkdir(exist_ok=True)

    def _clear_run(self) -> None:
        """Remove what only a running exchange needs, whether this run's or a crashed one's."""
        last = json.loads(self._read("running.json") or "{}")
        for sockets in (self.sockets, Path(last.get("sockets", self.sockets))):
            if sockets.name.startswith(SOCKETS_PREFIX):
                shutil.rmtree(sockets, ignore_errors=True)
        (self.path / "running.json").unlink(missing_ok=True)

    def _read(self, name: str) -> str | None:
        try:
            return (self.path / name).read_text().strip()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except PermissionError as error:
            raise LaunchError(f"The data folder {self.path} belongs to another user.") from error


@contextmanager
def owner_only() -> Iterator[None]:
    """Files made meanwhile, by this process or its children, are closed to other users."""
    before = os.umask(0o077)
    try:
        yield
    finally:
        os.umask(before)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
