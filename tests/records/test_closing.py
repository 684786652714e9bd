"""When a close is made, that it is made once, and that its check can fail."""

from datetime import timedelta
from io import StringIO

import pgtrigger
import psycopg
import pytest
import zstandard
from django.core.management import CommandError, call_command
from django.db import DatabaseError, OperationalError, connection, transaction
from django.utils import timezone

from exchange.accounts.models import Notice
from exchange.console.errors import Refusal
from exchange.journal import archive, clock, corrections, snapshots
from exchange.journal.models import Archive, Batch, Correction, Partition, Report, Trade
from exchange.listings import services as listings
from exchange.records import cuts, issuing, services, tasks
from exchange.records.making import whole
from exchange.records.models import Carry, Check, ClassSummary, Close, File, SeriesSummary
from tests.records.days import clearing, days, order, to  # noqa: F401
from tests.support import factories
from tests.trading import conftest as today
from tests.trading.conftest import pre_open, xyz  # noqa: F401

# ruff: noqa: F811


def closes():
    return list(Close.objects.reverse().values_list("day", "sequence", "volume", "under_way"))


def remake(*arguments):
    out = StringIO()
    call_command("remake_close", *arguments, stdout=out)
    return out.getvalue()


def test_today_closes_when_the_last_class_ends_and_again_only_if_trading_goes_on(xyz, market):
    operator, date = factories.user("operator"), timezone.localdate()
    other = today.start_class(market, "ABC", [])
    xyz.broker.post("/api/v1/orders/", today.order())
    listings.end_day(None, xyz.option_class)
    market.settle()
    tasks.make_closes()
    with pytest.raises(Refusal, match="The day has not ended in ABC"):
        services.run(operator)
    with pytest.raises(Refusal, match="needs the role Operator"):
        services.run(xyz.broker.user, early=True)
    assert closes() == []

    listings.end_day(None, other)
    assert services.run(operator).status == "issued"  # It waits for the engine to hear of that.
    market.run(order("BROKER", "evening", "buy", 1, "1.20", today.CALL))
    tasks.make_closes()
    assert services.run(operator, early=True).number == 1

    listings.start_day(None, xyz.option_class)
    market.settle()
    assert services.run(operator, early=True).label == f"{date}.2"
    listings.end_day(None, xyz.option_class)
    market.settle()
    tasks.make_closes()
    assert closes() == [(date, 1, 10, 0), (date, 2, 0, 1), (date, 3, 0, 0)]


def test_a_backlog_gives_each_trading_date_its_close_from_the_database_and_the_archive(days, monkeypatch):
    days.trade(0, 1)
    days.at(1, "12:00")
    days.run(to("ABC", "tick"))  # No day is under way.
    days.open(2)
    days.end(2)
    days.open(3)  # It runs through midnight.
    days.run(order("BROKER", "a", "buy", 3, "1.20"))
    days.at(4, "00:10")
    days.run(order("BROKER", "b", "buy", 4, "1.20"))
    days.end(4)
    days.trade(5, 5)
    Partition.objects.update(replay_after=10**6)
    monkeypatch.setattr(archive, "BATCHES_PER_FILE", 9)
    assert len(archive.move_before(clock.to_datetime(days.now_ms) - timedelta(days=1))) > 2

    tasks.make_closes()

    expected = [(0, 1, 0), (2, 0, 0), (3, 3, 1), (4, 4, 0), (5, 5, 0)]
    assert closes() == [(days.date(day), 1, volume, under_way) for day, volume, under_way in expected]
    filed = [row["trade"] for close in Close.objects.reverse() for row in clearing(close)[:-3]]
    assert filed == [str(trade.pk) for trade in Trade.objects.order_by("pk")]
    assert all(check.passed for check in Check.objects.all())
    assert "byte for byte the same" in remake(str(days.date(4)))


def test_it_waits_for_a_class_that_only_the_engine_knows(market):
    market.run(to("XYZ", "list_class"), to("XYZ", "start_day"))
    assert cuts.next_close() is None
    market.run(to("XYZ", "end_day"))
    assert cuts.next_close().number == 1


def test_looking_for_a_close_reads_no_batch_twice(days, monkeypatch):
    assert cuts.next_close() is None
    monkeypatch.setattr(cuts.batches, "unpack", None)
    assert cuts.next_close() is None


def test_a_crash_stores_nothing_and_two_workers_issue_once(days, monkeypatch):
    def lose_the_database(*_):
        raise OperationalError

    days.trade(0)
    close = cuts.next_close()
    with monkeypatch.context() as patch, pytest.raises(OperationalError):
        patch.setattr(issuing.audit, "record", lose_the_database)
        issuing.issue(close)
    with psycopg.connect(**connection.get_connection_params()) as other:
        other.execute("SELECT pg_advisory_lock(hashtext('records.close'))")
        tasks.make_closes()
    assert (Close.objects.get().status, File.objects.count()) == ("making", 0)

    issuing.issue(close)
    issuing.issue(close)
    assert (Close.objects.get().status, Check.objects.count()) == ("issued", 1)


