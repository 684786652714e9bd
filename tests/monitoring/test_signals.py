"""Change signals and the channel layer, through a proxy that can hang."""

import asyncio
import time

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer

from exchange.accounts import sockets, tokens
from exchange.accounts.models import Role
from exchange.console import channel_layer, live
from exchange.console.channel_layer import MISSED, ChannelLayer, group_channel
from tests.support import factories
from tests.support.sockets import dial, with_token


def test_an_action_with_many_signals_waits_once_for_a_hung_redis(proxy):
    live.changed("trades")
    proxy.hang()
    started = time.monotonic()
    for number in range(50):
        live.changed(f"inbox:{number}", "trades")
    assert time.monotonic() - started < 3


def test_a_signal_gets_past_a_dead_connection(proxy, direct):
    with direct.pubsub() as listener:
        listener.subscribe(group_channel(live.group("trades")))
        assert listener.get_message(timeout=5)["type"] == "subscribe"
        live.changed("floor")
        proxy.hang(new_ones_too=False)
        live.changed("trades")
        assert listener.get_message(timeout=5)["type"] == "message"


async def joined(layer, direct, group):
    channel = await layer.new_channel()
    await layer.group_add(group, channel)
    while not direct.pubsub_numsub(group_channel(group))[0][1]:
        await asyncio.sleep(0.01)
    return channel


def test_an_idle_subscriber_notices_a_hang_and_subscribes_again(proxy, direct):
    async def scene():
        layer = ChannelLayer(hosts=[proxy.url])
        channel = await joined(layer, direct, "before")
        proxy.hang()
        await asyncio.wait_for(layer.group_add("during", channel), 2)
        await asyncio.sleep(4)
        proxy.heal()
        assert await asyncio.wait_for(layer.receive(channel), 4) == MISSED
        await asyncio.sleep(0.2)
        for group in ("before", "during"):
            direct.publish(group_channel(group), layer.serialize({"type": group}))
            assert await asyncio.wait_for(layer.receive(channel), 4) == {"type": group}

    asyncio.run(scene())


def test_a_socket_that_does_not_read_has_a_bounded_queue_and_is_told(proxy, direct, monkeypatch):
    monkeypatch.setattr(channel_layer, "MAX_QUEUED", 10)

    async def scene():
        layer = ChannelLayer(hosts=[proxy.url])
        idle, reader = await joined(layer, direct, "busy"), await joined(layer, direct, "busy")
        for number in range(100):
            direct.publish(group_channel("busy"), layer.serialize({"n": number}))
            assert await asyncio.wait_for(layer.receive(reader), 5) == {"n": number}
        assert layer.channels[idle].qsize() <= 10
        assert await layer.receive(idle) == MISSED

    asyncio.run(scene())


def test_a_page_that_may_have_missed_a_signal_is_told_to_connect_again(db):
    headers = with_token(tokens.issue(factories.user(Role.OPERATOR), "Page", "read"))

    async def scene():
        async with dial("/ws/v1/live/", headers) as line:
            await line.ask({"type": "follow", "topics": ["trades"]})
            await asyncio.sleep(0.1)
            await get_channel_layer().group_send(live.group("trades"), MISSED)
            assert await line.receive() == sockets.CONNECT_AGAIN

    async_to_sync(scene)()
