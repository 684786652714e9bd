"""`manage.py replay FILE`: commands in, events out, with no database or server."""

import os
import sys
from argparse import ArgumentParser
from contextlib import nullcontext
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError

from exchange.engine.messages import wire
from exchange.engine.replay import replay


class Command(BaseCommand):
    help = "Runs a fresh engine over a file with one JSON command a line, and prints one JSON event a line."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="the file of commands, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            with nullcontext(sys.stdin.buffer) if file == "-" else open(file, "rb") as commands:
                self.print_events(commands, flush=file == "-")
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
