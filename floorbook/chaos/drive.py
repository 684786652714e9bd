"""One run: start the clients, strike again and again, and let everything settle."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

from channels.db import database_sync_to_async

from exchange.engine.messages import questions, wire
from exchange.journal import client, reports
from exchange.journal.clock import now_ms
from floorbook.chaos import faults
from floorbook.chaos.officials import officiate
from floorbook.chaos.record import Injection, Record, digest
from floorbook.chaos.traders import Traders
from floorbook.chaos.venue import TRADED, Venue
from floorbook.chaos.viewers import Viewer
from floorbook.chaos.waiting import Stuck, until

VIEWERS_PER_CLASS = 2


class Drive:
    def __init__(self, venue: Venue, seed: int, say: Callable[[str], None]) -> None:
        self.venue, self.say = venue, say
        self.record = Record()
        self.traders = Traders(venue, self.record, seed)
        self.scene = faults.Scene(Random(seed), self.traders)
        self.viewers = [Viewer(venue, self.record, root) for root in TRADED * VIEWERS_PER_CLASS]

    async def run(self, schedule: list[str]) -> Record:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(40))  # Each REST call waits in a thread.
        traders, stopping = self.traders, asyncio.Event()
        async with traders.specialist, traders.broker, asyncio.TaskGroup() as group:
            readers = [traders.listen(traders.specialist), traders.listen(traders.broker)]
            listeners = [group.create_task(each) for each in (*readers, *(one.follow() for one in self.viewers))]
            flows = [group.create_task(flow) for flow in traders.flows()]
            officials = group.create_task(officiate(self.venue, self.record, stopping))
            try:
                await self._strike_all(schedule)
                stopping.set()
                for flow in flows:
                    flow.cancel()
                await self._settle(officials)
            except Stuck as stuck:
                self.record.complaints.append(str(stuck))
            for task in (*flows, *listeners, officials, *traders.unsettled):
                task.cancel()
        return self.record

    async def _strike_all(self, schedule: list[str]) -> None:
        await self._trading_after(now_ms())
        for number, name in enumerate(schedule, 1):
            await asyncio.sleep(self.scene.random.uniform(0.3, 1.5))
            async with faults.FAULTS[name].strike(self.scene):
                began_ms = now_ms()
                await self._trading_after(began_ms)
                injection = Injection(name, began_ms, now_ms())
            self.record.injections.append(injection)
            self.say(f"{number:4} of {len(schedule)}  {name:20} trading again after {injection.outage_s:4.1f} s")

    async def _trading_after(self, moment_ms: int) -> None:
        """Trading has resumed when, in each class, a quote sent after that moment has been acknowledged."""
        await until(lambda: all(self.record.quoted_ms[root] > moment_ms for root in TRADED), "trading to resume")

    async def _settle(self, officials: asyncio.Task[None]) -> None:
        await until(lambda: not self.traders.unsettled, "every command to be answered")
        await until(officials.done, "the last approval to take effect")
        for viewer in self.viewers:
            await until(partial(self._is_current, viewer), f"a viewer of {viewer.root} to catch up")
        await until(self._reports_are_in, "the private streams to catch up")

    async def _is_current(self, viewer: Viewer) -> bool:
        tops = await client.aask(questions.Tops(viewer.root))
        return viewer.showing == digest(wire.plain(tops.series))

    @database_sync_to_async
    def _reports_are_in(self) -> bool:
        return all(len(got) >= reports.last_number(code) for code, got in list(self.record.reports.items()))
