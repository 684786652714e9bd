"""Keeps the demo trading: it steps through the classes, moving prices, quotes, away markets and customer orders."""

import asyncio
import json
import logging
import random
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, closing, suppress
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from channels.db import database_sync_to_async

from exchange.client import Client, Refused
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from floorbook.demo import cast, housekeeping, listings, seed
from floorbook.demo.traders import Customers, MarketMaker
from floorbook.demo.world import Option, World

logger = logging.getLogger(__name__)

#: Every class gets one step in this time.
ROUND_S = 2.0
RELOAD_S = 5
KEEP_S = 10
HOUSEKEEPING_S = 600
AWAY_PER_POST = 500
KEENNESS = {"QUILL": 0.7, "TORT": 0.6, "HARE": 0.4, "OWL": 0.5}


class Simulator:
    def __init__(self, url: str) -> None:
        self.url = url
        self.tokens = seed.read_tokens(seed.ROBOTS_TOKENS)
        self.dice = random.Random()
        self.worlds: dict[str, World] = {}
        self.unquoted: dict[str, list[Option]] = {}
        self.streaming: set[str] = set()
        self.makers: dict[str, MarketMaker] = {}

    async def run(self) -> None:
        async with AsyncExitStack() as stack:

            async def connect(participant: str) -> Client:
                return await stack.enter_async_context(Client(self.url, self.tokens[f"robot-{participant.lower()}"]))

            self.makers = {code: MarketMaker(await connect(code), KEENNESS[code]) for code in cast.SIMULATED}
            customers = Customers(await connect(cast.CUSTOMER_BROKER), self.dice)
            await asyncio.gather(
                self._trade(customers),
                customers.listen(),
                *(maker.listen() for maker in self.makers.values()),
                *(_repeat(part.keep, KEEP_S) for part in seed.PARTS if hasattr(part, "keep")),
                _repeat(housekeeping.forget_old_trading, HOUSEKEEPING_S),
            )

    async def _trade(self, customers: Customers) -> None:
        reload_at = 0.0
        while True:
            if time.monotonic() >= reload_at:
                await self._reload()
                await self._report_underlyings()
                reload_at = time.monotonic() + RELOAD_S
            for world in list(self.worlds.values()):
                hurry = bool(self.unquoted.get(world.root))
                try:
                    await self._step(world)
                    await customers.act(world)
                except (Refused, OSError, HTTPException) as error:
                    logger.info("A step in %s did not go through: %s", world.root, error)
                await asyncio.sleep(0 if hurry else ROUND_S / len(self.worlds))
            await asyncio.sleep(0 if self.worlds else 1)

    async def _step(self, world: World) -> None:
        # A few more each step, which brings back quotes that a halt removed.
        options = [*self.unquoted.pop(world.root, ()), *world.step(), *world.some(4)]
        makers = self.makers.values() if world.root in self.streaming else [self.makers[cast.SPECIALIST]]
        await asyncio.gather(*(maker.requote(world, options) for maker in makers))
        away = [market for option in options if (market := world.away(option))]
        for start in range(0, len(away), AWAY_PER_POST):
            await asyncio.to_thread(self._post, "away/", {"quotes": away[start : start + AWAY_PER_POST]})

    async def _report_underlyings(self) -> None:
        readings = [{"class": root, "last": f"{world.spot:.2f}"} for root, world in self.worlds.items() if world.model]
        with suppress(OSError, HTTPException):  # The next reading is seconds away.
            await asyncio.to_thread(self._post, "underlyings/", {"readings": readings})

    def _post(self, path: str, body: object) -> None:
        headers = {"Authorization": f"Token {self.tokens['robot-feed']}", "Content-Type": "application/json"}
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=30)) as connection:
            connection.request("POST", f"/api/v1/{path}", json.dumps(body), headers)
            response = connection.getresponse()
            if response.status >= 400:
                raise HTTPException(f"{path} answered {response.status}: {response.read(300)!r}")

    @database_sync_to_async
    def _reload(self) -> None:
        trading = OptionClass.objects.exclude(phase=OptionClass.Phase.CLOSED).select_related("crowd_area")
        ours = {listed.root for listed in cast.CLASSES}
        known, self.worlds = self.worlds, {}
        for option_class in trading:
            root = option_class.root
            if root in ours or str(option_class.crowd_area) == listings.CHAIN_AREA:
                world = self.worlds[root] = known.get(root) or World(option_class, self.dice)
                listed = option_class.series.filter(listed=True)
                if world.day_started_at != option_class.day_started_at or listed.count() != len(world.options):
                    self.unquoted[root] = world.reload(option_class, list(listed))
        self.streaming = {option_class.root for option_class in trading if option_class.streaming}


async def _repeat(chore: Callable[[], None], every_s: float) -> None:
    """Runs a chore in a thread of its own. People may leave the demo in any state, so a failure only skips a turn."""
    while True:
        try:
            await database_sync_to_async(chore, thread_sensitive=False)()
        except Refusal as refusal:
            logger.info("%s was refused: %s", chore.__module__, refusal)
        except Exception:
            logger.exception("%s failed.", chore.__module__)
        await asyncio.sleep(every_s)
