"""An open page's demands on the server, made as `static/console/live.js` and the desk's scripts make them."""

import asyncio
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import unescape
from time import perf_counter

from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Origin

from exchange.engine.messages import symbols
from floorbook.bench.stack.outside import Failed, Session

#: As in live.js.
MIN_GAP_S, SAFETY_NET_S, PING_S, TICK_S = 0.5, 30, 4, 0.25
_REGION = re.compile(r"<\w+\s[^<>]*\bdata-(?:live|every)=[^<>]*>")
_DATA = re.compile(r'\bdata-(live|every|gap|src)="([^"]*)"')


@dataclass(eq=False)
class Region:
    source: str
    topics: list[str]
    every_s: float
    gap_s: float
    signalled: bool = False
    fetched_at: float = -math.inf

    def is_due(self, now: float) -> bool:
        return now - self.fetched_at >= (min(self.gap_s, self.every_s) if self.signalled else self.every_s)


def regions_of(html: str, path: str) -> list[Region]:
    found = [{name: unescape(value) for name, value in _DATA.findall(tag)} for tag in _REGION.findall(html)]
    return [
        Region(
            data.get("src", path),
            data.get("live", "").split(),
            float(data.get("every", SAFETY_NET_S)),
            float(data.get("gap", 0)),
        )
        for data in found
    ]


class Tab:
    """A page that is open. With `series`, it also shows their prices and its own quotes in them, as the desk does."""

    def __init__(self, session: Session, path: str, series: Sequence[str] = ()) -> None:
        self.session = session
        self.series = series
        self.regions = regions_of(session.get(path).body.decode(), path)
        self.fetches = 0
        self.loaded = asyncio.Event()
        self._signal = asyncio.Event()

    def age(self, share: float) -> None:
        """As if it had long been open: each timer is `share` of the way round, so a short turn meets slow ones."""
        self.fetches, now = 0, perf_counter()
        for region in self.regions:
            region.fetched_at = now - share * region.every_s

    async def stay_open(self) -> None:
        """Runs until it is cancelled."""
        async with self._connect("live") as live, asyncio.TaskGroup() as tasks:
            topics = sorted({topic for region in self.regions for topic in region.topics})
            await live.send(json.dumps({"type": "follow", "topics": topics}))
            tasks.create_task(_ping(live))
            tasks.create_task(self._refetch())
            if self.series:
                tasks.create_task(self._show_prices())
            async for text in live:
                if (message := json.loads(text))["type"] == "changed":
                    for region in self.regions:
                        region.signalled |= message["topic"] in region.topics
                    self._signal.set()
            raise Failed("The exchange closed a viewer's socket.")

    async def _refetch(self) -> None:
        while True:
            started = perf_counter()
            if due := [region for region in self.regions if region.is_due(started)]:
                await self._fetch(due)
                self.loaded.set()
                await asyncio.sleep(max(MIN_GAP_S, perf_counter() - started))
            else:
                self._signal.clear()
                timer = asyncio.get_running_loop().call_later(TICK_S, self._signal.set)
                await self._signal.wait()
                timer.cancel()

    async def _fetch(self, regions: list[Region]) -> None:
        """Regions with one source share one request."""
        sources = {region.source for region in regions}
        for region in regions:
            region.signalled = False
        await asyncio.gather(*(asyncio.to_thread(self.session.get, each, {"X-Fragment": "1"}) for each in sources))
        self.fetches += len(sources)
        for region in regions:
            region.fetched_at = perf_counter()

    async def _show_prices(self) -> None:
        root, asked_at = symbols.root_of(self.series[0]), -math.inf
        async with self._connect("feed") as feed, asyncio.TaskGroup() as tasks:
            tasks.create_task(_ping(feed))
            for expiry in _expiries(self.series):
                await feed.send(json.dumps({"type": "subscribe", "class": root, "expiry": expiry}))
            async for text in feed:
                if (message := json.loads(text))["type"] == "error":
                    raise Failed(f"The feed refused a viewer: {message}")
                if message["type"] in ("snapshot", "tops") and perf_counter() - asked_at > MIN_GAP_S:
                    asked_at = perf_counter()
                    question = {"type": "ask", "id": 1, "ask": "mine", "class": root, "series": self.series}
                    await feed.send(json.dumps(question))
            raise Failed("The exchange closed a viewer's feed.")

    def _connect(self, name: str) -> connect:
        address = f"{self.session.url.replace('http', 'ws', 1)}/ws/v1/{name}/"
        return connect(address, origin=Origin(self.session.url), additional_headers=self.session.headers, proxy=None)


def _expiries(series: Iterable[str]) -> list[str]:
    return sorted({symbols.expiry_of(symbol) for symbol in series})


async def _ping(socket: ClientConnection) -> None:
    while True:
        await asyncio.sleep(PING_S)
        await socket.send('{"type":"ping"}')
