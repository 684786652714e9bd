"""The way of a command: committed before it is answered, and taken once."""

from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone
from msgspec import Raw, msgpack

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.journal import client, history, outbox, reports, transport, verification
from exchange.journal.models import Order, Trade
from exchange.journal.runner import Runner
from exchange.journal.writer import Stale
from tests.journal.conftest import CALL, order, quote


def refusal_of(call, *arguments):
    with pytest.raises(Refusal) as caught:
        call(*arguments)
    return caught.value.code


def test_an_answered_order_is_in_the_journal_the_tables_and_both_private_streams(xyz):
    answer = client.execute(order("a", size=25, price="1.20", tif="ioc"))

    (record,) = history.records(0, answer.n - 1)
    assert record.command.id == "a"
    stored, trade = Order.objects.get(), Trade.objects.order_by("id").first()
    assert (stored.status, stored.filled, stored.leaves, stored.filled_cents) == ("cancelled", 20, 0, 2400)
    assert (trade.buyer, trade.seller, trade.price, trade.buy_order, trade.n) == (
        "BRK",
        "SPEC",
        "1.20",
        stored,
        answer.n,
    )
    mine = reports.after("BRK", 0, 10)
    assert [(report["number"], report["event"]) for report in mine] == [(1, "fill"), (2, "cancelled")]
    assert mine[0]["trade"] == trade.pk
    assert "SPEC" not in str(mine)
    assert reports.after("SPEC", 0, 10)[0]["side"] == "sell"


def test_the_order_table_follows_the_manual_queue_and_replaces(xyz):
    def row():
        return Order.objects.values_list("status", "reason", "price_cents", "leaves").get()

    change = {"class": "XYZ", "participant": "BRK", "id": "a"}
    xyz.run({"op": "away", "series": CALL, "ask": "1.10"}, order("a", price="1.10"))
    assert row() == ("manual", "not_nbbo", 110, 5)
    xyz.run({"op": "away", "series": CALL}, {"op": "release", **change})
    assert row() == ("open", "", 110, 5)
    xyz.run({"op": "replace", **change, "size": 3, "price": "1.05"})
    assert row() == ("open", "", 105, 3)
    xyz.run({"op": "replace", **change, "size": 3, "price": "1.20"})
    assert row() == ("filled", "", 120, 0)


def test_a_retry_gets_the_first_answer_even_from_another_worker(xyz):
    first = client.submit(order("a"), "key-1")
    xyz.start()

    assert client.submit(order("a"), "key-1") == first
    assert Trade.objects.count() == 1
    assert refusal_of(client.submit, order("b"), "key-1") == "key_reused"
    assert client.submit(order("a", participant="OTHER"), "key-1").n > first.n


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (order("a\x00b"), "invalid"),
        (order("x" * 65), "invalid"),
        (order("a", size=0), "invalid"),
        ({"op": "tick", "class": "NOPE"}, "unknown_class"),
        ({"op": "mass_quote", "class": "XYZ", "participant": "MM", "quotes": [{"series": 10**30}]}, "invalid"),
    ],
)
def test_a_bad_command_never_reaches_the_journal(xyz, command, code):
    before = history.head(0)
    assert refusal_of(client.submit, command) == code
    assert history.head(0) == before


def test_while_the_engine_is_down_commands_are_refused_and_decisions_wait(xyz):
    xyz.stop()
    entry = outbox.enqueue("XYZ", [{"op": "halt", "class": "XYZ"}])

    assert refusal_of(client.submit, order("a")) == "engine_unavailable"
    assert refusal_of(outbox.wait, entry) == "engine_unavailable"
    assert not client.healthy()

    xyz.start()
    assert "halted" in [event.get("state") for event in outbox.wait(entry).events]
    assert client.healthy()
    assert not Order.objects.exists()


