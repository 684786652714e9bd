"""One run: start the clients, strike again and again, and let everything settle."""

import asyncio
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

from channels.db import database_sync_to_async

from exchange.engine.messages import questions, wire
from exchange.journal import client, reports
from exchange.journal.clock import now_ms
from floorbook.chaos import faults, mailbox, rig
from floorbook.chaos.monitor import Monitor
from floorbook.chaos.officials import officiate
from floorbook.chaos.record import Injection, Record, Span, digest
from floorbook.chaos.reviews import Reviews
from floorbook.chaos.scene import Scene
from floorbook.chaos.traders import Traders, easing
from floorbook.chaos.venue import TRADED, Venue
from floorbook.chaos.viewers import Viewer
from floorbook.chaos.waiting import Stuck, until

VIEWERS_PER_CLASS = 2
PAUSE_MS = 300


class Drive:
    def __init__(self, venue: Venue, seed: int, rate: int, fix_ports: list[int], say: Callable[[str], None]) -> None:
        self.venue, self.say = venue, say
        self.record = Record()
        self.traders = Traders(venue, self.record, seed, rate, fix_ports)
        self.monitor = Monitor(venue, self.record, easing(rate))
        self.scene = Scene(Random(seed), self.record, self.traders, self.monitor, Injection("the start"))
        self.viewers = [Viewer(venue, self.record, root) for root in TRADED * VIEWERS_PER_CLASS]
        self.stopping = asyncio.Event()

    async def run(self, schedule: list[str], minutes: float | None) -> Record:
        """No fault is begun after `minutes`, or after SIGTERM."""
        loop, traders = asyncio.get_running_loop(), self.traders
        loop.set_default_executor(ThreadPoolExecutor(48))  # Each HTTP call waits in a thread.
        loop.add_signal_handler(signal.SIGTERM, self._stop_early)
        if minutes is not None:
            loop.call_later(60 * minutes, self._stop_early)
        take_mail = partial(mailbox.take_mail, self.record.mail_received)
        mail_server = await asyncio.start_unix_server(take_mail, rig.socket_path(rig.MAIL))
        async with mail_server, traders.connected(), asyncio.TaskGroup() as group:
            watching = (*traders.readers(), *self.monitor.polls(), *(one.follow() for one in self.viewers))
            listeners = [group.create_task(each) for each in watching]
            flows = [group.create_task(flow) for flow in traders.flows()]
            reviews = Reviews(self.venue, self.record, traders).run(self.stopping)
            officials = list(map(group.create_task, (officiate(self.venue, self.record, self.stopping), reviews)))
            try:
                await self._strike_all(schedule)
                self.stopping.set()
                for flow in flows:
                    flow.cancel()
                await self._settle(officials)
            except Stuck as stuck:
                self.record.complaints.append(f"After {self.scene.injection.name}: {stuck}")
            for task in (*flows, *listeners, *officials, *traders.unsettled):
                task.cancel()
        return self.record

    def _stop_early(self) -> None:
        self.say("Stopping after this fault, to check the run.")
        self.stopping.set()

    async def _strike_all(self, schedule: list[str]) -> None:
        scene, record = self.scene, self.record
        await self._calm(await scene.trading_after(now_ms()))
        await scene.fix_trading_after(0)
        started_ms = now_ms()
        for number, name in enumerate(schedule, 1):
            if self.stopping.is_set():
                return
            injection = scene.injection = Injection(name)
            await faults.FAULTS[name].strike(scene)
            if not injection.resumed_ms:
                await scene.resumed()
            injection.cleared_ms = await self._calm(injection.resumed_ms)
            await scene.fix_resumed()
            record.injections.append(injection)
            record.span = Span(started_ms, now_ms())
            outage_s = (injection.resumed_ms - (injection.lifted_ms or injection.began_ms)) / 1000
            at_s = (injection.began_ms - started_ms) / 1000
            outages = f"trading again after {outage_s:4.1f} s, by FIX {injection.fix_outage_s:4.1f} s"
            self.say(f"{number:4} of {len(schedule)}  {name:20} {outages}  (at {at_s:.0f} s)")

    async def _calm(self, resumed_ms: int) -> int:
        """Waits until health is claimed and trading goes on. Says when each check had first claimed it."""
        await until(lambda: self.monitor.both_say(True, resumed_ms), "/healthz and /metrics to say that all is well")
        first_ms = {}
        for probe in reversed(self.record.probes):
            if probe.answered_ms < resumed_ms:
                break
            if probe.healthy:
                first_ms[probe.path] = probe.answered_ms
        await self.scene.trading_after(max(now_ms(), resumed_ms + self.scene.random.randint(PAUSE_MS, 2 * PAUSE_MS)))
        return max(first_ms.values())

    async def _settle(self, officials: list[asyncio.Task[None]]) -> None:
        record = self.record
        await until(lambda: not self.traders.unsettled, "every command to be answered")
        await until(lambda: all(each.done() for each in officials), "the last approval and ruling to take effect")
        for viewer in self.viewers:
            await until(partial(self._is_current, viewer), f"a viewer of {viewer.root} to catch up")
        await until(self._reports_are_in, "the private streams to catch up")
        await until(self.traders.fix.is_current, "the FIX sessions to catch up")
        await until(lambda: set(record.mail_sent) <= set(record.mail_received), "every email to arrive")

    async def _is_current(self, viewer: Viewer) -> bool:
        tops = await client.aask(questions.Tops(viewer.root))
        return viewer.showing == digest(wire.plain(tops.series))

    @database_sync_to_async
    def _reports_are_in(self) -> bool:
        return all(len(got) >= reports.last_number(code) for code, got in list(self.record.reports.items()))
