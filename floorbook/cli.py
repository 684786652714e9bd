"""The `floorbook` command, which `manage.py` also runs: Django's, but able to find the exchange's database itself."""

import atexit
import gc
import os
import sys
from contextlib import nullcontext
from importlib.metadata import PackageNotFoundError, version

import psycopg
from django.core.management import BaseCommand, ManagementUtility, load_command_class
from django.db import OperationalError

from floorbook.frames import with_room
from floorbook.launcher import LaunchError
from floorbook.launcher.attach import attached

# These need no exchange, or start their own.
STANDALONE = {
    *("bench", "chaos", "demo", "restore", "serve"),
    *("help", "makemigrations", "obligations", "replay", "spectacular", "version"),
}


class QuickStart(ManagementUtility):
    """What is imported is never garbage. Looking through it, on the way in and at exit, is a third of a start."""

    def execute(self) -> None:
        gc.disable()
        atexit.register(gc.freeze)
        super().execute()

    def fetch_command(self, subcommand: str) -> BaseCommand:
        command = super().fetch_command(subcommand)
        gc.freeze()
        gc.enable()
        return command


def main() -> None:
    gc.set_threshold(50_000, 20, 20)  # Django and the books are long-lived objects, which are costly to scan often.
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "floorbook.settings")
    program, *arguments = sys.argv
    arguments = take_data_option(arguments) or ["help"]
    if arguments == ["--version"]:
        return print(f"Floorbook {our_version()}")
    os.environ["FLOORBOOK_PROCESS"] = arguments[-1] if arguments[0] == "worker" else arguments[0]
    standalone = arguments[0] in STANDALONE or {"--dry-run", "--help", "-h"}.intersection(arguments)
    try:
        with nullcontext() if standalone else attached():
            with_room(dispatch, [program, *arguments])
    except LaunchError as error:
        sys.exit(str(error))
    except (OperationalError, psycopg.OperationalError) as error:
        if os.environ.get("DATABASE_URL"):
            sys.exit(f"The database did not answer: {error}")
        sys.exit("There is no exchange here. Start one with `serve` or `demo`, or give --data DIR or DATABASE_URL.")
    except KeyboardInterrupt:
        sys.exit(130)


def dispatch(argv: list[str]) -> None:
    if argv[1] in ("demo", "serve"):  # The launcher only starts other processes, so it need not load the apps.
        load_command_class("floorbook", argv[1]).run_from_argv(argv)
    else:
        QuickStart(argv).execute()


def take_data_option(arguments: list[str]) -> list[str]:
    """Every command takes `--data DIR`. It decides the settings, so it is read before Django starts."""
    for index, word in enumerate(arguments):
        if word.startswith("--data="):
            os.environ["FLOORBOOK_DATA"] = word.removeprefix("--data=")
            return arguments[:index] + arguments[index + 1 :]
        if word == "--data" and arguments[index + 1 :]:
            os.environ["FLOORBOOK_DATA"] = arguments[index + 1]
            return arguments[:index] + arguments[index + 2 :]
    return arguments


def our_version() -> str:
    try:
        return version("floorbook")
    except PackageNotFoundError:
        return "(from a checkout)"
