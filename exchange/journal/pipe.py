"""A connection to Redis that one task keeps to itself, and that sends several commands in one round trip.

redis-py's pipelines borrow and check a connection each time, which costs more than the round trip does.
"""

import asyncio
from typing import Any

import redis
import redis.asyncio
from django.conf import settings
from redis.backoff import NoBackoff

from exchange.journal import transport


class _Queued:
    def __init__(self) -> None:
        self._commands: list[tuple[Any, ...]] = []

    def add(self, *command: Any) -> None:
        self._commands.append(command)

    def _take(self) -> list[tuple[Any, ...]]:
        taken, self._commands = self._commands, []
        return taken


class Pipe(_Queued):
    def __init__(self) -> None:
        super().__init__()
        pool = transport.connection().connection_pool
        self._connection = pool.connection_class(**pool.connection_kwargs)

    def send(self) -> list[Any]:
        """Gives the answers to what has been added. After a RedisError, the next call connects again."""
        commands = self._take()
        if not commands:
            return []
        try:
            self._connection.send_packed_command(self._connection.pack_commands(commands))
            return [self._connection.read_response() for _ in commands]
        except redis.RedisError:
            self.close()
            raise

    def close(self) -> None:
        self._connection.disconnect()


class AsyncPipe(_Queued):
    def __init__(self) -> None:
        super().__init__()
        options = transport.TIMEOUTS | {"socket_timeout": None, "retry": redis.asyncio.retry.Retry(NoBackoff(), 0)}
        pool = redis.asyncio.ConnectionPool.from_url(settings.REDIS_URL, **options)
        self._connection = pool.connection_class(**pool.connection_kwargs)

    async def send(self) -> list[Any]:
        """As `Pipe.send`."""
        commands = self._take()
        if not commands:
            return []
        try:
            async with asyncio.timeout(transport.SILENCE_S):
                if self._connection.is_connected and await self._has_closed():
                    await self._connection.disconnect(nowait=True)
                await self._connection.send_packed_command(self._connection.pack_commands(commands))
                return [await self._connection.read_response() for _ in commands]
        except (redis.RedisError, TimeoutError) as error:
            await self._connection.disconnect(nowait=True)
            raise redis.ConnectionError(str(error) or "Redis did not answer in time.") from error

    async def _has_closed(self) -> bool:
        """Whether Redis ended the connection while it was idle, which should cost no request."""
        try:
            return bool(await self._connection.can_read())
        except redis.ConnectionError:
            return True
