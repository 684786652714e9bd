"""The replay that completes a close's check."""

import pytest
from django.utils import timezone
from msgspec import Raw, msgpack

from exchange.accounts.models import Notice
from exchange.journal import archive, batches, corrections, history, placement, snapshots, verification
from exchange.journal.models import Snapshot
from exchange.records import attention, services, tasks
from exchange.records.models import Check, Replay
from tests.records.days import days, order, to  # noqa: F401

# ruff: noqa: F811


def replayed():
    services.close_now()
    tasks.replay_closes()
    return list(Check.objects.order_by("close_id"))


@pytest.mark.parametrize("work", [1, 30, 10**6])
def test_each_day_is_replayed_from_the_snapshots_before_it(days, monkeypatch, work):
    monkeypatch.setattr(snapshots, "PARTITION_WORK", work)
    for day in range(3):
        days.open(day)
        days.run(order("BROKER", f"rests{day}", "buy", 2, "1.05", tif="gtc"), order("RIVAL", "a", "sell", 1, "1.05"))
        days.run(to("ABC", "tick"))
        days.end(day)
    days.rule(corrections.bust(days.trade(3)))

    checks = replayed()

    assert [(check.replay_state, check.faults, check.replay.passed_over) for check in checks] == [("passed", [], 0)] * 4
    assert [check.replay.commands for check in checks] == [check.commands for check in checks]
    partition = placement.partition_of("XYZ")
    last_saved_n = max(Snapshot.objects.filter(root="XYZ").values_list("n", flat=True), default=0)
    assert last_saved_n <= checks[-1].replay.resumes[partition].after_n <= history.head(partition)


def test_events_that_the_engine_would_not_give_fail_only_their_own_day(days, monkeypatch):
    pack = batches.pack

    def pack_without_bbo(partition, records, previous_hash):
        """As a faulty writer would: the hashes are right."""
        for record in records:
            if record.command.op == "order":
                events = msgpack.decode(record.packed_events)
                record.packed_events = Raw(msgpack.encode([each for each in events if each["event"] != "bbo"]))
        return pack(partition, records, previous_hash)

    with monkeypatch.context() as patch:
        patch.setattr(batches, "pack", pack_without_bbo)
        trade = days.trade(0)
    [check] = replayed()

    assert (check.close.status, check.journal_faults, check.replay_state) == ("issued", [], "failed")
    assert f"record {trade.n}: a replay gives other events" in Notice.objects.get(user=days.operator).body
    assert "failed its check" in attention.trouble(days.operator).text
    days.trade(1)
    assert replayed()[1].faults == []


def test_a_snapshot_that_differs_fails(days, monkeypatch):
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 1)
    days.trade(0)
    first, *_, last = Snapshot.objects.filter(root="XYZ").order_by("n")
    Snapshot.objects.filter(pk=last.pk).update(payload=first.payload)
    assert "the snapshot of XYZ differs" in replayed()[0].faults[0]


def test_journal_that_a_demo_threw_away_is_no_fault(days, monkeypatch):
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 20)
    days.trade(0)
    days.open(1)
    assert archive.move_before(timezone.now(), keep=False)
    days.end(1)
    for day in (2, 3):
        days.trade(day)

    checks = replayed()

    assert [fault for check in checks for fault in check.faults] == []
    assert checks[-1].replay.commands == checks[-1].commands


def test_a_fault_of_our_own_is_told_once(days, monkeypatch):
    days.trade(0)
    monkeypatch.setattr(verification.Comparison, "compared", lambda *_: 1 / 0)
    for _ in range(2):
        replayed()
    assert "ZeroDivisionError" in Notice.objects.get(user=days.operator).body
    assert Replay.objects.count() == 1
