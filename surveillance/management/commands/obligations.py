import json
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from exchange.engine.messages.events import Rejected
from exchange.engine.messages.times import format_time
from surveillance.detectors.continuous_quoting import Thresholds
from surveillance.obligations import measure

MAX_WARNINGS = 20


class Command(BaseCommand):
    help = "Print each participant's continuous quoting, by class and trading day, for a file of commands."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="JSON commands, one a line, as for `replay`; - for standard input")
        parser.add_argument(
            "--pass-percent",
            type=int,
            choices=range(1, 101),
            metavar="1-100",
            default=Thresholds().day_pass_percent,
            help="the share of the time for which the duty must be met (default: %(default)s)",
        )
        parser.add_argument("--days", action="store_true", help="add `day_began`, the time of each line's start_day")

    def handle(self, *args: Any, file: str, pass_percent: int, days: bool, **options: Any) -> None:
        passed_over: list[Rejected] = []
        try:
            with sys.stdin.buffer if file == "-" else open(file, "rb") as commands:
                readings = measure(commands, pass_percent, passed_over)
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from error
        for rejection in passed_over[:MAX_WARNINGS]:
            self.stderr.write(f"Passed over line {rejection.n}: {rejection.message}")
        if len(passed_over) > MAX_WARNINGS:
            self.stderr.write(f"Passed over {len(passed_over) - MAX_WARNINGS:,} more lines")
        for reading in readings:
            line = {
                "class": reading.root,
                "participant": reading.participant,
                "required_percent": reading.required_percent,
                "open_ms": reading.open_ms,
                "met_ms": reading.met_ms,
                "passed": reading.passed,
            }
            self.stdout.write(json.dumps(line | {"day_began": format_time(reading.day_began_ms)} if days else line))
