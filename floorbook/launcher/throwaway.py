"""An exchange made for one run of a command that measures or breaks it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from floorbook.launcher import LaunchError
from floorbook.launcher.child import Child
from floorbook.launcher.run import Plan, launched
from floorbook.launcher.supervisor import Supervisor

FOLDER_PREFIX = "floorbook-throwaway-"
OUTSIDE = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
KEPT = ("FLOORBOOK_ENGINE", "FLOORBOOK_SERVERS")  # They choose builds, and name no data.


@contextmanager
def folder() -> Iterator[Path]:
    """A temporary data folder, kept only if the run fails. The environment's own servers and settings are dropped."""
    for name in [name for name in os.environ if name.startswith("FLOORBOOK_") or name in OUTSIDE]:
        if name not in KEPT:
            del os.environ[name]
    data = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))
    yield data
    shutil.rmtree(data)


@contextmanager
def throwaway(workers: int, fix_port: int | None = None) -> Iterator[Supervisor]:
    """Start a temporary exchange, always on servers of its own."""
    with folder() as data, launched(Plan("exchange", data, 0, workers, fix_port=fix_port)) as supervisor:
        yield supervisor


def drive(supervisor: Supervisor, *arguments: str) -> None:
    """Runs one of our commands against the exchange, which is kept going meanwhile."""
    driver = supervisor.program("driver", *arguments)
    with driving(supervisor, driver):
        supervisor.watch(lambda: driver.alive, lambda _: None)


@contextmanager
def driving(supervisor: Supervisor, driver: Child) -> Iterator[None]:
    driver.start(aloud=True)
    try:
        yield
    finally:
        driver.stop()
    if driver.process and driver.process.returncode:
        raise LaunchError(f"The run failed. Its data and logs are in {supervisor.folder.path}.")


def require_throwaway(data: Path) -> None:
    if not data.name.startswith(FOLDER_PREFIX):
        raise LaunchError("This runs only against an exchange that its command has made itself.")
