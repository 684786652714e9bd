"""The large demo's trading. Each class is quoted once a day, and after that only a few are visited each second."""

import asyncio
import logging
import math
import random
import time
from collections import defaultdict
from collections.abc import Awaitable, Iterable
from datetime import datetime
from http.client import HTTPException
from itertools import islice

from channels.db import database_sync_to_async
from django.utils import timezone

from exchange.client import Refused
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass, Series
from floorbook.demo.large import listings, plan, troubles
from floorbook.demo.listings import PAUSE
from floorbook.demo.traders import Customers, Feed, MarketMaker
from floorbook.demo.world import World

logger = logging.getLogger(__name__)

VISITS_PER_S = 2
#: Of classes in which a market maker has quotes to put back, after a pull, a halt or a fill.
MENDED_PER_S = 8
#: While no class waits to be quoted or opened, the listings are read this often.
RELOAD_S = 5


class Traffic:
    def __init__(self, makers: dict[str, MarketMaker], customers: Customers, feed: Feed, dice: random.Random) -> None:
        self.makers = makers
        self.customers = customers
        self.feed = feed
        self.dice = dice
        self.started_at = timezone.now()
        #: The classes that have had the day's first quotes.
        self.worlds: dict[str, World] = {}
        self.trading: list[World] = []
        self.moved: dict[str, World] = {}

    async def run(self) -> None:
        await asyncio.gather(self._run_mornings(), self._visit(), self._mend())

    async def _run_mornings(self) -> None:
        just_opened: list[World] = []
        while True:
            began = time.monotonic()
            await _try_all(troubles.after_opening(world, self.customers.client) for world in just_opened)
            days = await _days()
            self.worlds = {
                root: world
                for root, world in self.worlds.items()
                if root in days and days[root][0] == world.day_started_at
            }
            unquoted = [root for root in plan.classes() if root in days and root not in self.worlds]
            await self._quote(unquoted[: _share(len(unquoted), len(days))])
            ready = [world for root, world in self.worlds.items() if self._may_open(*days[root])]
            just_opened = await self._open(ready[: _share(len(ready) + len(unquoted), len(days))])
            self.trading = [world for root, world in self.worlds.items() if days[root][1] and world.options]
            moved, self.moved = self.moved, {}
            await _try_all([self.feed.report("last", moved.values())])
            await asyncio.sleep((1 if unquoted or ready else RELOAD_S) - (time.monotonic() - began))

    def _may_open(self, day_started_at: datetime, is_open: bool) -> bool:
        """A day that began while we were running may be a visitor's, who gets time to open it by hand."""
        return not is_open and (day_started_at < self.started_at or timezone.now() - day_started_at >= PAUSE)

    async def _quote(self, roots: list[str]) -> None:
        first_quotes, worlds = [], {}
        for option_class, series in await _chains(roots):
            root = option_class.root
            world = worlds[root] = World(option_class, self.dice, plan.classes()[root].model)
            options = world.reload(option_class, series)
            troubles.hold_back(world, self.makers, option_class.underlying_opened_at)
            first_quotes += [maker.requote(world, options) for maker in self._makers_in(world)]
        await _try_all(first_quotes)
        self.worlds |= worlds

    async def _open(self, worlds: list[World]) -> list[World]:
        """Reports that these underlyings have opened. Returns those that have series, for what is to happen next."""
        listed = [world for world in worlds if world.options]
        await _try_all(troubles.before_opening(world, self.customers.client) for world in listed)
        return listed if await _try_all([self.feed.report("open", worlds)]) else []

    async def _visit(self) -> None:
        """A class's underlying moves, its market makers follow, and a customer sends an order."""
        while True:
            await asyncio.sleep(1 / VISITS_PER_S)
            if self.trading:
                among = self.dice.sample(self.trading, min(len(self.trading), 3))
                world = max(among, key=lambda world: plan.classes()[world.root].popularity)
                options = world.step()
                await _try_all(maker.requote(world, options) for maker in self._makers_in(world))
                await _try_all([self.customers.order(world)])
                self.moved[world.root] = world

    async def _mend(self) -> None:
        while True:
            await asyncio.sleep(1)
            owing = ((maker, root) for maker in self.makers.values() for root in maker.owing() if root in self.worlds)
            await _try_all([maker.requote(self.worlds[root], []) for maker, root in islice(owing, MENDED_PER_S)])

    def _makers_in(self, world: World) -> list[MarketMaker]:
        return [self.makers[code] for code in plan.classes()[world.root].makers]


def _share(left: int, total: int) -> int:
    """How many classes to take in this second: most at first, and the last after about 50 seconds."""
    return math.ceil(left / 30 + total / 120)


async def _try_all(steps: Iterable[Awaitable[None]]) -> bool:
    """Runs them side by side, and says whether all went through. Visitors may leave a class in any state."""
    failures = [failure for failure in await asyncio.gather(*steps, return_exceptions=True) if failure]
    for failure in failures:
        if not isinstance(failure, Refused | Refusal | OSError | HTTPException):
            raise failure
        logger.info("A step did not go through: %s", failure)
    return not failures


@database_sync_to_async
def _days() -> dict[str, tuple[datetime, bool]]:
    """Of each class whose day has started, when that was and whether its underlying has opened."""
    rows = listings.listed().exclude(phase=OptionClass.Phase.CLOSED).values_list("root", "day_started_at", "phase")
    return {
        root: (started_at, phase == OptionClass.Phase.UNDERLYING_OPEN)
        for root, started_at, phase in rows
        if started_at and root in plan.classes()
    }


@database_sync_to_async
def _chains(roots: list[str]) -> list[tuple[OptionClass, list[Series]]]:
    classes = list(OptionClass.objects.filter(root__in=roots))
    by_class = defaultdict(list)
    for series in Series.objects.filter(option_class__in=classes, listed=True):
        by_class[series.option_class_id].append(series)
    return [(option_class, by_class[option_class.pk]) for option_class in classes]
