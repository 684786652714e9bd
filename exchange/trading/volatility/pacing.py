"""Keeps valuing from crowding out orders. It gets a share of each web process's time, and each user a part of that.

The engine's work for a valuation is smaller than the reading of its answer, so the same limit bounds both.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from exchange.accounts.models import User
from exchange.console.errors import Refusal

#: Shares of one processor, and the most processor time that may be saved up for a burst.
PROCESS_SHARE, PROCESS_SAVED_S = 0.25, 4.0
USER_SHARE, USER_SAVED_S = 0.10, 2.0
MAX_AT_ONCE = 8


class TooMuch(Refusal):
    def __init__(self, wait_s: float) -> None:
        self.wait = max(1, math.ceil(wait_s))  # The API sends it as Retry-After.
        message = f"Too many volatilities are being asked for, and orders come first. Try again in {self.wait} s."
        super().__init__("throttled", message, status=429)


@dataclass
class _Allowance:
    share: float
    most_s: float
    spent_s: float = 0.0
    at: float = 0.0

    def spend(self, seconds: float, now: float) -> None:
        self.spent_s, self.at = self._still_spent_s(now) + seconds, now

    def wait_s(self, now: float) -> float:
        return (self._still_spent_s(now) - self.most_s) / self.share

    def _still_spent_s(self, now: float) -> float:
        return max(0.0, self.spent_s - self.share * (now - self.at))


class Pacer:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process = _Allowance(PROCESS_SHARE, PROCESS_SAVED_S)
        self._users: dict[int, _Allowance] = {}
        self._running = 0

    @contextmanager
    def __call__(self, user: User) -> Iterator[None]:
        """Charges the block's processor time. With none left it raises TooMuch at once, so that nothing queues."""
        with self._lock:
            own = self._users.setdefault(user.pk, _Allowance(USER_SHARE, USER_SAVED_S))
            wait_s = max(each.wait_s(time.monotonic()) for each in (own, self._process))
            if wait_s > 0 or self._running >= MAX_AT_ONCE:
                raise TooMuch(wait_s)
            self._running += 1
        began = time.thread_time()
        try:
            yield
        finally:
            with self._lock:
                self._running -= 1
                for each in (own, self._process):
                    each.spend(time.thread_time() - began, time.monotonic())


paced = Pacer()
