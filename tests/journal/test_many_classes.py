"""What concerns many classes commits once on each partition, and their status is kept where pages can read it."""

from datetime import UTC, datetime, timedelta

import pytest
from asgiref.sync import async_to_sync
from django.db import connection, transaction

from exchange.engine.messages import commands, questions
from exchange.engine.messages.times import Time
from exchange.journal import board, client, clock, outbox, snapshots, transport
from exchange.journal.models import Batch, ClassStatus, OutboxEntry, ParticipantStatus, StateCount
from exchange.trading.gateway import deadman
from tests.journal.conftest import CALL, order, quote

ROOTS = [f"M{letter}" for letter in "ABCDEF"]


def call(root):
    return f"{root}300118C00050000"


def commits_of(work):
    """The classes in each batch that `work` adds to the journal."""
    before = list(Batch.objects.values_list("pk", flat=True))
    work()
    return sorted(Batch.objects.exclude(pk__in=before).values_list("roots", flat=True))


def standing(root="XYZ", participant="SPEC", fields="quoted met"):
    return ParticipantStatus.objects.values_list(*fields.split()).get(root=root, participant=participant)


def bids():
    return [tops.series[0].bid for tops in client.ask_all([questions.Tops(root) for root in ROOTS])]


@pytest.fixture
def six(market):
    """Six open classes, three on each partition, each quoted by SPEC."""
    outbox.enqueue_all([commands.ListClass(root) for root in ROOTS])
    for root in ROOTS:
        market.run(
            commands.ListSeries(call(root)),
            commands.Assign(root, "SPEC", "specialist"),
            commands.StartDay(root),
            quote(series=call(root)),
            commands.UnderlyingOpen(root),
        )
    return market


def test_commands_for_many_classes_commit_once_on_each_partition_and_are_answered_in_order(six):
    answers = []
    purges = [commands.CancelQuotes(root, participant="NOBODY" if root == "MC" else "SPEC") for root in ROOTS]
    assert commits_of(lambda: answers.extend(client.submit_all(purges))) == [ROOTS[::2], ROOTS[1::2]]
    assert [[event.root for event in answer.events[:1]] for answer in answers] == [
        [] if root == "MC" else [root] for root in ROOTS
    ]
    assert bids() == [100 if root == "MC" else None for root in ROOTS]


def test_a_partition_that_is_down_refuses_only_its_own_classes(six):
    transport.connection().delete(transport.alive_key(1))
    answers = client.ask_all([questions.Summary(root) for root in ROOTS])
    assert [answer.root for answer in answers[::2]] == ROOTS[::2]
    assert {refusal.code for refusal in answers[1::2]} == {"engine_unavailable"}


def test_one_refused_question_leaves_the_others_answered(six):
    known, unknown = client.ask_all([questions.Depth(series=call("MA")), questions.Depth(series="MA300118P00050000")])
    assert (known.bid, unknown.code) == (100, "unknown_series")


def test_more_than_one_request_holds_is_split_and_still_in_order(six, monkeypatch):
    monkeypatch.setattr(transport, "MAX_BUNDLED", 2)
    assert [answer.root for answer in client.ask_all([questions.Summary(root) for root in ROOTS])] == ROOTS


def test_the_outbox_takes_one_entry_for_each_partition_and_says_which_class_refused(six):
    with transaction.atomic():
        entries = outbox.enqueue_all([commands.Halt(root) for root in ROOTS] + [commands.StartDay("MB")])
    assert commits_of(lambda: outbox.wait_all(entries)) == [ROOTS[::2], ROOTS[1::2]]
    assert len(entries) == 2
    assert {root: each.reason for root, each in outbox.rejections_by_class(entries).items()} == {"MB": "wrong_state"}
    assert set(ClassStatus.objects.values_list("state", flat=True)) == {"halted"}


def test_a_long_import_is_taken_a_share_at_a_time_and_a_kill_switch_passes_it(six, monkeypatch):
    monkeypatch.setattr(outbox, "COMMANDS_PER_ENTRY", 300)
    strikes = range(100, 30_100)
    outbox.enqueue_all([commands.ListSeries(f"MA300118P{strike:08}") for strike in strikes])
    outbox.enqueue_all([commands.Kill(root, "SPEC", True) for root in ROOTS])
    runner = six.runners[0]
    runner.turn()
    assert standing("MA", fields="killed quotes") == (True, 0)
    assert 1 < runner.writer.engine.status("MA").of_class.series < len(strikes)
    six.settle()
    assert [int(top.series[-8:]) for top in client.ask(questions.Tops("MA")).series[1:]] == list(strikes)


