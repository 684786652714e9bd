import asyncio
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from floorbook.demo.simulator import Simulator


class Command(BaseCommand):
    help = "Keep the demo trading. `demo` runs this for you."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--url", required=True, help="the demo's address")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("This is a real exchange, and demo and real data never mix.")
        asyncio.run(Simulator(options["url"]).run())
