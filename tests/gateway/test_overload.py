"""One stalled partition, or a pool that is used up, does not take the rest of the web process with it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import psycopg
from websockets.exceptions import InvalidHandshake

from tests.gateway.conftest import ROOT, SERIES
from tests.support.stack import eventually

MORE_THAN_THE_POOL = 30
QUOTE = {"series": SERIES[0], "bid": "0.50", "bid_size": 10, "ask": "9.00", "ask_size": 10}


@contextmanager
def locked(gate, statement, *values):
    with psycopg.connect(gate.running["environment"]["DATABASE_URL"]) as database:
        database.execute(statement, values or None)
        yield database


def test_those_who_wait_on_a_stalled_partition_hold_no_connection(gate):
    [[root, number]] = query(
        gate,
        "SELECT root, partition FROM journal_placement WHERE partition <> "
        "(SELECT partition FROM journal_placement WHERE root = %s) LIMIT 1",
        ROOT,
    )
    broker, clients = gate.api("broker"), [gate.api("rsqt") for _ in range(MORE_THAN_THE_POOL)]
    order = {"series": SERIES[0], "side": "buy", "size": 1, "price": "0.05", "tif": "ioc"}
    with (
        ThreadPoolExecutor(MORE_THAN_THE_POOL) as threads,
        locked(gate, "SELECT 1 FROM journal_partition WHERE number = %s FOR UPDATE", number),
    ):
        waiting = [threads.submit(each.post, "risk-limits/reenter/", json={"class": root}) for each in clients]
        while not all(each.done() for each in waiting):
            assert broker.post("orders/", json=order).status_code == 201
        assert {each.result().json()["error"]["code"] for each in waiting} == {"engine_unavailable"}
        assert broker.get(f"{gate.url}/healthz").json()["engine"] == "down"
    eventually(lambda: broker.get("tops/", params={"class": root}).is_success)


def test_a_pull_and_cancel_on_disconnect_work_while_the_pool_is_used_up(gate, socket):
    def standing():
        return watcher.call({"ask": "mine", "class": ROOT})["quotes"]

    watcher, protected, rsqt = socket("rsqt"), socket("rsqt", "heartbeat_ms=60000"), gate.api("rsqt")
    clients = [gate.api("broker") for _ in range(MORE_THAN_THE_POOL)]
    with ThreadPoolExecutor(MORE_THAN_THE_POOL) as threads, locked(gate, "LOCK TABLE trading_watchlist"):
        blocked = [threads.submit(each.get, "watchlists/") for each in clients]
        eventually(lambda: any(each.done() for each in blocked))
        assert rsqt.get("positions/").json()["error"]["code"] == "database_unavailable"

        assert watcher.call({"op": "quote", **QUOTE})["status"] == "accepted"
        rsqt.post("quotes/cancel/", json={}).raise_for_status()
        assert not standing()

        assert protected.call({"op": "quote", **QUOTE})["status"] == "accepted"
        protected.connection.close()
        eventually(lambda: not standing())

    def connects():
        with suppress(InvalidHandshake):
            return socket("rsqt").next("hello")

    eventually(connects)  # New sockets are refused for a moment longer, which the next test must not meet.


def query(gate, statement, *values):
    with psycopg.connect(gate.running["environment"]["DATABASE_URL"]) as database:
        return database.execute(statement, values).fetchall()
