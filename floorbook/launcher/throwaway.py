"""An exchange made for one run of a command that measures or breaks it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from floorbook.launcher import LaunchError
from floorbook.launcher.run import Plan, launched
from floorbook.launcher.supervisor import Supervisor

FOLDER_PREFIX = "floorbook-throwaway-"
OUTSIDE = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")


@contextmanager
def throwaway(workers: int, engine_command: tuple[str, ...] = Plan.engine_command) -> Iterator[Supervisor]:
    """Start a temporary exchange, always on embedded servers. Its folder is kept only if the run fails."""
    for name in [name for name in os.environ if name.startswith("FLOORBOOK_") or name in OUTSIDE]:
        if name != "FLOORBOOK_ENGINE":
            del os.environ[name]
    data = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))
    with launched(Plan("exchange", data, 0, workers, engine_command=engine_command)) as supervisor:
        yield supervisor
    shutil.rmtree(data)


def drive(supervisor: Supervisor, *arguments: str) -> None:
    """Runs one of our commands against the exchange, which is kept going meanwhile."""
    driver = supervisor.program("driver", *arguments)
    driver.start(aloud=True)
    try:
        supervisor.watch(lambda: driver.alive, lambda _: None)
    finally:
        driver.stop()
    if driver.process and driver.process.returncode:
        raise LaunchError(f"The run failed. Its data and logs are in {supervisor.folder.path}.")


def require_throwaway(data: Path) -> None:
    if not data.name.startswith(FOLDER_PREFIX):
        raise LaunchError("This runs only against an exchange that its command has made itself.")
