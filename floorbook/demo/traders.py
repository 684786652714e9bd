"""The demo's market makers and customers. They enter through the gateway, with the client that anyone can use."""

import random
import time
import uuid
from collections import defaultdict, deque
from contextlib import suppress

from exchange.client import Client, Quote, Refused
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from floorbook.demo.world import Option, World

#: When a person quotes or pulls quotes in a simulated participant's name, the simulator keeps out for this long.
COURTESY_S = 120
RESTING_ORDERS = 60


class MarketMaker:
    def __init__(self, client: Client, keenness: float) -> None:
        self.client = client
        self.keenness = keenness
        #: Per class, the series whose quote has traded, been pulled or been refused.
        self.owed: dict[str, set[str]] = defaultdict(set)
        self.sent: dict[str, Quote] = {}
        self.keep_out_until: dict[str, float] = defaultdict(float)
        self.worlds: dict[str, World] = {}

    async def listen(self) -> None:
        async for report in self.client.reports():
            series, root = report.get("series"), report.get("class")
            if report["event"] == "fill" and series:
                self.owed[symbols.root_of(series)].add(series)
            elif report["event"] == "purged" and isinstance(root, str) and root in self.worlds:
                self.owed[root].update([series] if series else self.worlds[root].options)
                if report.get("reason") == "requested":
                    self.keep_out_until[series or root] = time.monotonic() + COURTESY_S

    async def requote(self, world: World, options: list[Option]) -> None:
        self.worlds[world.root] = world
        owed = self.owed[world.root]
        owed.update(option.symbol for option in options)
        owed.intersection_update(world.options)
        if not owed or not self._may_quote(world.root):
            return
        await self._notice_people(world.root, sorted(owed & self.sent.keys()))
        quotes = [
            world.quote(world.options[symbol], self.keenness) for symbol in sorted(owed) if self._may_quote(symbol)
        ]
        if not quotes:
            return
        ack = await self.client.mass_quote(world.root, quotes)
        for quote, status in zip(quotes, ack.quotes, strict=True):
            if status == "accepted":
                owed.discard(quote["series"])
                self.sent[quote["series"]] = quote
        if "accepted" not in ack.quotes:  # Suspended, off the floor, tripped or closed: try again later.
            self.keep_out_until[world.root] = time.monotonic() + 5

    def _may_quote(self, series_or_root: str) -> bool:
        return time.monotonic() >= self.keep_out_until[series_or_root]

    async def _notice_people(self, root: str, series: list[str]) -> None:
        """A standing quote that is not the one we sent was entered by a person or their program."""
        if not series:
            return
        for standing in (await self.client.ask("mine", root, series=series))["quotes"]:
            sent, ask = self.sent[standing["series"]], standing["ask"] or {}
            if (ask.get("quoted_price"), ask.get("quoted_size")) != (sent["ask"], sent["ask_size"]) or (
                (standing["bid"] or {}).get("quoted_price") != sent["bid"]
            ):
                self.keep_out_until[standing["series"]] = time.monotonic() + COURTESY_S
                del self.sent[standing["series"]]


class Customers:
    def __init__(self, client: Client, dice: random.Random) -> None:
        self.client = client
        self.dice = dice
        self.resting: deque[tuple[str, str]] = deque()

    async def listen(self) -> None:
        async for _ in self.client.reports():
            pass

    async def act(self, world: World) -> None:
        """Customers favour options near the money. Most take the price on show; some join it and wait."""
        if not world.options or self.dice.random() > 0.35:
            return
        option = min(world.some(4), key=lambda option: abs(option.strike - world.spot))
        way, id = self.dice.choice((-1, 1)), uuid.uuid4().hex[:12]
        takes = self.dice.random() < 0.7
        cents = world.ticks(option.middle_cents, 2 * way if takes else -way)
        if not cents:
            return
        terms = {"tif": "ioc" if takes else "day"} | ({"directed_to": "OWL"} if self.dice.random() < 0.15 else {})
        size = self.dice.choice((1, 2, 5, 8, 10, 10, 15, 20, 25, 40))
        await self.client.order(option.symbol, id, "buy" if way > 0 else "sell", size, format_price(cents), **terms)
        if not takes:
            self.resting.append((world.root, id))
        if len(self.resting) > RESTING_ORDERS:
            with suppress(Refused):  # It has traded.
                await self.client.cancel(*self.resting.popleft())
