"""The comparison on a real journal: its days, snapshots, archives and failures."""

import io
from datetime import date, datetime, time, timedelta

import pytest
from django.db.models import Sum
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import reading
from exchange.journal import archive, clock, corrections, history, outbox, placement, snapshots
from exchange.journal.models import OutboxEntry, Snapshot, Trade
from exchange.studies import past_days
from exchange.studies.comparison import files
from exchange.studies.comparison.results import Pair
from surveillance import export
from tests.engine.flow import Flow

ROOTS = ["AAA", "BBB", "CCC"]
BY_SIZE = {"equal_weight": 0}


def go_to(market, day):
    market.advance(0)
    market.ahead_ms = clock.to_ms(timezone.make_aware(datetime.combine(day, time(10)))) - clock.now_ms()


def series(root):
    return f"{root}400120C00050000"


def listing(root, **fields):
    roles = {"SPEC": "specialist", "RS": "rsqt"}
    return [
        {"op": "list_class", "class": root, **fields},
        {"op": "list_series", "series": series(root)},
        *({"op": "assign", "class": root, "participant": code, "role": role} for code, role in roles.items()),
    ]


def trading(root):
    """The specialist gets 14 of the 40 contracts, and would get 8 by size alone."""
    quotes = [
        {"op": "quote", "series": series(root), "participant": code, "bid": "1.00", "ask": "1.20"}
        | {"bid_size": size, "ask_size": size}
        for code, size in (("SPEC", 20), ("RS", 80))
    ]
    order = {"op": "order", "series": series(root), "participant": "BRK", "id": "1", "side": "buy", "size": 40}
    start, opening, end = ({"op": op, "class": root} for op in ("start_day", "underlying_open", "end_day"))
    return [start, *quotes, opening, order, end]


def send(market, root, commands):
    outbox.enqueue(root, [reading.command(each) for each in commands])
    market.settle()


@pytest.fixture
def days(market, monkeypatch, settings, tmp_path):
    """Three days of three classes on two partitions, with snapshots among them. One class has the first rules."""
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 30)
    days = [timezone.localdate() + timedelta(days=ahead) for ahead in (1, 2, 3)]
    placement.place(ROOTS)
    for root in ROOTS:
        send(market, root, listing(root, **({"rules": 1} if root == "BBB" else {})))
    for day in days:
        go_to(market, day)
        for root in ROOTS:
            send(market, root, trading(root)[:3])
        for root in ROOTS:
            send(market, root, trading(root)[3:])
    assert Snapshot.objects.count() > 3
    return days


def specialists(result):
    return {share.root: share.contracts for share in result.shares if share.role == "specialist"}


def test_chosen_days_and_classes_are_compared_and_no_others(days):
    told = []
    result = past_days.compare([days[2], days[0]], ["AAA", "BBB"], BY_SIZE, lambda *progress: told.append(progress))

    assert specialists(result) == {"AAA": Pair(28, 16), "BBB": Pair(28, 16)}
    assert result.totals.commands == 24
    assert {timezone.localdate(clock.to_datetime(each.at)) for each in result.differences} == {days[0], days[2]}
    for difference in result.differences:
        stored = Trade.objects.filter(root=difference.root, n=difference.n).order_by("id")
        assert difference.before.trades == [trade.as_event() for trade in stored]
    assert told == sorted(told)
    assert told[0][0] < told[-1][0] == told[-1][1]


def test_an_exported_day_compares_as_the_journal_does(days):
    exported = files.compare(io.BytesIO(b"".join(export.lines("CCC", days[1]))), BY_SIZE)
    assert exported.totals == past_days.compare([days[1]], ["CCC"], BY_SIZE).totals


