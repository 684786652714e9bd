from collections.abc import Callable
from typing import Any

from celery import shared_task

Job = Callable[[], object]


def periodic(seconds: int) -> Callable[[Job], Job]:
    """Makes a function a Celery task that beat sends at this interval. A run not taken in time is dropped."""
    options: dict[str, Any] = {"every": seconds}  # It becomes an attribute of the task, where the scheduler finds it.
    decorate: Callable[[Job], Job] = shared_task(**options)
    return decorate
