from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from exchange.listings.services import closing, underlyings
from floorbook.installation import claim_database


class Command(BaseCommand):
    help = "Bring the database up to this release. Run it before starting the processes of a new release."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--chain", metavar="FILE", help="in the demo, also list this option chain")
        parser.add_argument("--classes", metavar="N", help="in the demo, list more classes, up to N in all")

    def handle(self, *args: Any, **options: Any) -> None:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)
        claim_database()
        closing.move_all()
        underlyings.send_unsent_moves()
        if settings.DEMO:
            call_command("seed_demo", *(f"--{name}={options[name]}" for name in ("chain", "classes") if options[name]))
