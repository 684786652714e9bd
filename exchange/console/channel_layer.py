"""Channels' pub/sub layer, with a subscriber that notices a dead connection and a bound on each socket's queue.

Whenever a socket may have lost messages, it is sent MISSED.
"""

import asyncio
import logging
from contextlib import suppress
from typing import Any

from channels_redis.pubsub import RedisPubSubChannelLayer, RedisPubSubLoopLayer, RedisSingleShardConnection
from channels_redis.utils import _wrap_close, create_pool
from redis import RedisError
from redis.asyncio.connection import AbstractConnection

from exchange.console import side_calls

logger = logging.getLogger(__name__)

MISSED = {"type": "messages.missed"}
MAX_QUEUED = 10_000
PING_S = 1.0
MAX_UNANSWERED_PINGS = 2
RETRY_S = 0.25


def group_channel(group: str) -> str:
    """The name under which the layer listens for a group."""
    return f"asgi__group__{group}"


class ChannelLayer(RedisPubSubChannelLayer):  # type: ignore[misc]
    def _get_layer(self) -> Any:
        loop = asyncio.get_running_loop()
        if loop not in self._layers:
            layer = self._layers[loop] = RedisPubSubLoopLayer(*self._args, **self._kwargs, channel_layer=self)
            layer._shards = [_Subscriber({**shard.host, **side_calls.OPTIONS}, layer) for shard in layer._shards]
            _wrap_close(self, loop)
        return self._layers[loop]


class _Subscriber(RedisSingleShardConnection):  # type: ignore[misc]
    """Subscribing never fails: what is wanted is remembered, and asked for again on each new connection."""

    def __init__(self, host: dict[str, Any], layer: Any) -> None:
        super().__init__(host, layer)
        self._link: AbstractConnection | None = None
        self._tried = asyncio.Event()

    async def subscribe(self, channel: str) -> None:
        self._ensure_receiver()
        await self._tried.wait()
        if channel not in self._subscribed_to:
            self._subscribed_to.add(channel)
            await self._tell("SUBSCRIBE", channel)

    async def unsubscribe(self, channel: str) -> None:
        if channel in self._subscribed_to:
            self._subscribed_to.remove(channel)
            await self._tell("UNSUBSCRIBE", channel)

    async def _tell(self, *command: str) -> None:
        link = self._link
        if link is None or not link.is_connected:  # Sending would connect again, with no subscriptions.
            return
        with suppress(RedisError, OSError):  # A failure closes the connection, which the reader then replaces.
            await link.send_command(*command)

    async def _do_receiving(self) -> None:
        pool = create_pool(self.host)
        while True:
            link = pool.make_connection()
            try:
                await link.connect()
                await self._listen(link)
            except Exception as error:  # Whatever went wrong, every socket of the process depends on this loop.
                if self._link or not self._tried.is_set():
                    logger.warning("The sockets have no connection to Redis, and will keep trying: %r", error)
            finally:
                self._link = None
                self._tried.set()
                with suppress(RedisError, OSError):
                    await link.disconnect(nowait=True)
            await asyncio.sleep(RETRY_S)

    async def _listen(self, link: AbstractConnection) -> None:
        self._link = link
        self._tried.set()
        if self._subscribed_to:
            await self._tell("SUBSCRIBE", *self._subscribed_to)
            for channel in self.channel_layer.channels:
                self._queue(channel, self._missed())
        unanswered = 0  # Counted, not timed, so that a busy event loop is not taken for a dead connection.
        while unanswered <= MAX_UNANSWERED_PINGS:
            match await link.read_response(timeout=PING_S):
                case None:
                    unanswered += 1
                    await self._tell("PING")
                    continue
                case [b"message", bytes(name), bytes(data)]:
                    for channel in self.channel_layer.groups.get(name.decode(), (name.decode(),)):
                        self._queue(channel, data)
            unanswered = 0
        raise TimeoutError("Redis does not answer pings.")

    def _queue(self, channel: str, data: bytes) -> None:
        queue = self.channel_layer.channels.get(channel)
        if queue is None:
            return
        if queue.qsize() >= MAX_QUEUED:
            while not queue.empty():
                queue.get_nowait()
            queue.put_nowait(self._missed())
        queue.put_nowait(data)

    def _missed(self) -> bytes:
        return bytes(self.channel_layer.channel_layer.serialize(MISSED))
