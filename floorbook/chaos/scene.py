"""What a fault has to work with: the run's processes, its clients and the clock of the present injection."""

from dataclasses import dataclass
from random import Random
from typing import cast

import psutil
from channels.db import database_sync_to_async
from django.conf import settings

from exchange.journal import balancing, transport
from exchange.journal.clock import now_ms
from exchange.journal.models import Partition
from floorbook.chaos import fix_traps, traps
from floorbook.chaos.monitor import Monitor
from floorbook.chaos.record import Injection, Record
from floorbook.chaos.traders import Traders
from floorbook.chaos.venue import TRADED
from floorbook.chaos.waiting import until
from floorbook.launcher.folder import DataFolder

WORKERS = 2


def processes() -> dict[str, int]:
    """Only the processes of this run's own launcher, and their children, are ever signalled."""
    state = DataFolder(settings.DATA_DIR).running()
    return dict(state["processes"]) if state else {}


@database_sync_to_async
def heads() -> list[Partition]:
    return list(Partition.objects.order_by("number"))


def _pid_in(name: str) -> int:
    return int(name.rpartition(":")[2] or 0)


async def _whole() -> bool:
    """Whether both workers are at their posts and every partition has one of them."""
    roll = cast("list[bytes]", transport.connection().zrange(balancing.ROLL, 0, -1))
    workers = {pid for name, pid in processes().items() if name.startswith("engine")}
    present = {_pid_in(name.decode()) for name in roll}
    return workers <= present and {_pid_in(head.owner) for head in await heads()} <= workers


def _acceptors_started() -> bool:
    pids = [pid for name, pid in processes().items() if name.startswith("fix")]
    return all(psutil.pid_exists(pid) and fix_traps.started_file(pid).exists() for pid in pids)


@dataclass
class Scene:
    random: Random
    record: Record
    traders: Traders
    monitor: Monitor
    injection: Injection

    def begin(self, moment_ms: int | None = None) -> None:
        """Marks the moment of the fault, after its preparations."""
        self.injection.began_ms = moment_ms or now_ms()

    def lift(self) -> None:
        self.injection.lifted_ms = now_ms()

    async def workers_ready(self) -> None:
        await until(_whole, "both workers to be ready", every_s=0.2)

    async def spring(self, action: str, point: str) -> traps.Sprung:
        """Sets a trap for a runner. The fault begins when it springs, by the worker's own clock."""
        await self.workers_ready()
        return await self._spring_at(self.random.choice(await heads()).number, action, point)

    async def spring_acceptor(self, action: str) -> traps.Sprung:
        """Each fault takes the points in turn. Freezes start from the second, so that the shortest run meets two."""
        await until(_acceptors_started, "both acceptors to be ready", every_s=0.2)
        times = sum(earlier.name == self.injection.name for earlier in self.record.injections) + (action == "freeze")
        return await self._spring_at(fix_traps.PLACE, action, fix_traps.POINTS[times % len(fix_traps.POINTS)])

    async def _spring_at(self, place: int | str, action: str, point: str) -> traps.Sprung:
        trap = traps.arm(place, action, point)
        await until(trap.exists, f"the trap '{action} {point}' to spring", every_s=0.02)
        sprung = traps.collect(trap)
        self.begin(sprung.at_ms)
        return sprung

    async def trading_after(self, moment_ms: int) -> int:
        """Trading has resumed when, in each class, a quote sent after that moment has been accepted. Says when."""
        logs = [self.record.quotes[root] for root in TRADED]
        await until(lambda: all(log.newest_ms > moment_ms for log in logs), "trading to resume")
        return max(log.first_accepted_ms(moment_ms) for log in logs)

    async def resumed(self) -> None:
        injection = self.injection
        injection.resumed_ms = await self.trading_after(injection.lifted_ms or injection.began_ms)

    async def fix_trading_after(self, moment_ms: int) -> int:
        """The same for FIX: on each session that trades, an order sent after that moment has been accepted."""
        logs = [session.log for session in self.traders.fix.trading]
        await until(lambda: all(log.first_accepted_ms(moment_ms) for log in logs), "trading by FIX to resume")
        return max((log.first_accepted_ms(moment_ms) or 0 for log in logs), default=moment_ms)

    async def fix_resumed(self) -> None:
        """Once every class trades. Before that, an order might get through in a class that was never struck."""
        self.injection.fix_resumed_ms = await self.fix_trading_after(self.injection.resumed_ms)

    async def said_to_be_down(self) -> None:
        await until(lambda: self.monitor.both_say(False, self.injection.began_ms), "/healthz and /metrics to say down")
