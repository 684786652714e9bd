"""The decorator for tasks that beat runs at an interval."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from celery import shared_task

if TYPE_CHECKING:
    from celery import Task


def periodic(seconds: int) -> "Callable[[Callable[[], None]], Task[[], None]]":
    """Makes a function a Celery task that beat sends at this interval. A run not taken in time is dropped."""
    options: dict[str, Any] = {"every": seconds}  # It becomes an attribute of the task, where the scheduler finds it.
    decorate: Callable[[Callable[[], None]], Task[[], None]] = shared_task(**options)
    return decorate
