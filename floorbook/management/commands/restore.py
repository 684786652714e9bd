import os
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from floorbook import backup
from floorbook.launcher.child import UPKEEP_LIMIT_S
from floorbook.launcher.folder import DEFAULTS, DataFolder
from floorbook.launcher.supervisor import supervise


class Command(BaseCommand):
    help = "Load a backup into a new data folder (--data DIR) or an empty DATABASE_URL, and verify its journal."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `backup` wrote")

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = backup.inspect(options["file"])
        folder = DataFolder(os.environ.get("FLOORBOOK_DATA") or DEFAULTS[manifest["kind"]])
        with supervise(folder, manifest["kind"]) as supervisor:
            supervisor.start_servers()
            for server in supervisor.servers:
                self.stdout.write(f"Started {server.build}.")
            url = os.environ.get("DATABASE_URL") or supervisor.environment["DATABASE_URL"]
            backup.load(options["file"], url, folder.path)
            supervisor.program("migrate", "migrate", "--no-input", "--skip-checks").run(limit_s=UPKEEP_LIMIT_S)
            supervisor.program("verify_journal", "verify_journal").run(aloud=True, limit_s=UPKEEP_LIMIT_S)
        self.stdout.write(f"Restored the backup of {manifest['made_at'][:19]} UTC into {folder.path}.")
