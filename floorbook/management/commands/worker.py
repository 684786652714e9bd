import os
from typing import Any

from django.core.management import BaseCommand, CommandParser

from exchange.journal.supervision import supervisor
from floorbook.celery import app
from floorbook.installation import require_settings

OFFICE_THREADS = 4
OFFICE_NICENESS = 5  # On a busy core, trading gets three times the office's share.


class Command(BaseCommand):
    help = "Run one Celery worker: `engine` runs partitions; `office` does letters, schedules and surveillance."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=["engine", "office"])

    def handle(self, *args: Any, **options: Any) -> None:
        require_settings()
        queue = options["queue"]
        threads = 1 if queue == "engine" else OFFICE_THREADS  # Each partition's runner has a thread of its own.
        if queue == "engine":
            supervisor.start()
        else:
            os.nice(OFFICE_NICENESS)
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        app.worker_main(
            [
                *("--quiet", "worker", f"--queues={queue}", f"--hostname={queue}-{os.getpid()}@%h"),
                *("--pool=threads", f"--concurrency={threads}"),
                *("--without-gossip", "--without-mingle", "--without-heartbeat"),
            ]
        )
