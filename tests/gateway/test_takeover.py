"""Taking over, and cancelling orders on disconnect. A switch that is left alone is one whose process has died."""

import asyncio
from contextlib import suppress
from datetime import timedelta
from unittest import mock

import pytest
from asgiref.sync import async_to_sync
from django.db import connection
from django.utils import timezone

from exchange.client import Client, Disconnected, Refused
from exchange.console.errors import Refusal
from exchange.journal import client, outbox, transport
from exchange.journal.models import Connection, Order, OutboxEntry
from exchange.trading.gateway import protocol
from exchange.trading.gateway.deadman import GRACE_MS, DeadMansSwitch
from tests.gateway.conftest import ROOT, SERIES
from tests.gateway.test_gateway import bids, close_code, mass_quote
from tests.gateway.test_gateway import quote as entry
from tests.journal.conftest import order, quote, xyz  # noqa: F401
from tests.support.stack import eventually

MINUTE_MS = 60_000


@pytest.fixture
def book(xyz, monkeypatch):  # noqa: F811
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)  # It would end the transaction.
    xyz.bid = lambda: xyz.ask({"ask": "tops", "class": "XYZ"})["series"][0]["bid"]
    return xyz


def connect(heartbeat_ms=MINUTE_MS, *, takeover=False, participant="SPEC", **terms):
    switch = DeadMansSwitch(participant, heartbeat_ms, **terms)
    switch.took_over = async_to_sync(switch.open)(takeover=takeover)
    return switch


def quoting(*arguments, **terms):
    switch = connect(*arguments, **terms)
    async_to_sync(switch.arm)("XYZ")
    return switch


def live_orders():
    return sorted(Order.objects.filter(status__in=Order.LIVE).values_list("client_id", flat=True))


def test_a_dead_connections_purge_changes_hands_and_waits_for_the_new_heartbeat(book):
    quoting(10_000)
    [waiting] = outbox.waiting()
    new = connect(takeover=True)
    assert (new.took_over, list(outbox.waiting()), new.needs_arming("XYZ")) == (1, [waiting], False)

    book.advance(10_000 + GRACE_MS)
    assert book.bid() == "1.00"
    book.advance(MINUTE_MS)
    assert book.bid() is None


def test_an_old_connection_that_wakes_can_neither_send_nor_purge(book):
    old, new = quoting(), connect(takeover=True)

    async def send(switch, bid):
        return client.answer_in(await (await client.apost(quote(bid=bid), sender=switch.sender)))

    async_to_sync(send)(new, "1.05")
    for attempt in (
        lambda: async_to_sync(send)(old, "0.50"),
        async_to_sync(old.hold),
        lambda: async_to_sync(old.arm)("XYZ"),
    ):
        with pytest.raises(Refusal, match="taken over"):
            attempt()
    async_to_sync(old.release)()
    assert (book.bid(), outbox.waiting().count()) == ("1.05", 1)

    async_to_sync(new.release)()
    assert (book.bid(), Connection.objects.count()) == (None, 0)


def test_only_the_same_participants_same_session_is_taken_over_and_only_on_request(book):
    quoting(10_000, session="a")
    others = [connect(session="a"), connect(takeover=True), connect(takeover=True, session="b")]
    others.append(connect(takeover=True, session="a", participant="MM"))
    assert [each.took_over for each in others] == [0] * 4
    book.advance(10_000 + GRACE_MS)
    assert book.bid() is None


@pytest.mark.parametrize("why", ["nearly due", "unprotected"])
def test_a_purge_that_is_not_taken_over_runs_before_the_new_connections_quotes(book, why):
    quoting()
    if why == "nearly due":
        outbox.waiting().update(not_before=timezone.now() + timedelta(milliseconds=900))
    connect(None if why == "unprotected" else MINUTE_MS, takeover=True)

    quoted = client.execute(quote(bid="1.05"))  # The runner's first turn since the takeover.
    book.advance(2 * MINUTE_MS)
    purges = OutboxEntry.objects.exclude(holder=None)
    assert ([purge.n < quoted.n for purge in purges], book.bid()) == ([True], "1.05")


