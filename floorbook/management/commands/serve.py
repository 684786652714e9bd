from typing import Any

from django.core.management import BaseCommand, CommandParser

from floorbook.launcher import command
from floorbook.launcher.run import run


class Command(BaseCommand):
    help = "Run a real exchange on this machine. DATABASE_URL and REDIS_URL replace the embedded servers."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        command.add_options(parser, "exchange")

    def handle(self, *args: Any, **options: Any) -> None:
        run(command.plan("exchange", options))
