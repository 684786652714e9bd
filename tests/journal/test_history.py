"""Recovery, archives and verification."""

import random
import threading
from datetime import timedelta
from types import SimpleNamespace

import pgtrigger
import psycopg
import pytest
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from exchange.engine.messages import versions, wire
from exchange.engine.messages.errors import TooNew
from exchange.journal import archive, batches, client, clock, history, retention, snapshots, verification
from exchange.journal.models import Archive, Batch, OutboxEntry, Partition, Receipt, Snapshot, Trade
from floorbook.celery import app
from tests.journal.conftest import order, quote


@pytest.fixture
def day(xyz, monkeypatch, settings, tmp_path):
    """Forty seeded commands with a few snapshots among them, and the class's digest after each."""
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(snapshots, "CLASS_WORK", 50)
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 50)
    dice, digests = random.Random(507), {}
    for number in range(40):
        side, price = dice.choice(["buy", "sell"]), dice.choice(["1.00", "1.10", "1.20"])
        command = order(f"o{number}", side, dice.randint(1, 9), price=price) if number % 4 else quote("MM")
        answer = client.execute(command)
        digests[answer.n] = xyz.runners[0].writer.engine.digest("XYZ")
    assert Snapshot.objects.count() > 1
    assert Trade.objects.count() > 5
    return digests


def test_any_past_moment_is_rebuilt_exactly(day):
    assert {n: history.engine_before("XYZ", n + 1).digest("XYZ") for n in day} == day


def test_a_new_worker_recovers_the_same_books_and_live_orders(xyz, day):
    before = xyz.runners[0].writer
    assert 0 < Partition.objects.get(number=0).replay_after < before.n
    after = type(before)(0, "successor")

    assert after.engine.digest("XYZ") == before.engine.digest("XYZ")
    assert after.ledger.live == before.ledger.live != {}


def test_a_time_finds_its_command(day):
    records = list(history.records(0))
    for record in records[::7]:
        assert history.n_at("XYZ", record.at_ms) == max(each.n for each in records if each.at_ms <= record.at_ms)
    assert history.n_at("XYZ", 0) == 0


def test_the_database_refuses_to_alter_or_remove_a_batch(xyz):
    for tamper in (lambda: Batch.objects.update(version=2), lambda: Batch.objects.all().delete()):
        with pytest.raises(DatabaseError), transaction.atomic():
            tamper()


def test_archived_days_are_read_back_and_verified(day, monkeypatch):
    monkeypatch.setattr(archive, "BATCHES_PER_FILE", 10)
    before = [(record.n, record.command, record.events) for record in history.records(0)]

    made = archive.move_before(timezone.now() + timedelta(days=1))

    assert len(made) > 1
    assert 0 < Batch.objects.count() < 20
    assert [(record.n, record.command, record.events) for record in history.records(0)] == before
    assert history.engine_before("XYZ", min(day) + 1).digest("XYZ") == day[min(day)]
    assert verification.verify(0) is None
    (archive.folder() / made[1].file).unlink()
    fault = verification.verify(0)
    assert (fault.kind, fault.n) == ("missing", made[1].first_n)


@pytest.fixture
def days_later(day, monkeypatch):
    """Moves the date that the scheduled task sees, counting from the day of the journal's commands."""
    traded_on = timezone.localdate(clock.to_datetime(Batch.objects.latest("last_n").last_at_ms))
    return lambda days: monkeypatch.setattr(timezone, "localdate", lambda: traded_on + timedelta(days))


def test_beat_sends_archiving_to_the_office():
    name = "exchange.journal.retention.archive_journal"
    assert (app.tasks[name].every, app.amqp.router.route({}, name)["queue"].name) == (60, "office")


@pytest.mark.parametrize(
    ("keep_days", "demo", "age_days", "moved"),
    [(30, False, 31, True), (30, False, 30, False), (0, False, 31, False), (30, True, 31, False)],
)
def test_the_schedule_archives_whole_days_past_those_kept(days_later, settings, keep_days, demo, age_days, moved):
    settings.JOURNAL_KEEP_DAYS, settings.DEMO = keep_days, demo
    days_later(age_days)
    retention.archive_journal()
    assert Archive.objects.exists() == moved
    assert verification.verify(0) is None


def test_a_scheduled_run_stops_when_its_time_is_up_and_the_next_carries_on(days_later, monkeypatch):
    monkeypatch.setattr(archive, "BYTES_PER_FILE", 1)
    monkeypatch.setattr(retention, "RUN_S", 0)
    before = Batch.objects.count()
    days_later(31)
    for runs in (1, 2):
        retention.archive_journal()
        assert (Archive.objects.count(), Batch.objects.count()) == (runs, before - runs)
    assert verification.verify(0) is None