def test_cancel_on_disconnect_shares_entries_and_spares_a_class_that_it_never_quoted(six, monkeypatch):
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)  # It would end the transaction.
    monkeypatch.setattr(deadman, "CLASSES_PER_ENTRY", 2)
    switch = deadman.DeadMansSwitch("SPEC", 60_000)
    for root in ROOTS[:5]:
        async_to_sync(switch.arm)(root)
    assert outbox.waiting().count() == 3

    async_to_sync(switch.release)()
    assert commits_of(six.settle) == [["MA", "MC", "ME"], ["MB", "MD"]]
    assert bids() == [None] * 5 + [100]


def test_a_purge_that_ran_too_soon_is_set_again_for_all_of_its_classes(six, monkeypatch):
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    switch = deadman.DeadMansSwitch("SPEC", 60_000)
    for root in ("MA", "MC"):
        async_to_sync(switch.arm)(root)
    OutboxEntry.objects.filter(done_at=None).update(not_before=datetime.now(UTC) - timedelta(seconds=1))
    async_to_sync(switch.arm)("ME")  # Too late to join that entry.
    six.settle()
    assert bids()[::2] == [None, None, 100]

    six.run(*(quote(series=call(root)) for root in ("MA", "MC")))
    async_to_sync(switch.hold)()
    six.advance(60_000 + deadman.GRACE_MS)
    assert bids()[::2] == [None] * 3


def test_a_close_moved_in_an_outage_binds_the_classes_whose_day_goes_on(six):
    soon = Time(clock.now_ms() + 1_000)
    six.run(commands.SetClose("MA", soon), commands.SetClose("MC", soon))
    six.stop()
    outbox.enqueue_all([commands.EndDay("MA"), commands.StartDay("MA")])
    outbox.enqueue_all([commands.SetClose(root, Time(soon + 60_000)) for root in ("MA", "MC")])
    six.ahead_ms = 5_000
    six.start()
    summaries = client.ask_all([questions.Summary(root) for root in ("MA", "MC")])
    assert [(each.states["open"], each.closes_ms) for each in summaries] == [(0, soon + 60_000), (1, soon + 60_000)]


def test_status_is_committed_with_the_command_that_changes_it(xyz):
    assert ClassStatus.objects.values_list("state", "open", "specialist").get() == ("open", 1, "SPEC")
    assert (standing(), standing(participant="MM")) == ((1, True), (0, False))

    client.execute({"op": "cancel_quotes", "class": "XYZ", "participant": "SPEC"})
    client.execute({"op": "unassign", "class": "XYZ", "participant": "MM"})
    client.execute(order("stop", contingency="stop"))
    assert list(ParticipantStatus.objects.values_list("participant", "met")) == [("SPEC", False)]
    assert ClassStatus.objects.get().manual_orders == 1


def test_a_lock_shows_until_its_timer_has_traded_it(xyz):
    xyz.run(quote("MM", "1.20", "1.40"))
    assert standing(fields="locked") == standing(participant="MM", fields="locked") == (1,)
    xyz.advance(1_500)
    assert standing(fields="locked") == (0,)


def test_volume_follows_within_its_interval(xyz):
    xyz.run(order("first"))
    xyz.advance(board.VOLUME_MS)
    assert ClassStatus.objects.values_list("volume", "trades").get() == (5, 1)


def test_a_large_class_is_looked_at_less_often_but_never_left_behind(xyz, monkeypatch):
    monkeypatch.setattr(board, "LARGE", 0)
    monkeypatch.setattr(board, "LARGE_MS", 60_000)
    xyz.run(commands.Halt("XYZ"), order("waits", size=7, price="1.00"))
    assert ClassStatus.objects.values_list("state", "customer_contracts").get() == ("halted", 0)
    xyz.advance(60_000)
    assert ClassStatus.objects.get().customer_contracts == 7


def test_a_new_runner_writes_all_status_afresh(xyz):
    def stored():
        return list(ClassStatus.objects.values()), list(ParticipantStatus.objects.values_list("participant", "quoted"))

    before = stored()
    ClassStatus.objects.all().delete()
    ParticipantStatus.objects.filter(participant="MM").update(participant="GONE")
    xyz.start()
    xyz.settle()
    assert stored() == before


def test_the_series_in_each_state_are_counted_over_time(xyz):
    xyz.advance(5_000)
    xyz.run(commands.Halt(series=CALL))
    assert list(StateCount.objects.order_by("at_ms").values_list("open", "halted"))[-2:] == [(1, 0), (0, 1)]


def test_a_partition_with_more_classes_goes_longer_between_snapshots(six, monkeypatch):
    snapshotter = six.runners[0].writer.snapshotter
    monkeypatch.setattr(snapshots, "PARTITION_WORK", snapshotter.work // 2)
    assert snapshotter.due() == ROOTS[::2]
    monkeypatch.setattr(snapshots, "USUAL_CLASSES", 1)
    assert snapshotter.due() == []