def test_archived_days_give_the_same_result_and_a_lost_file_is_named(days, monkeypatch):
    before = past_days.compare(days, ROOTS, BY_SIZE)
    monkeypatch.setattr(archive, "BATCHES_PER_FILE", 2)
    made = archive.move_before(timezone.now() + timedelta(days=9))

    assert past_days.compare(days, ROOTS, BY_SIZE) == before
    assert specialists(before) == dict.fromkeys(ROOTS, Pair(42, 24))
    (archive.folder() / made[1].file).unlink()
    with pytest.raises(Refusal, match=made[1].file):
        past_days.compare(days, ROOTS, BY_SIZE)


def test_a_demo_studies_what_it_has_kept(days, market):
    placement.place(["NEW"])
    send(market, "NEW", listing("NEW"))
    send(market, "NEW", trading("NEW"))
    archive.move_before(timezone.make_aware(datetime.combine(days[1], time())), keep=False)
    for root in ROOTS:
        archive.drop_snapshots_before(root, history.earliest(placement.partition_of(root)))

    result = past_days.compare(days, [*ROOTS, "NEW"], BY_SIZE)
    assert specialists(result)["NEW"] == Pair(14, 8)
    assert all(specialists(result)[root] in (Pair(14, 8), Pair(28, 16)) for root in ROOTS)
    assert "thrown away" in result.notes[0]
    assert past_days.compare(days[2:], ROOTS, BY_SIZE).notes == []
    with pytest.raises(Refusal, match="no longer has"):
        past_days.compare(days[:1], ROOTS, BY_SIZE)


def test_a_bust_and_a_failed_command_change_no_figure(days, market):
    before = past_days.compare(days, ["AAA"], BY_SIZE)
    corrections.queue(7, [corrections.bust(Trade.objects.filter(root="AAA").latest("id"))])
    malformed = [{"op": "halt", "class": "AAA", "colour": "red"}]
    OutboxEntry.objects.create(root="AAA", partition=placement.partition_of("AAA"), commands=malformed)
    market.settle()
    assert [record.command.op for record in history.records(0, root="AAA")][-2:] == ["correct_trade", "failed"]

    result = past_days.compare(days, ["AAA"], BY_SIZE)
    assert (result.shares, result.differences) == (before.shares, before.differences)
    assert result.totals.rulings == 1
    assert "busts and adjustments (1)" in result.notes[0]


def test_what_cannot_be_studied_is_refused(days, monkeypatch):
    for chosen in ([], [date.min, date(2001, 1, 1), date.max], [days[2] + timedelta(days=1)]):
        with pytest.raises(Refusal, match="The journal has no commands"):
            past_days.compare(chosen, ROOTS, {})
    with pytest.raises(Refusal, match="No class NONE"):
        past_days.compare(days, ["NONE"], {})
    monkeypatch.setattr(history, "rerun", lambda engine, record: [])  # As if the state before the day were wrong.
    monkeypatch.setattr(history, "restore", lambda *arguments: 0)
    with pytest.raises(Refusal, match="does not replay as the journal has it"):
        past_days.compare(days[1:], ROOTS, {})


def test_with_nothing_changed_a_random_journal_shows_no_difference_and_its_stored_trades(market, monkeypatch):
    monkeypatch.setattr(snapshots, "CLASS_WORK", 300)
    first = timezone.localdate() + timedelta(days=1)
    sent = [each for _, each in Flow(3).commands(900) if each["op"] != "correct_trade" and "closes_at" not in each]
    placement.place(["XYZ"])
    for number, start in enumerate(range(0, len(sent), 50)):
        go_to(market, first + timedelta(days=number // 7))  # Midnight falls in the middle of trading.
        market.ahead_ms += number * 20_000
        OutboxEntry.objects.create(root="XYZ", partition=0, commands=sent[start : start + 50])
        market.settle()

    for day in (first + timedelta(days=ahead) for ahead in range(3)):
        result = past_days.compare([day], ["XYZ"], {})
        stored = Trade.objects.filter(at__date=day)
        volume = stored.aggregate(volume=Sum("size"))["volume"]
        assert (result.same, result.differences, result.openings) == (True, [], [])
        assert (result.totals.trades.after, result.totals.volume) == (stored.count(), Pair(volume, volume))
