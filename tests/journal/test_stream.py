"""A partition's stream and outbox have bounds, and nothing that lands in them can shut the partition."""

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from msgspec import Raw

from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.journal import client, clock, outbox, transport
from exchange.journal.line import Line
from exchange.journal.models import Order, Partition
from tests.journal.conftest import CALL, order

STREAM = transport.stream_key(0)


def fill_stream(count):
    for _ in range(count):
        outbox.wake(0)


def test_wake_ups_alone_never_fill_the_stream(xyz, monkeypatch):
    monkeypatch.setattr(transport, "MAX_WAITING", 10)
    for _ in range(5):
        fill_stream(8)
        xyz.settle()

    assert transport.connection().xlen(STREAM) == 1
    assert client.execute(order("a")).n


def test_a_stream_that_version_1_left_full_is_emptied_at_the_start(xyz, monkeypatch):
    fill_stream(12)
    [(last, _)] = transport.connection().xrevrange(STREAM, count=1)
    Partition.objects.filter(number=0).update(position=last.decode())
    monkeypatch.setattr(transport, "MAX_WAITING", 10)
    xyz.start()
    xyz.settle()

    assert client.execute(order("a")).n


def test_a_full_stream_refuses_an_order_but_takes_a_pull(xyz, monkeypatch):
    monkeypatch.setattr(transport, "MAX_WAITING", 10)
    fill_stream(10)
    with pytest.raises(Refusal) as refused:
        client.submit(order("a"))

    assert refused.value.code == "engine_busy"
    assert client.execute(commands.CancelQuotes("XYZ", participant="SPEC")).events[0].name == "purged"


def test_after_a_wipe_requests_are_read_although_rediss_clock_is_behind(xyz):
    Partition.objects.filter(number=0).update(position=f"{clock.now_ms() + 86_400_000}-7")
    xyz.stop()
    xyz.start()
    client.execute(order("before"))

    transport.connection().delete(STREAM)
    with pytest.raises(Refusal, match="Nothing was sent"):  # Until the runner has made the stream again.
        client.submit(order("refused"))
    transport.show_life(0, xyz.runners[0].meter.position, b"{}")
    client.execute(order("after"))

    assert [row.client_id for row in Order.objects.order_by("pk")] == ["before", "after"]


def test_a_request_that_cannot_be_read_is_passed_over(xyz):
    transport.connection().xadd(STREAM, {"request": b"\xc1"})
    transport.connection().xadd(STREAM, {"other": b""})
    garbled = transport.Request("command", "XYZ", Raw(b"\x07"), checked=True)

    assert transport.call(0, garbled).refusal[0] == "internal_error"
    assert client.execute(order("a")).n


def test_a_decision_made_during_an_outage_goes_ahead_of_the_requests_that_waited(xyz):
    waiting = client._command_request(client.check(order("a")), None)
    transport.post(0, waiting)
    outbox.enqueue("XYZ", [commands.Kill("XYZ", "SPEC", True)])
    xyz.start()
    xyz.settle()

    assert Order.objects.values_list("client_id", "filled").get() == ("a", 0)


def test_routine_entries_are_refused_when_too_many_wait(xyz, monkeypatch):
    monkeypatch.setattr(outbox, "MAX_ROUTINE_WAITING", 3)
    for _ in range(3):
        outbox.require_room()
        outbox.enqueue("XYZ", [commands.Away(CALL)])
    with pytest.raises(Refusal) as refused:
        outbox.require_room()

    assert refused.value.code == "engine_busy"
    xyz.settle()
    outbox.require_room()


def test_a_partition_that_is_down_holds_up_no_other(xyz):
    xyz.run({"op": "list_class", "class": "OTHER"})
    transport.hide_life(1)
    down, answered = client.submit_all([commands.CancelQuotes(root, participant="SPEC") for root in ("OTHER", "XYZ")])

    assert (down.code, answered.events[0].name) == ("engine_unavailable", "purged")


def test_an_event_loops_requests_go_out_together_and_in_order(xyz, monkeypatch):
    monkeypatch.undo()  # The runner is turned by hand below.
    scripts_run = calls_of("eval")

    async def scene():
        replies = [await client.apost(order(f"o{number}", price="0.50")) for number in range(50)]
        await Line.current().sender
        posts = calls_of("eval") - scripts_run
        await sync_to_async(xyz.settle)()
        return posts, [client.answer_in(await reply).n for reply in replies]

    posts, numbers = async_to_sync(scene)()
    assert (posts, numbers) == (1, list(range(numbers[0], numbers[0] + 50)))


def calls_of(command):
    return transport.connection().info("commandstats")[f"cmdstat_{command}"]["calls"]
