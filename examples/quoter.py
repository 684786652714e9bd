"""A small market maker: it quotes every series of a class around its last price, and refreshes what trades.

FLOORBOOK_TOKEN=... python -m examples.quoter http://127.0.0.1:8000 ANVL
"""

import asyncio
import os
import sys
from contextlib import suppress
from decimal import Decimal

from exchange.client import Client, Disconnected, Quote, Refused

DIME = Decimal("0.10")  # On every class's increment, at any price.
SIZE = 20


def quote_around(series: str, price: str) -> Quote:
    bid = max(Decimal(price) // DIME * DIME - DIME, Decimal("0.00"))
    ask = bid + 2 * DIME
    return Quote(series=series, bid=f"{bid:.2f}", bid_size=SIZE, ask=f"{ask:.2f}", ask_size=SIZE, id=f"around-{price}")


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
            quote = f" (quote {report['quote_id']}, {report['left']} left)" if "quote_id" in report else ""
            print(f"{report['side']} {report['size']} {report['series']} at {report['price']}{quote}", flush=True)


async def main(url: str, root: str) -> None:
    # With a heartbeat, the exchange pulls our quotes if this program dies or hangs for five seconds.
    # With a session, a second copy for the same class takes over from this one, and the quotes stay.
    async with Client(url, os.environ["FLOORBOOK_TOKEN"], heartbeat_ms=5000, session=f"quoter-{root}") as floorbook:
        await asyncio.gather(keep_quoting(floorbook, root), show_fills(floorbook))


if __name__ == "__main__":
    try:
        asyncio.run(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        pass
    except Refused as refusal:
        sys.exit(refusal.message)
