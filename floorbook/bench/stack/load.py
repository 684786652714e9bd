"""Throughput and latency through the gateway, with the client that anyone would use."""

import asyncio
import re
import statistics
from bisect import bisect_left
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AsyncExitStack
from itertools import count, cycle
from time import perf_counter
from typing import Any

from channels.db import database_sync_to_async
from msgspec import json
from websockets.asyncio.client import ClientConnection, connect

from exchange.client import Ack, Client, Quote
from exchange.engine.messages import symbols
from floorbook.bench.stack.venue import ROOTS, SERIES_PER_CLASS, SERIES_PER_EXPIRY, Venue, mass_quotes
from floorbook.demo import cast
from surveillance import follower

Figures = dict[str, Any]
IN_FLIGHT = 3
BACKGROUND_QUOTES_PER_S = 10_000
#: Out of step with the quotes, so that orders meet every phase of their cycle.
ORDERS_PER_S = 41
_SEQ = re.compile(rb'"type":"tops".{0,100}?"seq":(\d+)')
_order_ids = count()


async def throughput(venue: Venue, seconds: float) -> Figures:
    """The quote rate, and how far surveillance falls behind meanwhile."""
    lags, quoting = [0.0], asyncio.create_task(quote_rate(venue, seconds))
    while not quoting.done():
        await asyncio.wait([quoting], timeout=1)
        lags.append(max(lag.seconds for lag in await database_sync_to_async(follower.lags)()))
    return {
        **quoting.result(),
        "surveillance_worst_lag_s": round(max(lags), 1),
        "surveillance_last_lag_s": round(lags[-1], 1),
    }


async def quote_rate(venue: Venue, seconds: float) -> Figures:
    """Each quoter keeps a few mass quotes of 200 in flight in each class, for as long as asked."""

    async def quote(client: Client, root: str, rounds: Iterator[list[Quote]]) -> int:
        sent = 0
        while perf_counter() < started + seconds:
            sent += accepted(await client.mass_quote(root, next(rounds)))
        return sent

    async with AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(venue.client(code)) for code in cast.SIMULATED]
        pairs = [(client, root) for client in clients for root in ROOTS] * IN_FLIGHT
        lanes = [(client, root, mass_quotes(venue.series[root], seed)) for seed, (client, root) in enumerate(pairs)]
        started = perf_counter()
        quotes = sum(await asyncio.gather(*(quote(*lane) for lane in lanes)))
        taken = perf_counter() - started
    return {"quotes": quotes, "seconds": round(taken, 1), "per_second": round(quotes / taken)}


async def order_latency(venue: Venue, seconds: float) -> Figures:
    orders = await orders_beside_quotes(venue, seconds)
    return percentiles([acknowledged - due for _, due, acknowledged in orders])


async def viewer_latency(venue: Venue, seconds: float, viewers: int) -> Figures:
    """From when an order is due to be sent until each viewer of its expiry has an update that includes it."""
    root = ROOTS[0]
    subscription = json.encode({"type": "subscribe", "class": root, "expiry": symbols.expiry_of(venue.series[root][0])})
    headers = {"Authorization": f"Token {venue.tokens[cast.CUSTOMER_BROKER]}"}
    url = f"{venue.url.replace('http', 'ws', 1)}/ws/v1/feed/"
    arrivals: list[list[tuple[int, float]]] = [[] for _ in range(viewers)]
    async with AsyncExitStack() as stack:
        for seen in arrivals:
            socket = await stack.enter_async_context(connect(url, additional_headers=headers, proxy=None))
            await socket.send(subscription, text=True)
            stack.callback(asyncio.create_task(_view(socket, seen)).cancel)
        orders = await orders_beside_quotes(venue, seconds)
        for _ in range(300):
            if all(seen and seen[-1][0] >= orders[-1][0] for seen in arrivals):
                break
            await asyncio.sleep(0.1)
        else:
            raise RuntimeError("A viewer never received the last order's update.")
    delays = [seen[bisect_left(seen, (n, 0.0))][1] - due for seen in arrivals for n, due, _ in orders]
    return {"viewers": viewers, "series_in_view": SERIES_PER_EXPIRY, **percentiles(delays)}


async def _view(socket: ClientConnection, seen: list[tuple[int, float]]) -> None:
    while True:
        if found := _SEQ.search(await socket.recv(decode=False), 0, 200):
            seen.append((int(found[1]), perf_counter()))


async def orders_beside_quotes(venue: Venue, seconds: float) -> list[tuple[int, float, float]]:
    """Marketable orders: each one's sequence number, when it was due to be sent, and when it was acknowledged."""
    orders = []
    traded = cycle(venue.series[ROOTS[0]][:SERIES_PER_EXPIRY])
    async with AsyncExitStack() as stack:
        broker = await stack.enter_async_context(venue.client(cast.CUSTOMER_BROKER))
        clients = [await stack.enter_async_context(venue.client(code)) for code in cast.SIMULATED]
        lanes = cycle([(client, root) for client in clients for root in ROOTS])
        prepared = {root: mass_quotes(venue.series[root], 0) for root in ROOTS}

        async def quote(due: float) -> None:
            client, root = next(lanes)
            accepted(await client.mass_quote(root, next(prepared[root])))

        async def order(due: float) -> None:
            ack = await broker.order(next(traded), f"o{next(_order_ids)}", "buy", 7, "10.05", tif="ioc")
            orders.append((ack.n, due, perf_counter()))

        await asyncio.gather(
            on_schedule(quote, BACKGROUND_QUOTES_PER_S / SERIES_PER_CLASS, seconds),
            on_schedule(order, ORDERS_PER_S, seconds),
        )
    return sorted(orders)


async def on_schedule(send: Callable[[float], Awaitable[None]], per_second: float, seconds: float) -> None:
    """Never waits for an answer, so a stall counts against every message that it delays."""
    started, sent = perf_counter(), []
    for number in range(round(per_second * seconds)):
        due = started + number / per_second
        await asyncio.sleep(due - perf_counter())
        sent.append(asyncio.ensure_future(send(due)))
    await asyncio.gather(*sent)


def accepted(ack: Ack) -> int:
    if ack.quotes.count("accepted") != len(ack.quotes):
        raise RuntimeError(f"The benchmark's own quotes were refused: {set(ack.quotes)}")
    return len(ack.quotes)


def percentiles(seconds: list[float]) -> Figures:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return {"samples": len(seconds), "median_ms": round(1000 * cuts[49], 1), "p99_ms": round(1000 * cuts[98], 1)}
