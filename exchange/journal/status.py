"""How each partition is doing: for the operator's page and the metrics."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import redis
from msgspec import Struct, json

from exchange.journal import outbox, placement, transport
from exchange.journal.clock import now_ms, to_datetime
from exchange.journal.models import Partition

WINDOW_S = 5


class Vitals(Struct):
    """What a runner says of itself, over the last few seconds."""

    commands_per_s: float = 0
    commit_ms: float = 0
    lag_ms: int = 0


@dataclass(frozen=True)
class Status:
    number: int
    alive: bool
    owner: str
    n: int
    waiting: int
    outbox: int
    vitals: Vitals


class Meter:
    """What a runner shows of itself to the other threads of its process."""

    def __init__(self) -> None:
        self.commits: deque[tuple[float, int, float]] = deque()
        self.lag_ms = 0
        self.position = "0-0"  # In the stream.
        self.steps = 0  # Turns, and steps of recovery, that it has finished.
        self.storing_s = 0.0  # While it commits a large batch: how much longer than usual that may take.
        self.failing = False  # Its last turn could not reach Redis.

    def step(self) -> None:
        self.steps += 1

    def add(self, commands: int, commit_s: float) -> None:
        now = time.monotonic()
        self.commits.append((now, commands, commit_s))
        while self.commits[0][0] < now - WINDOW_S:
            self.commits.popleft()

    def vitals(self, turn_s: float) -> Vitals:
        """`turn_s` is how long the present turn has lasted, which a request that came during it has waited."""
        commits = self.commits.copy()  # Another thread adds to it.
        return Vitals(
            commands_per_s=sum(commands for _, commands, _ in commits) / WINDOW_S,
            commit_ms=1000 * sum(seconds for _, _, seconds in commits) / max(1, len(commits)),
            lag_ms=max(self.lag_ms, round(1000 * turn_s)),
        )


def partitions() -> list[Status]:
    heads = Partition.objects.in_bulk()
    return [_status(heads.get(number) or Partition(number=number)) for number in placement.partitions()]


def _status(head: Partition) -> Status:
    said, waiting = None, 0
    with suppress(redis.RedisError):
        said = transport.connection().get(transport.alive_key(head.number))
        # The stream keeps the last request that was taken.
        waiting = max(0, transport.connection().xlen(transport.stream_key(head.number)) - 1)
    return Status(
        number=head.number,
        alive=said is not None,
        owner=head.owner if said else "",
        n=head.n,
        waiting=waiting,
        outbox=outbox.due(head.number, to_datetime(now_ms())).count(),
        vitals=json.decode(said, type=Vitals) if said else Vitals(),
    )
