"""The prices of the underlyings that this process's viewers follow.

They are in the database and not in the engine. One query reads them for all viewers, so no change can be lost.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from weakref import WeakKeyDictionary

from channels.db import database_sync_to_async
from django.db import Error as DatabaseError
from django.db.models.functions import Coalesce

from exchange.engine.messages.prices import format_price
from exchange.listings.models import OptionClass

READ_EVERY_S = 0.25
#: A snapshot waits this long for a new reading, and then goes with the last one.
PATIENCE_S = 2

#: Told the root of a class whose price has changed. It must not wait for its viewer.
Follower = Callable[[str], Awaitable[None]]


class Underlyings:
    _boards: "WeakKeyDictionary[asyncio.AbstractEventLoop, Underlyings]" = WeakKeyDictionary()

    def __init__(self) -> None:
        self.prices: dict[str, str | None] = {}
        self._followers: dict[str, set[Follower]] = {}
        self._wanted = asyncio.Event()
        self._next_reading = asyncio.Event()
        self._reader: asyncio.Task[None] | None = None

    @classmethod
    def current(cls) -> "Underlyings":
        loop = asyncio.get_running_loop()
        if loop not in cls._boards:
            cls._boards[loop] = cls()
        return cls._boards[loop]

    def follow(self, root: str, follower: Follower) -> None:
        self._followers.setdefault(root, set()).add(follower)
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._keep_reading())

    def unfollow(self, root: str, follower: Follower) -> None:
        self._followers.get(root, set()).discard(follower)
        if not self._followers.get(root):
            self._followers.pop(root, None)
            self.prices.pop(root, None)

    async def refresh(self) -> None:
        """Waits for a reading that begins after this call. Those who ask together share one."""
        self._wanted.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._next_reading.wait(), PATIENCE_S)

    async def rest(self) -> None:
        """Call when a viewer has left. After the last one, no query is left running."""
        if self._reader and not self._followers:
            self._wanted.set()
            await asyncio.wait([self._reader], timeout=PATIENCE_S)

    async def _keep_reading(self) -> None:
        while self._followers:
            self._wanted.clear()
            reading, self._next_reading = self._next_reading, asyncio.Event()
            with suppress(DatabaseError):  # The engine stops too, and its missing beats tell the viewers.
                await self._take(await _read(list(self._followers)))
            reading.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), READ_EVERY_S)

    async def _take(self, prices: dict[str, str | None]) -> None:
        for root, price in prices.items():
            if root in self._followers and price != self.prices.get(root):
                self.prices[root] = price
                for follower in list(self._followers[root]):
                    await follower(root)


@database_sync_to_async
def _read(roots: list[str]) -> dict[str, str | None]:
    latest = Coalesce("underlying_last_cents", "underlying_open_cents", "underlying_close_cents")
    found = OptionClass.objects.filter(root__in=roots).order_by().values_list("root", latest)
    return {root: format_price(cents) if cents else None for root, cents in found}
