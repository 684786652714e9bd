"""How engine workers share the partitions: one that has more than its share hands one to a worker that has less."""

import math
import os
import socket
import threading
import time

import redis

from exchange.journal import wire
from exchange.journal.clock import now_ms

ROLL = "floorbook:crew"
PRESENT_MS = 2000
#: How long a worker leaves a partition that it has handed over for another to take.
HANDOVER_S = 2.5


class Crew:
    """This process's place among the workers."""

    def __init__(self) -> None:
        self.running: set[int] = set()
        self.stopping = threading.Event()
        self._handed_over_at = -math.inf
        self._lock = threading.Lock()
        self._others: list[int] = []

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{os.getpid()}"

    def join(self) -> None:
        threading.Thread(target=self._call_roll, name="crew", daemon=True).start()

    def standing_back(self) -> bool:
        return time.monotonic() - self._handed_over_at < HANDOVER_S

    def hands_over(self) -> bool:
        """Whether the calling runner should leave its partition. One at a time is told so."""
        with self._lock:
            if self.standing_back() or len(self.running) < min(self._others, default=math.inf) + 2:
                return False
            self._handed_over_at = time.monotonic()
            return True

    def _call_roll(self) -> None:
        while not self.stopping.is_set():
            try:
                self._others = self._exchange_loads()
            except redis.RedisError:
                self._others = []
            time.sleep(PRESENT_MS / 4000)

    def _exchange_loads(self) -> list[int]:
        pipe = wire.connection().pipeline()
        pipe.zremrangebyscore(ROLL, 0, now_ms() - PRESENT_MS)
        pipe.zadd(ROLL, {self.name: now_ms()})
        pipe.set(f"{ROLL}:{self.name}", len(self.running), px=PRESENT_MS)
        pipe.zrange(ROLL, 0, -1)
        others = [f"{ROLL}:{name.decode()}" for name in pipe.execute()[-1] if name.decode() != self.name]
        return [int(load) for load in wire.connection().mget(others) if load is not None] if others else []


crew = Crew()
