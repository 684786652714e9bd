"""Stands between the exchange and one of its servers, and can hang, slow or cut what passes. It reads none of it."""

import asyncio
from collections import deque
from pathlib import Path
from typing import cast

#: How long after a black hole has been judged the server learns that those connections are dead, as by keepalive.
FORGOTTEN_S = 10


class Proxy:
    def __init__(self, server: Path) -> None:
        self.server = server
        self.links: set[Link] = set()
        self.hung = False
        self.delay_s = 0.0
        self._lost: list[Link] = []

    def accept(self) -> asyncio.Protocol:
        return Link(self).client

    def hang(self) -> None:
        """Nothing passes, on old connections or new, until `heal`. Then it all arrives late."""
        self.hung = True

    def black_hole(self) -> None:
        """Nothing passes on the present connections ever again, not even their closing. New ones work."""
        for link in self.links:
            link.lost = True
        self._lost += self.links
        self.links = set()

    def slow(self, delay_s: float) -> None:
        self.delay_s = delay_s

    def cut(self) -> None:
        for link in list(self.links):
            link.abort()

    def heal(self) -> None:
        self.hung, self.delay_s = False, 0
        for link in list(self.links):
            link.client.deliver()
            link.server.deliver()
        while self._lost:
            asyncio.get_running_loop().call_later(FORGOTTEN_S, self._lost.pop().server.abort)

    def count(self) -> int:
        return len(self.links)


class Link:
    """One connection of a client's, and the connection to the server that goes with it."""

    def __init__(self, proxy: Proxy) -> None:
        self.proxy = proxy
        self.lost = False
        self.client, self.server = End(self), End(self)
        self.client.other, self.server.other = self.server, self.client
        proxy.links.add(self)
        self._connecting = asyncio.create_task(self._connect())

    async def _connect(self) -> None:
        try:
            await asyncio.get_running_loop().create_unix_connection(lambda: self.server, str(self.proxy.server))
        except OSError:
            self.server.connection_lost(None)

    def abort(self) -> None:
        self.proxy.links.discard(self)
        self.client.abort()
        self.server.abort()


class End(asyncio.Protocol):
    other: "End"

    def __init__(self, link: Link) -> None:
        self.link = link
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._aborted = False
        #: What is still to be written to this end, and when. No bytes stand for the other end's closing.
        self._held: deque[tuple[float, bytes]] = deque()
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if self._aborted:
            self.abort()
        self.deliver()

    def data_received(self, data: bytes) -> None:
        self.other.send(data)

    def connection_lost(self, error: Exception | None) -> None:
        self.other.send(b"")

    def send(self, data: bytes) -> None:
        if not self.link.lost:
            delay_s = self.link.proxy.delay_s
            self._held.append((self._loop.time() + delay_s if delay_s else 0, data))
            self.deliver()

    def deliver(self) -> None:
        while self._held and self._transport and not self.link.proxy.hung and not self.link.lost:
            due, data = self._held[0]
            if due and (early_s := due - self._loop.time()) > 0.001:
                self._timer = self._timer or self._loop.call_later(early_s, self._wake)
                return
            self._held.popleft()
            if not data:
                self.link.proxy.links.discard(self.link)
                self._transport.close()
            elif not self._transport.is_closing():
                self._transport.write(data)

    def abort(self) -> None:
        self._aborted = True
        if self._transport:
            self._transport.abort()

    def _wake(self) -> None:
        self._timer = None
        self.deliver()
