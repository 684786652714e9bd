"""Looking at a part that may hang: in a thread, with a deadline, and once for all who ask at the same time."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime
from typing import Generic, TypeVar

from django.conf import settings
from django.db import connection
from django.utils import timezone

logger = logging.getLogger(__name__)

DEADLINE_S = 2.5
#: The most threads, and so database connections, that one probe can have stuck.
MAX_RUNNING = 2

T = TypeVar("T")


class Look(Generic[T]):
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.ended = threading.Event()
        self.found: T | None = None

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.started

    @property
    def settled(self) -> bool:
        return self.ended.is_set() or self.age_s >= DEADLINE_S

    def result(self, within_s: float = DEADLINE_S) -> T | None:
        """What it found within that time of its start. None if it failed, or has not ended."""
        self.ended.wait(max(0, within_s - self.age_s))
        return self.found


class Probe(Generic[T]):
    def __init__(self, read: Callable[[], T]) -> None:
        self.read = read
        self.previous: Look[T] | None = None
        self.failing_since: datetime | None = None
        self._latest: Look[T] | None = None
        self._lock = threading.Lock()
        self._threads = threading.Semaphore(MAX_RUNNING)

    def look(self, max_age_s: float = 0) -> Look[T]:
        """Starts a look, unless one is under way or is younger than this."""
        if settings.TASKS_INLINE:  # Another thread would not see a test's transaction.
            return self._fill(Look())
        with self._lock:
            latest = self._latest
            if latest and (not latest.settled or latest.age_s < max_age_s):
                return latest
            if latest and latest.found is None and self.failing_since is None:
                self.failing_since = timezone.now()
            if not self._threads.acquire(blocking=False) and latest:
                return latest
            self.previous, self._latest = latest, Look()
            threading.Thread(target=self._run, args=[self._latest], daemon=True).start()
            return self._latest

    def _run(self, look: Look[T]) -> None:
        try:
            self._fill(look)
            connection.close()
        finally:
            self._threads.release()

    def _fill(self, look: Look[T]) -> Look[T]:
        try:
            look.found = self.read()
            self.failing_since = None
        except Exception as error:  # Whatever the cause, the answer is the same, and its details are not public.
            logger.warning("%s: %s", self.read.__name__, error)
            self.failing_since = self.failing_since or timezone.now()
        look.ended.set()
        return look
