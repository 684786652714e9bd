"""The demo's market makers, customers and price feed. They enter through the gateway and the API, as anyone can."""

import asyncio
import json
import math
import random
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from exchange.client import Client, Quote, Refused
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from floorbook.demo.world import Option, World

#: When a person quotes or pulls quotes in a simulated participant's name, the simulator keeps out for this long.
COURTESY_S = 120
#: The reasons for a purge that a person is behind: a pull, their program's disconnect, or the kill switch.
PEOPLES_PURGES = ("requested", "disconnect", "kill")
RESTING_ORDERS = 60
AWAY_PER_POST = 500
#: The wait after quotes were refused. It doubles while they go on being refused, up to the second figure.
RETRY_S = (5, 40)


class MarketMaker:
    def __init__(self, client: Client, keenness: float) -> None:
        self.client = client
        self.keenness = keenness
        #: Per class, the series whose quote has traded, been pulled or been refused.
        self.owed: dict[str, set[str]] = defaultdict(set)
        self.sent: dict[str, Quote] = {}
        self.keep_out_until: dict[str, float] = {}
        self.retry_s: dict[str, float] = {}
        self.retry_at: dict[str, float] = {}
        #: Per class, the number of its last mass quote, or infinity while that is not known.
        self.last_n: dict[str, float] = {}
        self.worlds: dict[str, World] = {}

    async def listen(self) -> None:
        async for report in self.client.reports():
            series, root = report.get("series"), report.get("class")
            if report["event"] == "fill" and series:
                self.owed[symbols.root_of(series)].add(series)
            elif report["event"] == "purged" and isinstance(root, str) and root in self.worlds:
                self.owed[root].update([series] if series else self.worlds[root].options)
                if report.get("reason") in PEOPLES_PURGES:
                    await self._stand_back(root, series, report["n"])
            elif report.get("kind") in ("reentered", "kill_lifted") and isinstance(root, str):
                self.retry_at.pop(root, None)

    async def _stand_back(self, root: str, series: str | None, purge_n: int) -> None:
        self._keep_out(series or root)
        if self.last_n.get(root, 0) > purge_n:  # Its own quotes crossed with the news, and would undo the pull.
            with suppress(Refused, OSError):
                await (self.client.purge(series=series) if series else self.client.purge(root=root))

    def owing(self) -> Iterator[str]:
        """The classes in which it has quotes to put back, and may do so now."""
        for root, owed in self.owed.items():
            if owed and self._may_quote(root) and any(map(self._may_quote, owed)):
                yield root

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
        if not quotes or not self._may_quote(world.root):
            return
        self.last_n[world.root] = math.inf
        ack = await self.client.mass_quote(world.root, quotes)
        self.last_n[world.root] = ack.n
        for quote, status in zip(quotes, ack.quotes, strict=True):
            if status == "accepted":
                owed.discard(quote["series"])
                self.sent[quote["series"]] = quote
        if "accepted" in ack.quotes:
            self.retry_s.pop(world.root, None)
        else:  # Suspended, off the floor, tripped or closed: try again later.
            self.retry_s[world.root] = min(2 * self.retry_s.get(world.root, RETRY_S[0] / 2), RETRY_S[1])
            self.retry_at[world.root] = time.monotonic() + self.retry_s[world.root]

    def _keep_out(self, series_or_root: str) -> None:
        until = max(self.keep_out_until.get(series_or_root, 0), time.monotonic() + COURTESY_S)
        self.keep_out_until[series_or_root] = until

    def _may_quote(self, series_or_root: str) -> bool:
        return time.monotonic() >= max(self.keep_out_until.get(series_or_root, 0), self.retry_at.get(series_or_root, 0))

    async def _notice_people(self, root: str, series: list[str]) -> None:
        """A standing quote that is not the one we sent was entered by a person or their program."""
        if not series:
            return
        for standing in (await self.client.ask("mine", root, series=series))["quotes"]:
            sent, ask = self.sent[standing["series"]], standing["ask"] or {}
            if (ask.get("quoted_price"), ask.get("quoted_size")) != (sent["ask"], sent["ask_size"]) or (
                (standing["bid"] or {}).get("quoted_price") != sent["bid"]
            ):
                self._keep_out(standing["series"])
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
        if world.options and self.dice.random() < 0.35:
            await self.order(world)

    async def order(self, world: World) -> None:
        """Customers favour options near the money. Most take the price on show; some join it and wait."""
        option = min(world.some(4), key=lambda option: abs(option.strike - world.spot))
        way, id = self.dice.choice((-1, 1)), uuid.uuid4().hex[:12]
        takes = self.dice.random() < 0.7
        cents = world.ticks(option.middle_cents, 2 * way if takes else -way)
        if not cents:
            return
        terms = {"tif": "ioc" if takes else "day"} | ({"directed_to": "OWL"} if self.dice.random() < 0.15 else {})
        terms |= {"open_close": "open", "account": f"DEMO-{id[0].upper()}", "clearing_firm": "0999"}
        size = self.dice.choice((1, 2, 5, 8, 10, 10, 15, 20, 25, 40))
        await self.client.order(option.symbol, id, "buy" if way > 0 else "sell", size, format_price(cents), **terms)
        if not takes:
            self.resting.append((world.root, id))
        if len(self.resting) > RESTING_ORDERS:
            with suppress(Refused):  # It has traded.
                await self.client.cancel(*self.resting.popleft())


class Feed:
    """News from other markets."""

    def __init__(self, url: str, token: str) -> None:
        self.address = urlsplit(url).netloc
        self.headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}

    async def report(self, price: str, worlds: Iterable[World]) -> None:
        """Gives each underlying's present price as its `open` or its `last`."""
        if readings := [{"class": world.root, price: f"{world.spot:.2f}"} for world in worlds]:
            await asyncio.to_thread(self._post, "underlyings/", {"readings": readings})

    async def quote_away(self, markets: list[dict[str, str]]) -> None:
        for start in range(0, len(markets), AWAY_PER_POST):
            await asyncio.to_thread(self._post, "away/", {"quotes": markets[start : start + AWAY_PER_POST]})

    def _post(self, path: str, body: object) -> None:
        with closing(HTTPConnection(self.address, timeout=30)) as connection:
            connection.request("POST", f"/api/v1/{path}", json.dumps(body), self.headers)
            response = connection.getresponse()
            if response.status >= 400:
                raise HTTPException(f"{path} answered {response.status}: {response.read(300)!r}")
