"""The listening socket, and a connection's way from there to its session."""

import asyncio
import logging
import signal
import socket
import ssl
import time
from collections import Counter
from contextlib import suppress

import psycopg
import uvloop
from channels.db import database_sync_to_async
from django.conf import settings
from django.db import Error as DatabaseError

from exchange.console import progress
from exchange.fix import limits
from exchange.fix.acceptor import admission
from exchange.fix.acceptor.admission import Refused
from exchange.fix.acceptor.connection import Connection
from exchange.fix.acceptor.database import Database
from exchange.fix.acceptor.link import Link
from exchange.fix.codec import Message
from exchange.fix.logon import read_logon, refusal
from exchange.fix.services import SIGN_OF_LIFE

logger = logging.getLogger(__name__)

SHOW_LIFE_S = 2
#: A logon waits this long for its session to be free, since the end of the last connection may still be on its way.
CLAIM_S, CLAIM_AGAIN_S = 1.0, 0.1
STOP_S = 3


def run(listener: socket.socket, tls: ssl.SSLContext | None = None) -> None:
    """Serves until the process is told to stop."""
    uvloop.run(Acceptor(tls).serve(listener))


def tls_context() -> ssl.SSLContext | None:
    if not (settings.FIX_TLS_CERT or settings.FIX_TLS_KEY):
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(settings.FIX_TLS_CERT, settings.FIX_TLS_KEY or None)
    return context


class Acceptor:
    def __init__(self, tls: ssl.SSLContext | None) -> None:
        self.database = Database()
        self.connections: set[Connection] = set()
        self._tls = tls
        self._waiting: Counter[str] = Counter()  # Connections that have not logged on, by address.
        self._failures: Counter[str] = Counter()  # In this minute, by address.
        self._minute = 0
        self._claiming = asyncio.Lock()

    async def serve(self, listener: socket.socket) -> None:
        stopping = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        await self._show_life()
        handshake_s = limits.LOGON_S if self._tls else None
        server = await asyncio.start_server(
            self._greet, sock=listener, backlog=2048, ssl=self._tls, ssl_handshake_timeout=handshake_s
        )
        while not stopping.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(stopping.wait(), SHOW_LIFE_S)
            await self._show_life()
        server.close()
        give_up_at = time.monotonic() + STOP_S
        while self.connections and time.monotonic() < give_up_at:
            for connection in self.connections:
                connection.leave("The acceptor is stopping. Log on again.")
            await asyncio.sleep(0.05)

    async def _show_life(self) -> None:
        try:
            await self.database.hold_lock()
        except psycopg.Error as error:
            logger.warning("The FIX acceptor has no connection to the database, and will keep trying: %s", error)
        else:
            await asyncio.to_thread(progress.finished, SIGN_OF_LIFE)

    async def _greet(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = Link(reader, writer)
        try:
            if logon := await self._log_on(link):
                connection, message = logon
                try:
                    await connection.run(message)
                finally:
                    self.connections.discard(connection)
        except (psycopg.Error, DatabaseError) as error:
            logger.warning("A FIX logon from %s could not be checked: %s", link.address, error)
        except Exception:
            logger.exception("The FIX connection from %s failed", link.address)
        finally:
            link.close()

    async def _log_on(self, link: Link) -> tuple[Connection, Message] | None:
        address = link.address
        if self._waiting.total() >= limits.MAX_WAITING or self._waiting[address] >= limits.MAX_WAITING_PER_ADDRESS:
            return None
        self._waiting[address] += 1
        message = None
        try:
            with suppress(TimeoutError):
                message = await asyncio.wait_for(link.first_message(), limits.LOGON_S)
            return (await self._admit(link, message), message) if message else None
        except Refused as refused:
            if self._fails_too_often(address):
                await asyncio.sleep(limits.HELD_S)
                return None
            logger.warning("A FIX logon from %s was refused: %s", address, refused.text)
            if message and not refused.silent:
                link.write(refusal(message, refused.text, time.time()))
            return None
        finally:
            self._waiting -= Counter([address])

    async def _admit(self, link: Link, message: Message) -> Connection:
        logon = read_logon(message)
        if logon is None:
            raise Refused("The first message must be a Logon in FIX 4.2 or 4.4.", silent=True)
        admitted = await database_sync_to_async(admission.admit)(logon, message)
        connection = Connection(link, admitted, logon.password, self.database)
        self.connections.add(connection)  # Before the claim, or another logon here could take it for a dead one.
        try:
            await self._claim(connection)
        except BaseException:
            self.connections.discard(connection)
            raise
        return connection

    async def _claim(self, connection: Connection) -> None:
        """Claims take turns, so that each knows of the holders before it."""
        give_up_at = time.monotonic() + CLAIM_S
        while time.monotonic() < give_up_at:
            with suppress(psycopg.OperationalError):  # The first statement after a restart finds a dead connection.
                async with self._claiming:
                    holders = [each.store.holder for each in self.connections if each is not connection]
                    if await connection.store.claim(holders):
                        return
            await asyncio.sleep(CLAIM_AGAIN_S)
        raise Refused(f"{connection.row} is already logged on, or the database is not answering.", silent=True)

    def _fails_too_often(self, address: str) -> bool:
        minute = int(time.monotonic() // 60)
        if minute != self._minute:
            self._minute, self._failures = minute, Counter()
        self._failures[address] += 1
        return self._failures[address] > limits.FAILURES_PER_MINUTE
