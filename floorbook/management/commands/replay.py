"""`manage.py replay FILE`: commands in, events out, with no database or server. Or the same run twice, and compared."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from contextlib import nullcontext
from difflib import get_close_matches
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError

from exchange.console.errors import Refusal
from exchange.engine.messages import wire
from exchange.engine.messages.errors import shown
from exchange.engine.messages.params import DEFAULTS, ParamValues
from exchange.engine.replay import replay
from exchange.studies.comparison import files, proposal, report
from exchange.studies.comparison.results import CAVEAT, Result

FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
MAX_DIGITS = 12


class Command(BaseCommand):
    help = (
        "Runs a fresh engine over a file with one JSON command a line, and prints one JSON event a line."
        " Given --with, it runs the file under its own parameters and under those, and reports what differs."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="the file of commands, or - for standard input")
        parser.add_argument(
            "--with",
            dest="changes",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help=f"a parameter to try; repeat it for more. One of {', '.join(proposal.PARAMETERS)}",
        )
        parser.add_argument("--compare", action="store_true", help="make both runs even with nothing changed")
        parser.add_argument("--line", type=int, help="show one differing command's trades in both runs, and why")
        parser.add_argument("--json", action="store_true", help="print the comparison as one JSON object")

    def handle(self, *args: Any, file: str, changes: list[str], line: int | None, **options: Any) -> None:
        comparing = changes or options["compare"]
        if not comparing and (line is not None or options["json"]):
            raise CommandError("--line and --json are for a comparison. Add --with NAME=VALUE, or --compare.")
        try:
            params = proposal.checked(typed(changes))
            with nullcontext(sys.stdin.buffer) if file == "-" else open(file, "rb") as commands:
                if comparing:
                    self.print_comparison(files.compare(commands, params), line, options["json"])
                else:
                    self.print_events(commands, flush=file == "-")
        except Refusal as refusal:
            raise CommandError(str(refusal).removeprefix("params.")) from refusal
        except BrokenPipeError:  # The reader, `head` for instance, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            raise CommandError(f"Cannot replay {file}: {error.strerror}.") from error

    def print_events(self, commands: IO[bytes], flush: bool) -> None:
        for _, events in replay(commands):
            if events:
                self.stdout.write(wire.json_lines(events).decode(), ending="")
                if flush:
                    self.stdout.flush()
        self.stdout.flush()

    def print_comparison(self, result: Result, line: int | None, as_json: bool) -> None:
        text: Iterable[str]
        if line is None:
            whole = {"caveat": CAVEAT, "same": result.same}
            text = [wire.json(whole | wire.dump(result)).decode()] if as_json else report.summary(result)
        else:
            found = next((each for each in result.differences if each.n == line), None)
            if found is None:
                cut = len(result.differences) < result.totals.differences
                among = f"the {len(result.differences):,} commands that differ most" if cut else "those that differ"
                raise CommandError(f"Line {line} is not among {among}.")
            text = [wire.json(found).decode()] if as_json else report.one_command(found)
        self.stdout.write("\n".join(text))
        self.stdout.flush()


def typed(changes: list[str]) -> ParamValues:
    """Each NAME=VALUE, with its value as a number, as true or false, or else as it was typed."""
    params: ParamValues = {}
    for change in changes:
        name, equals, text = (part.strip() for part in change.partition("="))
        name = name.replace("-", "_")
        if not equals:
            raise CommandError(f"--with takes NAME=VALUE, such as equal_weight=25, and not {shown(change)}.")
        if name not in DEFAULTS:
            near = get_close_matches(name, proposal.PARAMETERS, 1)
            hint = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(proposal.PARAMETERS)}."
            raise CommandError(f"{shown(name) or 'An empty name'} is not a parameter. {hint}")
        if name in params:
            raise CommandError(f"{name} is given twice.")
        is_number = text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS
        params[name] = int(text) if is_number else FLAGS.get(text.lower(), text)
    return params
