import os
from typing import Any

from celery.signals import worker_ready
from django.conf import settings
from django.core.management import BaseCommand, CommandParser

from exchange.journal.balancing import balancer
from exchange.journal.tasks import supervise
from floorbook.celery import app
from floorbook.installation import require_settings

OFFICE_THREADS = 4


class Command(BaseCommand):
    help = "Run one Celery worker: `engine` runs partitions; `office` does letters, schedules and surveillance."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=["engine", "office"])

    def handle(self, *args: Any, **options: Any) -> None:
        require_settings()
        queue = options["queue"]
        # An engine worker may be left with every partition, and needs threads to spare for its short tasks.
        threads = settings.PARTITIONS + 2 if queue == "engine" else OFFICE_THREADS
        if queue == "engine":
            balancer.join()
            worker_ready.connect(lambda **_: supervise.delay(), weak=False)  # Sooner than beat would.
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        app.worker_main(
            [
                *("--quiet", "worker", f"--queues={queue}", f"--hostname={queue}-{os.getpid()}@%h"),
                *("--pool=threads", f"--concurrency={threads}"),
                *("--without-gossip", "--without-mingle", "--without-heartbeat"),
            ]
        )
