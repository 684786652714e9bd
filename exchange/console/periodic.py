"""The decorator for tasks that beat runs at an interval."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import TYPE_CHECKING, Any

from celery import shared_task
from kombu.exceptions import OperationalError

from exchange.console import progress

if TYPE_CHECKING:
    from celery import Task

Work = Callable[[], bool | None]
MIN_EXPIRY_S = 5


def periodic(seconds: int) -> "Callable[[Work], Task[[], None]]":
    """Makes a function a Celery task that beat sends at this interval. A run not taken in time is dropped.

    A worker runs it once at a time, so however long it takes, it holds one thread. It is sent again as soon as it
    ends if it was asked for meanwhile, or if it returns True to say that there is more to do.
    """
    # These become attributes of the task, where the scheduler finds them.
    options: dict[str, Any] = {"every": seconds, "expires": max(seconds, MIN_EXPIRY_S)}

    def decorate(work: Work) -> "Task[[], None]":
        running, wanted = threading.Lock(), threading.Event()

        @wraps(work)
        def run() -> None:
            wanted.set()
            if not running.acquire(blocking=False):
                return
            try:
                wanted.clear()
                more = work()
            finally:
                running.release()
            progress.finished(task.name)
            if more or wanted.is_set():
                with suppress(OperationalError):  # Beat will send it.
                    task.delay()

        task: Task[[], None] = shared_task(**options)(run)
        return task

    return decorate
