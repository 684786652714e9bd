import os
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from floorbook import backup
from floorbook.models import Installation


class Command(BaseCommand):
    help = "Write the exchange's database and archived journal to one file. Trading can go on meanwhile."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the ZIP file to create")

    def handle(self, *args: Any, **options: Any) -> None:
        target = options["file"]
        if target.exists():
            raise CommandError(f"{target} already exists. Choose another name.")
        kind = "demo" if Installation.objects.filter(demo=True).exists() else "exchange"
        try:
            backup.write(target, os.environ["DATABASE_URL"], settings.DATA_DIR, kind)
        except OSError as error:
            raise CommandError(f"Cannot write {target}: {error.strerror}.") from error
        self.stdout.write(f"Wrote {target} ({target.stat().st_size / 1e6:.1f} MB).")
