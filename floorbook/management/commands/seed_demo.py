from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from exchange.console.errors import Refusal
from floorbook.demo.seed import seed


class Command(BaseCommand):
    help = "Fill the demo's database with a fictional exchange. `demo` runs this for you."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--chain", type=Path, metavar="FILE", help="also list this option chain")
        parser.add_argument("--classes", type=int, metavar="N", help="list more classes, up to N in all")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("This is a real exchange, and demo and real data never mix.")
        try:
            seed(self.stdout.write, options["chain"], options["classes"])
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
