from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from floorbook.demo import FEWEST_CLASSES, MOST_CLASSES
from floorbook.launcher import command
from floorbook.launcher.run import run


class Command(BaseCommand):
    help = "Run a fictional exchange that trades at any hour, with one-click entry for every role."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        command.add_options(parser, "demo")
        parser.add_argument("--chain", type=Path, metavar="FILE", help="also list and quote this option chain")
        parser.add_argument(
            "--classes",
            type=command.whole_number(FEWEST_CLASSES, MOST_CLASSES),
            metavar="N",
            help=f"a large exchange on a bad morning, with N classes in all (at most {MOST_CLASSES:,})",
        )
        parser.add_argument("--no-simulator", dest="simulator", action="store_false", help="no simulated traffic")
        parser.add_argument("--no-browser", dest="browser", action="store_false", help="do not open a browser")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["chain"] and not options["chain"].is_file():
            raise CommandError(f"There is no chain file at {options['chain']}.")
        run(command.plan("demo", options))
