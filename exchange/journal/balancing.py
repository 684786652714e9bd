"""How engine workers share the partitions: the one with the fewest takes the next, and one with too many sheds one."""

import math
import os
import socket
import threading
import time

import redis

from exchange.journal import transport
from exchange.journal.clock import now_ms

ROLL = "floorbook:workers"
PRESENT_MS = 2000
#: Between two handovers, so that the first shows on the roll before the second is decided.
HANDOVER_GAP_S = 2.5
#: A worker that had to take what an idler one would not keeps all that it has for this long.
DISTRUST_S = 60
#: A new worker takes only one partition for this long, so that workers which start together recover side by side.
MODEST_S = 0.5


class Balancer:
    """This process's place among the workers."""

    def __init__(self) -> None:
        self.running: set[int] = set()
        self.stopping = threading.Event()
        self._keeps_until = self._modest_until = 0.0
        self._fewest = math.inf  # The load of the idlest other worker.
        self._lock = threading.Lock()

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{os.getpid()}"

    def join(self) -> None:
        self._modest_until = time.monotonic() + MODEST_S
        threading.Thread(target=self._keep_calling, name="balancer", daemon=True).start()

    def takes(self, number: int, *, regardless: bool = False) -> bool:
        """Counts a free partition as this worker's, unless it is better left to an idler one.

        A worker that cannot reach Redis takes none, since no request could reach it.
        """
        with self._lock:
            if not self._call_roll() or (self.running and time.monotonic() < self._modest_until):
                return False
            if len(self.running) > self._fewest:
                if not regardless:
                    return False
                self._keeps_until = time.monotonic() + DISTRUST_S
            self.running.add(number)
            self._call_roll()
            return True

    def hands_over(self) -> bool:
        """Whether the calling runner should leave its partition. One at a time is told so."""
        if len(self.running) < self._fewest + 2:
            return False
        with self._lock:
            if time.monotonic() < self._keeps_until:
                return False
            self._keeps_until = time.monotonic() + HANDOVER_GAP_S
            return True

    def _keep_calling(self) -> None:
        while not self.stopping.is_set():
            self._call_roll()
            time.sleep(PRESENT_MS / 4000)

    def _call_roll(self) -> bool:
        try:
            self._fewest = min(self._exchange_loads(), default=math.inf)
        except redis.RedisError:
            self._fewest = math.inf
            return False
        return True

    def _exchange_loads(self) -> list[int]:
        pipe = transport.connection().pipeline()
        pipe.zremrangebyscore(ROLL, 0, now_ms() - PRESENT_MS)
        pipe.zadd(ROLL, {self.name: now_ms()})
        pipe.set(f"{ROLL}:{self.name}", len(self.running), px=PRESENT_MS)
        pipe.zrange(ROLL, 0, -1)
        others = [f"{ROLL}:{name.decode()}" for name in pipe.execute()[-1] if name.decode() != self.name]
        return [int(load) for load in transport.connection().mget(others) if load is not None] if others else []


balancer = Balancer()
