"""The Procfile's processes, started one by one with no launcher, on servers that they did not start."""

import json
import os
import re
import socket
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import psycopg
import pytest
from websockets.sync.client import connect

from floorbook.launcher.child import Child
from floorbook.launcher.servers import Redis
from tests.support.stack import MANAGE, ROOT, Stack, eventually, plain_client

PROCFILE = dict(line.split(": floorbook ") for line in (ROOT / "Procfile").read_text().splitlines())
BUILD = """
    import dataclasses, json
    from exchange.accounts import tokens
    from floorbook.chaos import venue
    from floorbook.demo import cast
    built = dataclasses.asdict(venue.build())
    built["tokens"]["operator"] = tokens.issue(cast.account("operator"), "Metrics", "read")
    print(json.dumps(built))
"""


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def deployment(postgres_server, cleanup):
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
    redis = Redis(folder, folder)
    redis.start()
    cleanup.callback(redis.child.stop)
    with psycopg.connect(postgres_server.url, autocommit=True) as server:
        server.execute("create database growth template postgres")
    env = {
        "DATABASE_URL": postgres_server.url.replace("/postgres?", "/growth?"),
        "REDIS_URL": redis.url,
        "FLOORBOOK_SECRET_KEY": os.urandom(32).hex(),
    }
    (folder / "logs").mkdir()
    return Stack(folder, env=env)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_workers_share_the_partitions_and_web_processes_share_the_feed(deployment, cleanup):
    def start(kind, port=0):
        arguments = PROCFILE[kind].replace("${PORT:-8000}", str(port)).split()
        child = Child(kind, [*MANAGE, *arguments], deployment.data / f"logs/{kind}.log", deployment.env)
        child.start()
        cleanup.callback(child.stop)
        return child

    def call(port, account, method, path, **options):
        headers = {"Authorization": f"Token {venue['tokens'][account]}"}
        with plain_client(f"http://127.0.0.1:{port}", headers=headers) as client:
            return client.request(method, path, **options)

    def owners(port):
        with suppress(httpx.TransportError):
            return sorted(map(int, re.findall(r'owner="[^"]*:(\d+)"', call(port, "operator", "GET", "/metrics").text)))

    deployment.manage(PROCFILE["release"])
    venue = json.loads(deployment.run(BUILD))
    ports = [free_port(), free_port()]
    first, _, doomed, _ = start("engine"), start("beat"), *(start("web", port) for port in ports)
    eventually(lambda: all(owners(port) == [first.pid] * 2 for port in ports), 90)

    second = start("engine")
    eventually(lambda: owners(ports[0]) == sorted([first.pid, second.pid]), 90)

    series = venue["series"]["ALFA"][0]
    headers = {"Authorization": f"Token {venue['tokens']['broker']}"}
    viewers = [
        cleanup.enter_context(connect(f"ws://127.0.0.1:{port}/ws/v1/feed/", additional_headers=headers, proxy=None))
        for port in ports
    ]
    for viewer in viewers:
        viewer.send(json.dumps({"type": "subscribe", "class": "ALFA", "expiry": series[4:10]}))
        eventually(lambda viewer=viewer: json.loads(viewer.recv(30))["type"] == "snapshot")
    quote = {"series": series, "bid": "2.00", "bid_size": 20, "ask": "2.20", "ask_size": 20}
    call(ports[0], "specialist", "POST", "/api/v1/quotes/", json=quote).raise_for_status()
    order = {"series": series, "side": "buy", "size": 3, "price": "2.20"}
    call(ports[1], "broker", "POST", "/api/v1/orders/", json=order).raise_for_status()
    seen = [eventually(lambda viewer=viewer: json.loads(viewer.recv(30)).get("trades")) for viewer in viewers]
    assert seen[0] == seen[1]
    assert [(trade["price"], trade["size"]) for trade in seen[0]] == [("2.20", 3)]

    def bid():
        return call(ports[1], "broker", "GET", f"/api/v1/depth/{series}/").json()["bid"]

    def gateway(port, account, query):
        headers = {"Authorization": f"Token {venue['tokens'][account]}"}
        return connect(f"ws://127.0.0.1:{port}/ws/v1/gateway/?{query}", additional_headers=headers, proxy=None)

    def accept(line, command):
        line.send(json.dumps(command))
        while (answer := json.loads(line.recv(30)))["type"] not in ("ack", "error"):
            line.send('{"op": "heartbeat"}')
        assert answer.get("status") == "accepted", answer

    # Protection outlives the web process that a program was connected to, and can be taken over on another.
    with (
        gateway(ports[0], "broker", "heartbeat_ms=6000&cancel_orders=1") as broker,
        gateway(ports[0], "specialist", "heartbeat_ms=6000") as quoter,
    ):
        accept(broker, {"op": "order", "id": "kept", **order, "price": "1.00"})
        accept(quoter, {"op": "quote", **quote, "bid": "2.05"})
        doomed.process.kill()
    with gateway(ports[1], "broker", "heartbeat_ms=60000&cancel_orders=1&takeover=1") as broker:
        assert json.loads(broker.recv(30))["took_over"] == 1
        eventually(lambda: bid() == "1.00")
    eventually(lambda: bid() is None)

    first.stop()
    assert first.process.returncode == 0
    eventually(lambda: owners(ports[1]) == [second.pid] * 2, 90)