def test_a_takeover_that_redis_fails_can_be_made_again(book, monkeypatch):
    def unavailable(*_):
        raise Refusal("engine_unavailable", "Redis is not answering.", status=503)

    old, failed = quoting(10_000), DeadMansSwitch("SPEC", MINUTE_MS)
    with monkeypatch.context() as patch, pytest.raises(Refusal):
        patch.setattr(transport, "bar", unavailable)
        async_to_sync(failed.open)(takeover=True)
    for each in (old, failed):
        async_to_sync(each.release)()
    assert connect(takeover=True).took_over == 1
    book.advance(10_000 + GRACE_MS)
    assert (book.bid(), outbox.waiting().count()) == ("1.00", 1)


def test_quotes_sent_after_a_purge_that_ran_too_soon_still_go_on_disconnect(book):
    switch = quoting(10_000)
    book.advance(10_000 + GRACE_MS)
    book.run(quote())
    async_to_sync(switch.release)()
    assert book.bid() is None


@pytest.mark.parametrize(("keep_gtc", "left"), [(False, ["theirs"]), (True, ["gtc", "theirs"])])
def test_orders_are_cancelled_though_the_process_dies_also_after_a_takeover(book, keep_gtc, left):
    terms = {"participant": "BRK", "cancel_orders": True, "keep_gtc": keep_gtc}
    async_to_sync(connect(10_000, **terms).arm)("XYZ", orders=True)
    book.run(order("day", price="0.50"), order("gtc", price="0.50", tif="gtc"))
    book.run(order("theirs", price="0.50", participant="OTHER"))
    connect(takeover=True, **terms)

    book.advance(10_000 + GRACE_MS)
    assert live_orders() == ["day", "gtc", "theirs"]
    book.advance(MINUTE_MS)
    assert live_orders() == left


def test_on_the_real_stack_the_old_socket_is_closed_and_its_quotes_pass_to_the_new(socket, gate):
    old, watcher = socket("rsqt", "heartbeat_ms=60000&session=desk"), socket("broker")
    old.call(mass_quote(entry(SERIES[0])))
    reader = socket(gate.spare_tokens["read"][1], "session=desk&takeover=1")
    assert reader.next("error")["error"]["code"] == "read_only"

    new = socket("rsqt", "heartbeat_ms=60000&session=desk&takeover=1")
    assert new.next("hello")["took_over"] == 1
    assert close_code(old) == protocol.TAKEN_OVER
    assert bids(watcher)[0] == "1.00"

    new.connection.close()
    eventually(lambda: bids(watcher) == [None] * 3)


def test_on_the_real_stack_orders_go_on_disconnect_only_by_the_option(socket):
    def orders():
        return [each["order"] for each in watcher.call({"ask": "mine", "class": ROOT})["orders"]]

    watcher = socket("broker")
    for query, field in (("cancel_orders=1", "cancel_orders"), ("takeover=yes", "takeover"), ("session=", "session")):
        assert socket("broker", query).next("error")["error"]["field"] == field
    for name, query in (("stays", "heartbeat_ms=60000"), ("goes", "heartbeat_ms=60000&cancel_orders=1")):
        broker = socket("broker", query)
        broker.call({"op": "order", "series": SERIES[0], "id": name, "side": "buy", "size": 1, "price": "0.05"})
        assert {"stays", name} <= set(orders())
        broker.connection.close()
    eventually(lambda: not orders())


def test_the_client_takes_over_from_itself_and_gives_way_to_a_namesake(gate):
    def connected(**terms):
        return Client(gate.url, gate.tokens["rsqt"], heartbeat_ms=MINUTE_MS, **terms)

    async def quotes_of(maker):
        return len((await maker.ask("mine", ROOT))["quotes"])

    async def hear_nothing(**_):
        raise TimeoutError

    async def run():
        async with connected() as maker:
            # After its next answer the line goes dead for the client alone: the exchange sees no close.
            await maker.mass_quote(ROOT, [entry(SERIES[0])])
            line = maker._link._socket
            line.recv, line.transport = hear_nothing, mock.Mock(wraps=line.transport, abort=mock.Mock())
            with suppress(Disconnected):
                await quotes_of(maker)
            await line.wait_closed()
            assert (line.close_code, await quotes_of(maker)) == (protocol.TAKEN_OVER, 1)
            await maker.purge(root=ROOT)
        async with connected(session="twin") as first, connected(session="twin") as second:
            with pytest.raises(Refused, match="taken_over"):
                async for _ in first.reports():
                    pass
            await quotes_of(second)

    asyncio.run(asyncio.wait_for(run(), 60))
