"""Connects a command to an exchange: to its servers if it is running, else to ones started for the command."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from floorbook.launcher import LaunchError
from floorbook.launcher.folder import DEFAULTS, DataFolder
from floorbook.launcher.supervisor import supervise


def find_folder() -> DataFolder | None:
    """The folder that was named; else the default one that is running; else the real exchange; else the demo."""
    outside = bool(os.environ.get("DATABASE_URL"))
    if named := os.environ.get("FLOORBOOK_DATA"):
        folder = DataFolder(named)
        if not folder.kind and not outside:
            raise LaunchError(f"There is no exchange in {folder.path}. `serve` or `demo` creates one.")
        return folder if folder.kind else None
    folders = [DataFolder(DEFAULTS["exchange"])] if outside else [DataFolder(path) for path in DEFAULTS.values()]
    used = [folder for folder in folders if folder.kind]
    return next((folder for folder in used if folder.running()), used[0] if used else None)


@contextmanager
def attached() -> Iterator[None]:
    """Put the exchange's settings into the environment, without overriding any that are set."""
    folder = find_folder()
    if folder is None:
        yield
        return
    os.umask(0o077)
    os.environ.update(folder.environment())
    state = folder.running()
    if state or (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        _offer(state["environment"] if state else {})
        yield
        return
    with supervise(folder, folder.kind or "exchange") as supervisor:
        supervisor.start_servers()
        _offer(supervisor.environment)
        yield


def _offer(environment: dict[str, str]) -> None:
    os.environ.update({name: value for name, value in environment.items() if not os.environ.get(name)})
