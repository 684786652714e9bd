"""The Celery application.

The journal's tasks go to the queue `engine`, where one may run a partition for days; all others go to `office`.
A task declared with `@periodic(seconds=…)` is also sent by beat.
"""

import os
from datetime import timedelta

from celery import Celery
from celery.beat import Scheduler
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "floorbook.settings")


class EveryScheduler(Scheduler):
    """Sends each periodic task at start-up and then at its interval. It keeps no state, so any machine can run it."""

    def setup_schedule(self) -> None:
        for name, task in self.app.tasks.items():
            if every_s := getattr(task, "every", None):
                # A run that nobody took in time is dropped, so that a stopped worker does not return to a backlog.
                options = {"expires": max(every_s, 5)}
                last_run_at = self.app.now() - timedelta(seconds=every_s)
                self.add(name=name, task=name, schedule=every_s, options=options, last_run_at=last_run_at)


def broker_url() -> str:
    return str(settings.REDIS_URL).replace("unix://", "redis+socket://", 1)


app = Celery("floorbook")
app.add_defaults(lambda: {"broker_url": broker_url(), "task_always_eager": settings.TASKS_INLINE})
app.conf.update(
    task_default_queue="office",
    task_routes={"exchange.journal.tasks.*": {"queue": "engine"}},
    task_ignore_result=True,
    task_eager_propagates=True,
    beat_scheduler="floorbook.celery:EveryScheduler",
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)
app.set_default()
app.autodiscover_tasks()
