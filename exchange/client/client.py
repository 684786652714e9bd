"""The client's commands and questions."""

import asyncio
import uuid
from collections.abc import AsyncIterator, Sequence
from typing import Literal, Self

from exchange.client.link import RECONNECT_S, Link
from exchange.client.messages import Ack, Disconnected, Message, Quote, Refused, Report

QUOTES_PER_MESSAGE = 200
ATTEMPTS = 5


class Client:
    """Use it with `async with`. It reconnects by itself and resumes the private stream, so no report is missed.

    With `heartbeat_ms`, the exchange pulls your quotes when this connection drops or is silent for that long; with
    `cancel_orders` too, your orders, but for good-till-cancelled ones if you `keep_gtc`.
    `after` is the last report number that an earlier run dealt with; without it the stream starts now.
    Calls may overlap: they reach a class in the order in which they were made.

    When it reconnects, it takes over from its own last connection. Given a `session`, it also takes over from any other
    client of that name, such as an earlier run of your program, whose calls then raise `Refused("taken_over")`.
    """

    def __init__(
        self,
        url: str,
        token: str,
        *,
        heartbeat_ms: int | None = None,
        after: int | None = None,
        cancel_orders: bool = False,
        keep_gtc: bool = False,
        session: str | None = None,
    ) -> None:
        flags = {name: 1 for name, is_on in (("cancel_orders", cancel_orders), ("keep_gtc", keep_gtc)) if is_on}
        self._link = Link(url, token, heartbeat_ms, after, session, flags)

    async def __aenter__(self) -> Self:
        await self._link.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._link.close()

    @property
    def participant(self) -> str:
        return self._link.participant

    async def reports(self) -> AsyncIterator[Report]:
        """Fills, their corrections, cancellations and notices, in order, each once. They wait in memory until read."""
        while not isinstance(report := await self._link.reports.get(), Refused):
            yield report
        self._link.reports.put_nowait(report)
        if report.code != "closed":
            raise report

    async def mass_quote(self, root: str, quotes: Sequence[Quote]) -> Ack:
        """Any number of quotes in one class, sent 200 to a message. A quote is never resent: it would be stale."""
        parts = [quotes[start : start + QUOTES_PER_MESSAGE] for start in range(0, len(quotes) or 1, QUOTES_PER_MESSAGE)]
        if len(parts) == 1:
            return await self.send({"op": "mass_quote", "class": root, "quotes": quotes})
        acks = await asyncio.gather(*(self.mass_quote(root, part) for part in parts))
        statuses = [status for ack in acks for status in ack.quotes]
        rejected = [
            each | {"index": each["index"] + part * QUOTES_PER_MESSAGE}
            for part, ack in enumerate(acks)
            for each in ack.rejected
        ]
        return Ack(acks[-1].n, statuses, [event for ack in acks for event in ack.events], rejected)

    async def purge(self, *, root: str | None = None, series: str | None = None) -> Ack:
        """Pulls your quotes in a series, in a class, or, given neither, everywhere."""
        return await self._send_once({"op": "cancel_quotes", "class": root, "series": series})

    async def reenter(self, root: str) -> Ack:
        """Lets you quote in a class again after your risk limit has tripped there."""
        return await self._send_once({"op": "reenter", "class": root})

    async def order(
        self, series: str, id: str, side: Literal["buy", "sell"], size: int, price: str | None = None, **terms: object
    ) -> Ack:
        """`terms` are the order's other fields: `tif`, `aon`, `origin`, `directed_to`, `contingency` and `stop_price`,
        and for clearing `open_close`, `account` and `clearing_firm`.
        """
        order = {"op": "order", "series": series, "id": id, "side": side, "size": size, "price": price}
        return await self._send_once({**order, **terms})

    async def cancel(self, root: str, id: str) -> Ack:
        return await self._send_once({"op": "cancel", "class": root, "id": id})

    async def replace(
        self,
        root: str,
        id: str,
        size: int | None = None,
        price: str | None = None,
        *,
        stop_price: str | None = None,
        total_size: int | None = None,
    ) -> Ack:
        """Give `size`, the new open size, or `total_size`, which includes what has traded and is safe from a fill that
        races with it. The order keeps its place only if this just lowers its size.
        """
        terms = {"size": size, "total_size": total_size, "price": price, "stop_price": stop_price}
        return await self._send_once({"op": "replace", "class": root, "id": id, **terms})

    async def ask(self, question: Literal["tops", "mine", "duty"], root: str, **about: object) -> Message:
        """A class's best prices, your quotes and orders there, or your quoting duty. `about`: `expiry` or `series`."""
        return await self._link.request({"ask": question, "class": root, **about})

    async def depth(self, series: str) -> Message:
        return await self._link.request({"ask": "depth", "series": series})

    async def send(self, command: Message) -> Ack:
        """Sends any command, once. Raises `Refused`, or `Disconnected` when the outcome is unknown."""
        ack = await self._link.request(command)
        return Ack(ack["n"], ack.get("quotes", []), ack["events"], ack.get("rejected", []))

    async def _send_once(self, command: Message) -> Ack:
        """Repeats a command under one idempotency key until its outcome is known, so it takes effect once."""
        command = {name: value for name, value in command.items() if value is not None} | {"key": uuid.uuid4().hex}
        for _ in range(ATTEMPTS - 1):
            try:
                return await self.send(command)
            except Disconnected:
                pass
            except Refused as refusal:
                if refusal.code != "engine_unavailable":
                    raise
                await asyncio.sleep(RECONNECT_S)
        return await self.send(command)
