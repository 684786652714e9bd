"""The faults. Each is a context manager: it has struck on entry, and is left once trading has resumed."""

import asyncio
import os
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import cast

from channels.db import database_sync_to_async
from django.conf import settings

from exchange.journal import balancing, placement, status, tasks, transport
from floorbook.chaos.traders import Traders
from floorbook.chaos.traps import trap_file
from floorbook.chaos.waiting import until
from floorbook.launcher.folder import DataFolder

WORKERS = 2
DEATH_S, FREEZE_S = 5, 15


@dataclass(frozen=True)
class Scene:
    random: Random
    traders: Traders


@dataclass(frozen=True)
class Fault:
    strike: Callable[[Scene], AbstractAsyncContextManager[None]]
    #: Trading must resume within this long. The servers' own restart times are not ours to promise.
    limit_s: int | None = None


def _processes() -> dict[str, int]:
    """Only the processes of this run's own launcher are ever signalled."""
    state = DataFolder(settings.DATA_DIR).running()
    return dict(state["processes"]) if state else {}


def _workers() -> set[int]:
    return {pid for name, pid in _processes().items() if name.startswith("engine")}


@database_sync_to_async
def _owners() -> list[int]:
    return [int(partition.owner.rpartition(":")[2] or 0) for partition in status.partitions()]


async def _whole() -> bool:
    """Whether both workers are at their posts and every partition has one of them."""
    roll = cast("list[bytes]", transport.connection().zrange(balancing.ROLL, 0, -1))
    present = {int(name.rpartition(b":")[2]) for name in roll}
    return set(await _owners()) <= _workers() <= present


async def _victim(scene: Scene) -> int:
    return scene.random.choice([pid for pid in await _owners() if pid in _workers()] or sorted(_workers()))


async def _spring(scene: Scene, trap: str) -> int:
    await until(_whole, "both workers to be ready", every_s=0.5)
    pid = await _victim(scene)
    trap_file(pid).write_text(trap)
    await until(lambda: not trap_file(pid).exists(), f"the trap '{trap}' to spring")
    return pid


@asynccontextmanager
async def kill_worker(point: str, scene: Scene) -> AsyncIterator[None]:
    await _spring(scene, f"kill {point}")
    yield


@asynccontextmanager
async def freeze_worker(scene: Scene) -> AsyncIterator[None]:
    """It is woken only after its partition has moved, with a batch still in its hands."""
    pid = await _spring(scene, f"freeze {scene.random.choice(['before', 'inside', 'after'])}")
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@asynccontextmanager
async def deliver_twice(scene: Scene) -> AsyncIterator[None]:
    for number in await database_sync_to_async(placement.partitions)() * 2:
        await asyncio.to_thread(tasks.run_partition.delay, number)
    yield


@asynccontextmanager
async def kill_process(name: str, signals: list[signal.Signals], scene: Scene) -> AsyncIterator[None]:
    pid = _processes()[name]
    os.kill(pid, scene.random.choice(signals))
    yield
    await until(lambda: _processes().get(name, pid) != pid, f"{name} to be started again")


@asynccontextmanager
async def make_engine_raise(scene: Scene) -> AsyncIterator[None]:
    await scene.traders.poison(scene.random)
    yield


FAULTS = {
    "kill-before-commit": Fault(partial(kill_worker, "before"), DEATH_S),
    "kill-after-commit": Fault(partial(kill_worker, "after"), DEATH_S),
    "freeze-worker": Fault(freeze_worker, FREEZE_S),
    "deliver-twice": Fault(deliver_twice, DEATH_S),
    "wipe-redis": Fault(partial(kill_process, "redis", [signal.SIGKILL])),  # It keeps nothing on disk.
    # A clean shutdown, an immediate one, or a crash. The last two need recovery from the write-ahead log.
    "restart-postgres": Fault(partial(kill_process, "postgres", [signal.SIGINT, signal.SIGQUIT, signal.SIGKILL])),
    "kill-web": Fault(partial(kill_process, "web-1", [signal.SIGKILL])),
    "engine-raises": Fault(make_engine_raise, DEATH_S),
}


def schedule(names: list[str], count: int, random: Random) -> list[str]:
    """Shuffled rounds, so that even a short run meets every fault."""
    return [name for _ in range(0, count, len(names)) for name in random.sample(names, len(names))][:count]
