"""The Celery application.

The tasks in `exchange.journal.tasks` go to the queue `engine`, and all others to `office`.
A task declared with `@periodic(seconds=…)` is also sent by beat.
"""

import logging
import os
import time
from typing import Any

import redis
from celery import Celery, Task
from celery.beat import Scheduler
from celery.concurrency import get_implementation
from celery.exceptions import OperationalError
from celery.signals import worker_init
from django.conf import settings

from exchange.console import progress, side_calls
from exchange.console.errors import Refusal
from floorbook import broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "floorbook.settings")

logger = logging.getLogger(__name__)


class NotQueued(Refusal, OperationalError):
    """A page shows it as a refusal. To other code it is Celery's usual error."""


class BoundedTask(Task):  # type: ignore[type-arg]
    def apply_async(self, *args: Any, **kwargs: Any) -> Any:
        if self.app.conf.task_always_eager:
            return super().apply_async(*args, **kwargs)
        try:
            with side_calls.unless_hanging():
                return super().apply_async(*args, **kwargs)
        except (OperationalError, redis.RedisError) as error:
            logger.warning("Could not queue %s: %s", self.name, error)
            message = "The exchange cannot take this on just now. Try again shortly."
            raise NotQueued("queue_unavailable", message, status=503) from error


def intervals_s() -> dict[str, int]:
    """Each periodic task's name and interval."""
    return {name: every_s for name, task in app.tasks.items() if (every_s := getattr(task, "every", 0))}


class EveryScheduler(Scheduler):
    """Sends each periodic task at start-up and then at its interval. It stores nothing, so any machine can run it."""

    def setup_schedule(self) -> None:
        self.intervals_s = intervals_s()
        self.due_at = dict.fromkeys(self.intervals_s, time.monotonic())

    def tick(self, *args: Any, **kwargs: Any) -> float:
        """Sends what is due, and returns how long to sleep. A task that could not be sent stays due."""
        now = time.monotonic()
        due = [name for name, at in self.due_at.items() if at <= now]
        for name in due:
            try:
                self.app.tasks[name].delay()
            except NotQueued:
                return broker.RECONNECT_S
            self.due_at[name] = now + self.intervals_s[name]
        if due:
            progress.finished(progress.BEAT)
        return max(0, min(self.due_at.values()) - time.monotonic())


@worker_init.connect
def add_a_thread_for_each_periodic_task(sender: Any, **_: object) -> None:
    """Each of them runs once at a time, so none can then take the thread that another needs."""
    if get_implementation(sender.pool_cls) is get_implementation("threads"):
        queues = [app.amqp.router.route({}, name)["queue"].name for name in intervals_s()]
        sender.concurrency += sum(queue in sender.app.amqp.queues.consume_from for queue in queues)


app = Celery("floorbook", amqp=broker.Messaging, task_cls=BoundedTask)
app.add_defaults(lambda: {"broker_url": settings.REDIS_URL, "task_always_eager": settings.TASKS_INLINE})
app.conf.update(
    broker.SETTINGS,
    task_default_queue="office",
    task_routes={"exchange.journal.tasks.*": {"queue": "engine"}},
    task_ignore_result=True,
    task_eager_propagates=True,
    beat_scheduler="floorbook.celery:EveryScheduler",
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)
app.set_default()
app.autodiscover_tasks()