def test_archiving_forgets_old_receipts_and_routine_outbox_entries_only(db, monkeypatch):
    monkeypatch.setattr(archive, "ROWS_PER_DELETE", 2)
    for number in range(5):
        Receipt.objects.create(key=bytes([number]), fingerprint=b"", n=number, at_ms=number, events=b"")
    for op in ("away", "halt", "away", "away", None, "away"):
        if op is None:
            moment = timezone.now()
        else:
            OutboxEntry.objects.create(root="XYZ", partition=0, commands=[{"op": op}], done_at=timezone.now())
    Receipt.objects.filter(n=4).update(at_ms=clock.to_ms(moment))
    archive.move_before(moment)
    assert Receipt.objects.get().n == 4
    assert [entry.commands[0]["op"] for entry in OutboxEntry.objects.order_by("pk")] == ["halt", "away"]


def test_the_schedule_gives_way_to_another_archiver_and_the_command_waits_for_it(days_later):
    days_later(31)
    with psycopg.connect(**connection.get_connection_params()) as other:
        other.execute(f"SELECT pg_advisory_lock(hashtext('{archive.LOCK}'))")
        retention.archive_journal()
        assert not Archive.objects.exists()
        threading.Timer(0.2, other.close).start()
        assert archive.move_before(timezone.now() + timedelta(days=1))
        assert other.closed


def test_the_schedule_stops_at_a_folder_that_lacks_the_last_archive(days_later, monkeypatch, settings, caplog):
    monkeypatch.setattr(archive, "BATCHES_PER_FILE", 1)
    monkeypatch.setattr(retention, "RUN_S", 0)
    days_later(31)
    retention.archive_journal()
    settings.DATA_DIR /= "another-machine"
    retention.archive_journal()
    assert Archive.objects.count() == 1
    assert "the same, lasting FLOORBOOK_DATA" in caplog.text


def test_verification_names_the_first_missing_record(day):
    gone = Batch.objects.order_by("last_n")[20]
    with pgtrigger.ignore("journal.Batch:removed_only_when_archived"):
        gone.delete()

    fault = verification.verify(0)
    assert (fault.kind, fault.n) == ("missing", gone.first_n)


def test_a_forgery_with_every_hash_redone_still_differs_from_a_replay(day):
    n, previous = Trade.objects.earliest("id").n, b""
    with pgtrigger.ignore("journal.Batch:never_altered"):
        for batch in Batch.objects.order_by("last_n"):
            records = batches.unpack(batch)
            for record in records:
                if record.n == n:
                    record.packed_events = []
            forged = batches.pack(0, records, previous)
            Batch.objects.filter(pk=batch.pk).update(payload=forged.payload, hash=forged.hash)
            previous = forged.hash
    Partition.objects.filter(number=0).update(hash=previous)

    fault = verification.verify(0)
    assert (fault.kind, fault.n) == ("differs", n)


def test_verification_finds_an_altered_trade_row(day):
    trade = Trade.objects.order_by("id")[3]
    Trade.objects.filter(pk=trade.pk).update(size=trade.size + 1)

    assert verification.verify(0).n == trade.n


def test_a_batch_from_a_newer_release_is_refused_by_name(xyz):
    batch = Batch.objects.first()
    batch.version = batches.VERSION + 1
    with pytest.raises(TooNew, match=f"format {batch.version} needs a newer Floorbook"):
        batches.unpack(batch)


def test_a_journal_under_newer_rules_is_not_called_altered(xyz, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(batches, "versions", SimpleNamespace(LATEST=versions.LATEST + 1))
        n = client.execute(quote("MM")).n

    fault = verification.verify(0)
    assert (fault.kind, fault.n) == ("too_new", n)
    assert f"version {versions.LATEST + 1} of the rules needs a newer Floorbook" in fault.message


def test_a_forged_field_that_no_event_has_is_found(xyz):
    n = client.execute(quote("MM")).n
    batch, before = Batch.objects.order_by("-last_n")[:2]
    [record] = batches.unpack(batch)
    record.packed_events = [event | {"colour": "red"} for event in wire.plain(record.events)]
    forged = batches.pack(0, [record], bytes(before.hash))
    with pgtrigger.ignore("journal.Batch:never_altered"):
        Batch.objects.filter(pk=batch.pk).update(payload=forged.payload, hash=forged.hash)
    Partition.objects.filter(number=0).update(hash=forged.hash)

    fault = verification.verify(0)
    assert (fault.kind, fault.n) == ("differs", n)
