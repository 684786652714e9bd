from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from exchange.journal import archive


class Command(BaseCommand):
    help = "Move old days of the journal from the database to files, from which replays still read them."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--keep-days", type=int, default=30, help="days to leave in the database (%(default)s)")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= options["keep_days"] <= 36_500:
            raise CommandError("--keep-days must be from 1 to 36500.")
        made = archive.move_before(timezone.now() - timedelta(days=options["keep_days"]))
        for archived in made:
            self.stdout.write(f"{archived}: {archive.folder() / archived.file}")
        if not made:
            self.stdout.write("Nothing is old enough to archive.")
