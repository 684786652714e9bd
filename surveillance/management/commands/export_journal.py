from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from exchange.console.errors import Refusal
from exchange.listings import calendar
from surveillance import export


class Command(BaseCommand):
    help = "Write a class's day as JSON commands, one a line, that `replay` and `obligations` reproduce."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("root", metavar="CLASS")
        parser.add_argument("--day", type=date.fromisoformat, help="YYYY-MM-DD in exchange time (default: today)")
        parser.add_argument("--output", metavar="FILE", help="default: standard output")

    def handle(self, *args: Any, root: str, day: date | None, output: str | None, **options: Any) -> None:
        try:
            lines = export.lines(root.upper(), day or calendar.today())
            if output is None:
                for line in lines:
                    self.stdout.write(line.decode())
                return
            with open(output, "wb") as file:
                file.writelines(lines)
        except Refusal as refusal:
            raise CommandError(refusal) from refusal
        except OSError as error:
            raise CommandError(f"{output or 'The output'} cannot be written: {error.strerror}.") from error
