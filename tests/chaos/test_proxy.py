"""The proxy really does to a connection what each fault says."""

import asyncio
import tempfile
import time
from contextlib import asynccontextmanager, closing
from pathlib import Path

import pytest
import uvloop

from floorbook.chaos.proxy import Proxy


def in_a_loop(test):
    return lambda: uvloop.run(test())


async def echo(reader, writer):
    with closing(writer):
        while data := await reader.read(100):
            writer.write(data)


@asynccontextmanager
async def proxied():
    """Gives the proxy, and a function that opens a working connection through it."""
    writers = []
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        front, proxy = Path(folder, "front"), Proxy(Path(folder, "server"))

        async def connect():
            reader, writer = await asyncio.open_unix_connection(front)
            writers.append(writer)
            writer.write(b"hello")
            assert await reader.read(100) == b"hello"
            return reader, writer

        server = await asyncio.start_unix_server(echo, proxy.server)
        listener = await asyncio.get_running_loop().create_unix_server(proxy.accept, front)
        with closing(server), closing(listener):
            yield proxy, connect
            proxy.cut()
            for writer in writers:
                writer.close()
            await asyncio.sleep(0.05)


async def assert_silent(reader):
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(reader.read(100), 0.1)


@in_a_loop
async def test_a_hang_holds_everything_back_until_it_is_healed():
    async with proxied() as (proxy, connect):
        reader, writer = await connect()
        proxy.hang()
        writer.write(b"late")
        new = asyncio.create_task(connect())
        await assert_silent(reader)
        assert not new.done()
        proxy.heal()
        assert await reader.read(100) == b"late"
        await new


@in_a_loop
async def test_a_black_hole_keeps_old_connections_for_good_and_lets_new_ones_through():
    async with proxied() as (proxy, connect):
        reader, writer = await connect()
        (link,) = proxy.links
        proxy.black_hole()
        await connect()
        proxy.heal()
        writer.write(b"lost")
        link.server.abort()
        await assert_silent(reader)
        link.abort()


@in_a_loop
async def test_a_slow_connection_is_slow_both_ways_and_a_cut_one_ends():
    async with proxied() as (proxy, connect):
        proxy.slow(0.05)
        started = time.monotonic()
        reader, _ = await connect()
        assert time.monotonic() - started >= 0.095
        proxy.cut()
        assert await reader.read(100) == b""
