import os
from typing import Any

from django.core.management import BaseCommand

from floorbook.celery import app
from floorbook.installation import require_settings


class Command(BaseCommand):
    help = "Run Celery beat, which sends the periodic tasks and so starts any partition that has no runner."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        require_settings()
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        app.start(["--quiet", "beat"])
