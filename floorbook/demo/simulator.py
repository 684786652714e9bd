"""Keeps the demo trading: it steps through the classes, moving prices, quotes, away markets and customer orders."""

import asyncio
import logging
import random
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from http.client import HTTPException

from channels.db import database_sync_to_async
from django.db.models import Q

from exchange.client import Client, Refused
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from floorbook.demo import cast, fix_broker, halts, housekeeping, listings, seed
from floorbook.demo.large import listings as large_listings
from floorbook.demo.large import plan
from floorbook.demo.large.traffic import Traffic
from floorbook.demo.traders import Customers, Feed, MarketMaker
from floorbook.demo.world import Option, World

logger = logging.getLogger(__name__)

#: Every class gets one step in this time. In the large demo they make room for its classes' steps.
ROUND_S = 2.0
LARGE_ROUND_S = 4.0
RELOAD_S = 5
KEEP_S = 10
HOUSEKEEPING_S = 600
KEENNESS = {"QUILL": 0.7, "TORT": 0.6, "HARE": 0.4, "OWL": 0.5}
USUAL_KEENNESS = 0.5


class Simulator:
    def __init__(self, url: str) -> None:
        self.url = url
        self.tokens = seed.read_tokens(seed.ROBOTS_TOKENS)
        self.feed = Feed(url, self.tokens["robot-feed"])
        self.is_large = large_listings.exists()
        self.round_s = LARGE_ROUND_S if self.is_large else ROUND_S
        self.dice = random.Random()
        self.worlds: dict[str, World] = {}
        self.unquoted: dict[str, list[Option]] = {}
        self.streaming: set[str] = set()
        self.makers: dict[str, MarketMaker] = {}

    async def run(self) -> None:
        async with AsyncExitStack() as stack:

            async def connect(participant: str) -> Client:
                return await stack.enter_async_context(Client(self.url, self.tokens[f"robot-{participant.lower()}"]))

            for code in dict.fromkeys([*cast.SIMULATED, *(plan.MAKERS if self.is_large else ())]):
                self.makers[code] = MarketMaker(await connect(code), KEENNESS.get(code, USUAL_KEENNESS))
            customers = Customers(await connect(cast.CUSTOMER_BROKER), self.dice)
            await asyncio.gather(
                self._trade(customers),
                customers.listen(),
                *(maker.listen() for maker in self.makers.values()),
                *(_repeat(part.keep, KEEP_S) for part in seed.PARTS if hasattr(part, "keep")),
                _repeat(halts.keep, KEEP_S),
                _repeat(housekeeping.forget_old_trading, HOUSEKEEPING_S),
                self._trade_at_large(customers),
                fix_broker.run(self.tokens[f"robot-{fix_broker.PARTICIPANT.lower()}"], lambda: self.worlds),
            )

    async def _trade_at_large(self, customers: Customers) -> None:
        if self.is_large:
            traffic = Traffic(self.makers, customers, self.feed, self.dice)
            await asyncio.gather(traffic.run(), _repeat(large_listings.keep, KEEP_S))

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
                await asyncio.sleep(0 if hurry else self.round_s / len(self.worlds))
            await asyncio.sleep(0 if self.worlds else 1)

    async def _step(self, world: World) -> None:
        # A few more each step, which brings back quotes that a halt removed.
        options = [*self.unquoted.pop(world.root, ()), *world.step(), *world.some(4)]
        codes = cast.SIMULATED if world.root in self.streaming else [cast.SPECIALIST]
        await asyncio.gather(*(self.makers[code].requote(world, options) for code in codes))
        await self.feed.quote_away([market for option in options if (market := world.away(option))])

    async def _report_underlyings(self) -> None:
        with suppress(OSError, HTTPException):  # The next reading is seconds away.
            await self.feed.report("last", [world for world in self.worlds.values() if world.model])

    @database_sync_to_async
    def _reload(self) -> None:
        models = {listed.root: listed for listed in cast.CLASSES}
        ours = OptionClass.objects.filter(Q(root__in=models) | Q(crowd_area__name=listings.CHAIN_AREA))
        trading = ours.exclude(phase=OptionClass.Phase.CLOSED)
        known, self.worlds = self.worlds, {}
        for option_class in trading:
            root = option_class.root
            world = self.worlds[root] = known.get(root) or World(option_class, self.dice, models.get(root))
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
