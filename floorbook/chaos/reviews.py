"""During the faults two brokers keep making an erroneous trade, and it goes through `trade-reviews/`."""

import asyncio
from functools import partial
from itertools import count

from exchange.client import Disconnected, Refused
from exchange.engine.messages.base import Wire
from floorbook.chaos.record import PASSING, Record, Ruling
from floorbook.chaos.rest import Rest
from floorbook.chaos.traders import RETRY_S, Traders
from floorbook.chaos.venue import TRADED, Venue
from floorbook.chaos.waiting import Stuck, until

PAUSE_S = 0.5
FAIR, WRONG, AGREED = "1.00", "5.00", "1.15"
REASON = {"reason": "Fault test"}


class Reviews:
    def __init__(self, venue: Venue, record: Record, traders: Traders) -> None:
        self.venue, self.record, self.traders = venue, record, traders
        self.buyer, self.seller, *self.officials = (
            Rest(venue.url, venue.tokens[name])
            for name in ("robot-acorn", "broker", "official1", "official2", "official3")
        )

    async def run(self, stopping: asyncio.Event) -> None:
        try:
            for serial in count():
                root = TRADED[serial % len(TRADED)]
                trade = await self._err(self.venue.thin_series[root], serial)
                review = await _insist(self.buyer, "POST", "trade-reviews/", {"trade": trade, **REASON})
                decide = self._agree if serial % 3 == 2 else self._bust_and_overturn
                await decide(review["id"], trade)
                await until(partial(self._is_carried_out, review["id"]), "a ruling to be carried out", RETRY_S)
                if stopping.is_set():
                    return
                await asyncio.sleep(PAUSE_S)
        except (Refused, Stuck) as error:
            self.record.complaints.append(f"A trade review failed: {error}")

    async def _err(self, series: str, serial: int) -> int:
        """A purchase takes the best offer and then one far above it. Gives the id of that second trade."""
        await until(partial(self._is_open, series), f"{series} to open", RETRY_S)
        order = {"op": "order", "series": series, "side": "sell", "size": 1}
        await self.traders.enter(order | {"id": f"fair-{serial}", "price": FAIR})
        await self.traders.enter(order | {"id": f"wrong-{serial}", "price": WRONG})
        bought = order | {"id": f"erring-{serial}", "side": "buy", "size": 2, "price": WRONG}
        await self.traders.enter(bought, by_rest=True)
        for trade in (await _insist(self.buyer, "GET", f"trades/?series={series}&page_size=2"))["results"]:
            if (trade["buyer"]["order"], trade["price"]) == (bought["id"], WRONG):
                return int(trade["id"])
        raise Stuck(f"The order {bought['id']} did not trade at {WRONG}.")

    async def _bust_and_overturn(self, review: int, trade: int) -> None:
        ruler, *others = self.officials
        await _press_twice(ruler, review, "rule", REASON)
        self.record.rulings.append(Ruling(review, trade, "busted", None))
        await _press_twice(self.seller, review, "appeal", REASON)
        for official in others:
            await _press_twice(official, review, "vote", {"vote": "overturn", **REASON})
        self.record.rulings.append(Ruling(review, trade, "stands", None))

    async def _agree(self, review: int, trade: int) -> None:
        for party in (self.buyer, self.seller):
            await _press_twice(party, review, "agree", {"price": AGREED})
        await _press_twice(self.officials[0], review, "approve", REASON)
        self.record.rulings.append(Ruling(review, trade, "adjusted", AGREED))

    async def _is_open(self, series: str) -> bool:
        return bool((await _insist(self.buyer, "GET", f"depth/{series}/"))["state"] == "open")

    async def _is_carried_out(self, review: int) -> bool:
        return bool((await _insist(self.buyer, "GET", f"trade-reviews/{review}/"))["carried_out"])


async def _press_twice(who: Rest, review: int, action: str, body: Wire) -> None:
    await asyncio.gather(*(_insist(who, "POST", f"trade-reviews/{review}/{action}/", body) for _ in range(2)))


async def _insist(who: Rest, method: str, path: str, body: Wire | None = None) -> Wire:
    """Repeats a call until it is answered, although an attempt whose answer was lost may have taken effect."""
    while True:
        try:
            return await who.call(method, path, body)
        except Disconnected:
            pass
        except Refused as refusal:
            if refusal.code not in PASSING:
                raise
        await asyncio.sleep(RETRY_S)