def test_the_database_refuses_to_change_what_was_issued_and_the_command_notices_if_it_was(days):
    days.trade(0)
    services.close_now()
    changes = {Close: "volume", File: "size", SeriesSummary: "volume", ClassSummary: "volume", Check: "sold"}
    for model in (*changes, Carry):
        table, column = model._meta.db_table, changes.get(model, "close_id")
        for statement in (f"UPDATE {table} SET {column} = 1", f"DELETE FROM {table}"):
            with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(statement)
    assert "DIFFERS" not in remake()

    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    with pgtrigger.ignore("records.File:never_changed"):
        File.objects.filter(kind="series").update(packed=zstandard.compress(b"other"))
    with pytest.raises(CommandError, match="is not what the journal gives"):
        remake()
    with pytest.raises(CommandError, match="No close has been issued for tuesday"):
        remake("tuesday")


def sellers_fill():
    return Report.objects.filter(event__event="fill", event__side="sell")


@pytest.mark.parametrize(
    ("tamper", "kind", "said"),
    [
        (lambda: Trade.objects.update(size=6), "table", "differs from the journal, which has 5"),
        (lambda: Trade.objects.all().delete(), "table", "lacks the journal's 5"),
        (lambda: Trade.objects.update(busted=True), "table", "does not stand as its corrections say"),
        (lambda: Correction.objects.all().delete(), "table", "The corrections of trade"),
        (lambda: sellers_fill().delete(), "balance", "buyers were told of 5 contracts and sellers of 0"),
        (lambda: Report.objects.all().delete(), "balance", "sellers of 0. The journal has 5"),
    ],
)
def test_a_table_that_differs_fails_the_check_and_the_file_follows_the_journal(days, tamper, kind, said):
    days.rule(corrections.adjust(days.trade(0), 110))
    tamper()

    close = services.close_now()

    assert said in " ".join(getattr(close.checks.get(), f"{kind}_faults"))
    assert (close.status, clearing(close)[0]["size"]) == ("issued", "5")
    assert said in Notice.objects.get(user=days.operator).body


def test_an_altered_journal_holds_the_close_until_it_is_mended(days):
    trade = days.trade(0)
    days.trade(1)
    batch = Batch.objects.filter(roots=["XYZ"]).get(first_n__lte=trade.n, last_n__gte=trade.n)
    altered = zstandard.compress(zstandard.decompress(batch.payload).replace(b"BROKER", b"BROKEN"))

    def store(payload):
        with pgtrigger.ignore("journal.Batch:never_altered"):
            Batch.objects.filter(pk=batch.pk).update(payload=payload)

    store(altered)
    for _ in range(2):
        tasks.make_closes()
    assert (Close.objects.get().status, File.objects.count()) == ("held", 0)
    assert "do not match their hash" in Notice.objects.get(user=days.operator).body

    store(batch.payload)
    close = services.run(days.operator)
    assert ([check.passed for check in close.checks.all()], len(closes())) == ([True, False], 2)
    store(altered)
    with pytest.raises(CommandError, match="The journal does not verify"):
        remake(str(close.day))


def test_the_operator_can_get_past_an_archive_that_is_lost_for_good(days):
    days.trade(0)
    Partition.objects.update(replay_after=10**6)
    archive.move_before(timezone.now())
    for archived in Archive.objects.all():
        (archive.folder() / archived.file).unlink()
    days.trade(1, 2)

    assert "cannot be read from the archive" in services.run(days.operator).checks.get().faults[0]
    lost = services.run(days.operator, despite_faults=True)

    assert (lost.status, lost.complete) == ("issued", False)
    assert [volume for _, _, volume, _ in closes()] == [0, 2]


def test_a_fault_of_our_own_holds_the_close_and_is_told(days, monkeypatch):
    days.trade(0)
    monkeypatch.setattr(whole, "make", lambda _: 1 / 0)
    assert services.close_now().status == "held"
    assert "ZeroDivisionError" in Notice.objects.get(user=days.operator).body


def test_a_demo_that_threw_its_journal_away_closes_what_is_left(days, monkeypatch):
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 1)
    days.open(0)
    days.run(order("BROKER", "a", "buy", 1, "1.20"))
    assert archive.move_before(timezone.now(), keep=False)
    days.run(order("BROKER", "b", "buy", 2, "1.20"))

    close = services.close_now()

    assert (close.status, close.complete, close.checks.get().faults) == ("issued", False, [])
    assert close.figures.shares["specialist"] == close.volume >= 2
    with pytest.raises(CommandError, match="does not keep its journal"):
        remake()
