"""A small market maker: it quotes every series of a class around its last price, and refreshes what trades.

FLOORBOOK_TOKEN=... python -m examples.quoter http://127.0.0.1:8000 ANVL
"""

import asyncio
import os
import sys
from contextlib import suppress
from decimal import Decimal

from exchange.client import Client, Disconnected, Quote

DIME = Decimal("0.10")  # On every class's increment, at any price.
SIZE = 20


def quote_around(series: str, price: str) -> Quote:
    bid = max(Decimal(price) // DIME * DIME - DIME, Decimal("0.00"))
    return Quote(series=series, bid=f"{bid:.2f}", bid_size=SIZE, ask=f"{bid + 2 * DIME:.2f}", ask_size=SIZE)


async def keep_quoting(floorbook: Client, root: str) -> None:
    while True:
        with suppress(Disconnected):  # The client reconnects, and the next round puts the quotes back.
            market = await floorbook.ask("tops", root)
            prices = {top["series"]: top["last"] or top["prev_close"] for top in market["series"]}
            ack = await floorbook.mass_quote(root, [quote_around(*pair) for pair in prices.items() if pair[1]])
            print(f"#{ack.n}: {ack.quotes.count('accepted')} of {len(ack.quotes)} quotes accepted", flush=True)
        await asyncio.sleep(1)


async def show_fills(floorbook: Client) -> None:
    async for report in floorbook.reports():
        if report["event"] == "fill":
            print(f"{report['side']} {report['size']} {report['series']} at {report['price']}", flush=True)


async def main(url: str, root: str) -> None:
    # With a heartbeat, the exchange pulls our quotes if this program dies or hangs for five seconds.
    async with Client(url, os.environ["FLOORBOOK_TOKEN"], heartbeat_ms=5000) as floorbook:
        await asyncio.gather(keep_quoting(floorbook, root), show_fills(floorbook))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        asyncio.run(main(*sys.argv[1:]))