def test_a_command_that_waited_too_long_is_not_executed(xyz, monkeypatch):
    monkeypatch.setattr(transport, "WANTED_MS", -1)
    assert refusal_of(client.submit, order("a")) == "expired"
    assert not Order.objects.exists()


def test_the_outbox_runs_an_entry_once_at_its_time_and_never_one_rolled_back_or_withdrawn(xyz):
    soon = timezone.now() + timedelta(hours=1)
    entry = outbox.enqueue("XYZ", [order("kept")], key="k", not_before=soon)
    assert outbox.enqueue("XYZ", [order("kept")], key="k") == entry
    assert outbox.withdraw(outbox.enqueue("XYZ", [order("withdrawn")], not_before=soon))
    with transaction.atomic():
        outbox.enqueue("XYZ", [order("rolled back")])
        transaction.set_rollback(True)

    xyz.settle()
    assert not Order.objects.exists()
    xyz.advance(3_600_000)
    xyz.start()
    xyz.settle()

    assert [row.client_id for row in Order.objects.all()] == ["kept"]
    assert outbox.wait(entry).rejections == []
    assert not outbox.withdraw(entry)


def test_a_malformed_command_in_the_outbox_is_rejected_in_its_turn_and_the_journal_verifies(xyz):
    entry = outbox.wait(outbox.enqueue("XYZ", [order("bad", size=0), order("good")]))

    assert [(each.reason, each.field) for each in outbox.rejections_of(entry)] == [("invalid", "size")]
    assert [row.client_id for row in Order.objects.all()] == ["good"]
    assert verification.verify(0) is None


def test_a_request_that_version_1_left_in_the_stream_is_checked_by_the_runner(xyz):
    entry = {"series": CALL, "bid": "1.05", "bid_size": -5}
    sent = {"op": "mass_quote", "class": "XYZ", "participant": "MM", "quotes": [entry]}
    answer = client.answer_in(transport.call(0, transport.Request("command", "XYZ", Raw(msgpack.encode(sent)))))

    assert [(each.index, each.field) for each in answer.events] == [(0, "bid_size")]


def test_the_runner_journals_a_tick_when_a_timer_is_due(xyz):
    xyz.run(quote("MM", bid="1.20", ask="1.40"))
    xyz.advance(1000)

    assert Trade.objects.get().how == "lock"


def test_a_runner_that_has_been_replaced_cannot_commit(xyz):
    frozen = xyz.runners[0]
    Runner(0, "successor")
    frozen.writer.read_and_apply("XYZ", order("late"), frozen.now_ms())

    with pytest.raises(Stale):
        frozen.turn()
    assert not Order.objects.exists()


def test_a_command_that_makes_the_engine_raise_is_rejected_and_undone(xyz, monkeypatch):
    class Faulty:
        def __init__(self, engine):
            self.engine = engine

        def __getattr__(self, name):
            return getattr(self.engine, name)

        def run(self, command, *stamp):
            events = self.engine.run(command, *stamp)
            return 1 / 0 if getattr(command, "id", None) == "poison" else events

    writer = xyz.runners[0].writer
    assert isinstance(writer.engine, Engine)
    monkeypatch.setattr(writer, "engine", Faulty(writer.engine))

    assert client.submit(order("poison", size=20)).rejection.reason == "internal_error"
    xyz.run(order("next", size=20))

    assert [(trade.buy_order.client_id, trade.size) for trade in Trade.objects.all()] == [("next", 20)]
    assert verification.verify(0) is None


def test_text_reaches_the_tables_as_it_was_sent(xyz):
    id = "'\"\\x41 %s {é}"
    client.execute(order(id, size=25, price="1.20"), key=id)
    client.execute({"op": "cancel", "class": "XYZ", "participant": "BRK", "id": id})

    assert Order.objects.values_list("client_id", "status", "filled").get() == (id, "cancelled", 20)
    assert {report["order"] for report in reports.after("BRK", 0, 10)} == {id}
