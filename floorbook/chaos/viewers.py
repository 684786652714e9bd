"""A viewer of the public feed, which follows the browser's rules and records every book that it would show."""

import asyncio
import json
from contextlib import suppress

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

from exchange.engine.messages.base import Wire
from floorbook.chaos.record import Record, digest
from floorbook.chaos.venue import Venue

RETRY_S = 0.5
SILENCE_S = 20


class Viewer:
    def __init__(self, venue: Venue, record: Record, root: str) -> None:
        self.venue, self.record, self.root = venue, record, root
        self.rows: dict[str, Wire] = {}
        self.seq: int | None = None  # None while a snapshot is awaited.
        self.held: list[Wire] = []

    @property
    def showing(self) -> str:
        return digest(list(self.rows.values()))

    async def follow(self) -> None:
        url = f"{self.venue.url.replace('http', 'ws', 1)}/ws/v1/feed/"
        headers = {"Authorization": f"Token {self.venue.tokens['broker']}"}
        while True:
            with suppress(OSError, WebSocketException):
                async with connect(url, additional_headers=headers, proxy=None) as socket:
                    await self._subscribe(socket)
                    while True:
                        await self._take(socket, json.loads(await asyncio.wait_for(socket.recv(), SILENCE_S)))
            await asyncio.sleep(RETRY_S)

    async def _subscribe(self, socket: ClientConnection) -> None:
        self.seq, self.held = None, []
        await socket.send(json.dumps({"type": "subscribe", "class": self.root, "expiry": self.venue.expiry}))

    async def _take(self, socket: ClientConnection, message: Wire) -> None:
        match message["type"], self.seq:
            case "snapshot", _:
                held, self.held, self.rows = self.held, [], {}
                self._show(message)
                for update in held:
                    await self._take(socket, update)
            case "tops", None:
                self.held.append(message)
            case "tops", int(seq) if message["prev"] > seq:
                await self._subscribe(socket)
            case "tops", int(seq) if message["seq"] > seq:
                self._show(message)
            case "beat", int(seq) if message["seqs"].get(self.venue.expiry, message["base"]) > seq:
                await self._subscribe(socket)
            case "error", _:
                await asyncio.sleep(RETRY_S)
                await self._subscribe(socket)

    def _show(self, message: Wire) -> None:
        self.seq = message["seq"]
        self.rows.update({row["series"]: row for row in message["series"]})
        self.record.views[self.root][message["seq"]].add(self.showing)
