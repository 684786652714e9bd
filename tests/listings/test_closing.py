"""The engine closes on time without the office worker, which does the rest when it is back."""

from datetime import date, time

import pytest
from django.core.management import call_command
from django.utils import timezone

from exchange.engine.messages import commands
from exchange.journal import history, outbox, placement
from exchange.journal.clock import to_datetime
from exchange.journal.models import Order, OutboxEntry, Trade
from exchange.listings import services
from exchange.listings.models import OptionClass
from exchange.listings.services import circulars, closing_quotes, schedule, special_days
from tests.listings.conftest import CALL, states, summary
from tests.support import factories

TODAY = date(2027, 1, 14)


def order(side, **more):
    terms = {"side": side, "size": 5, "price": "1.55"}
    return {"op": "order", "series": CALL, "participant": side.upper(), "id": side, **terms, **more}


def local(at_ms):
    return f"{timezone.localtime(to_datetime(int(at_ms))):%d %H:%M}"


def own_closes(market):
    market.settle()
    records = history.records(placement.partition_of("XYZ"))
    return [local(event.at) for record in records for event in record.events if event.name == "day_ended"]


def close_known(market):
    closes_ms = summary(market).get("closes_ms")
    return closes_ms and local(closes_ms)


def rejections():
    return [each["message"] for entry in OutboxEntry.objects.all() for each in entry.rejections]


def open_with_an_offer(market, xyz):
    services.open_underlying(None, xyz, 5000)
    quote = {"bid": "1.50", "bid_size": 20, "ask": "1.60", "ask_size": 20}
    market.run(
        {"op": "assign", "class": "XYZ", "participant": "SPEC", "role": "specialist"},
        {"op": "quote", "series": CALL, "participant": "SPEC", **quote},
        order("sell"),
    )
    assert states(market)[CALL] == "open"


@pytest.fixture
def trading(market, xyz, clock):
    clock("2027-01-14 10:00")
    schedule.run()
    open_with_an_offer(market, xyz)
    return xyz


def test_after_an_outage_nothing_trades_past_the_close_and_the_office_catches_up(market, trading, clock):
    market.stop()
    outbox.enqueue("XYZ", [order("buy", id="waited")])
    clock("2027-01-14 16:00:18")
    market.start()
    market.run(order("buy"))
    assert not Trade.objects.exists()
    assert own_closes(market) == ["14 16:00"]

    schedule.run()
    market.settle()
    closing_quotes.record()
    trading.refresh_from_db()
    assert (trading.phase, trading.closes_at, rejections()) == ("closed", None, [])
    assert trading.series.get(symbol=CALL).closing_ask_cents == 155
    assert len(market.ask({"ask": "mine", "class": "XYZ", "participant": "BUY"})["orders"]) == 2  # For tomorrow.


@pytest.mark.parametrize("first_back", ["engine", "office"])
def test_an_outage_across_the_night_ends_one_day_and_starts_the_next(market, trading, clock, first_back):
    market.stop()
    clock("2027-01-15 09:00")
    if first_back == "office":
        schedule.run()
    market.start()
    market.settle()
    schedule.run()
    assert (own_closes(market), close_known(market), rejections()) == (["14 16:00"], "15 16:00", [])


def test_a_start_that_waited_past_its_close_opens_nothing(market, xyz, clock):
    market.settle()
    market.stop()
    clock("2027-01-14 08:30")
    schedule.run()
    clock("2027-01-14 16:05")
    market.start()
    assert states(market)[CALL] == "closed"
    assert rejections() == []


@pytest.mark.parametrize("closes", [time(12), time(17)])
def test_the_engine_follows_a_change_of_hours_and_its_removal(market, trading, operator, clock, closes):
    special = special_days.set_special_day(operator, TODAY, "Storm", time(9, 30), closes)
    assert close_known(market) == f"14 {closes:%H:%M}"
    special_days.remove_special_day(operator, special)
    assert close_known(market) == "14 16:00"


def test_an_early_close_that_has_already_passed_stops_trading_at_once(market, trading, operator, clock):
    clock("2027-01-14 12:30")
    special_days.set_special_day(operator, TODAY, "Storm", time(9, 30), time(12))
    assert states(market)[CALL] == "closed"


def test_removing_a_saturday_session_ends_it(market, xyz, operator, clock):
    special = special_days.set_special_day(operator, date(2027, 1, 16), "Drill", time(9, 30), time(12))
    clock("2027-01-16 10:00")
    schedule.run()
    assert close_known(market) == "16 12:00"
    special_days.remove_special_day(operator, special)
    assert not summary(market)["day_started"]


def test_a_later_close_that_reaches_the_engine_too_late_starts_a_fresh_day(market, trading, operator, clock):
    clock("2027-01-14 15:59:59")
    market.advance(1000)
    special_days.set_special_day(operator, TODAY, "Late news", time(9, 30), time(17))
    assert states(market)[CALL] == "closed"
    clock("2027-01-14 16:00:05")
    for _ in range(2):
        schedule.run()
        assert (own_closes(market), close_known(market)) == (["14 16:00"], "14 17:00")
    assert OutboxEntry.objects.filter(commands__0__op="start_day").count() == 2


def test_a_class_off_the_calendar_has_no_close_until_it_is_put_back(market, trading, operator, clock):
    services.update_class(operator, trading, scheduled=False)
    market.settle()
    clock("2027-01-14 18:00")
    schedule.run()
    assert (states(market)[CALL], close_known(market)) == ("open", None)
    services.update_class(operator, trading, scheduled=True)
    assert states(market)[CALL] == "closed"


def test_a_close_that_has_passed_stands_when_the_class_leaves_the_calendar(market, trading, operator, clock):
    clock("2027-01-15 10:00")
    services.update_class(operator, trading, scheduled=False)
    schedule.run()
    trading.refresh_from_db()
    assert (trading.phase, states(market)[CALL], rejections()) == ("closed", "closed", [])


def test_days_started_by_hand_outside_hours(market, xyz, operator, clock):
    services.start_day(operator, xyz)
    assert close_known(market) == "14 16:00"
    clock("2027-01-14 20:00")
    services.end_day(operator, xyz)
    services.start_day(operator, xyz)
    assert (close_known(market), rejections()) == ("15 08:30", [])
    committee = factories.user("options")
    circular = circulars.publish(committee, title="Earlier", effective_on=date(2027, 1, 15), pre_opening_minutes=90)
    assert close_known(market) == "15 08:00"
    circulars.withdraw(committee, circular, "A mistake")
    assert close_known(market) == "15 08:30"


@pytest.fixture
def left_by_version_1(market, xyz, clock):
    """In the middle of a day, of whose close neither the database nor the engine knows."""
    clock("2027-01-14 10:00")
    OptionClass.objects.update(phase="pre_opening", day_started_at=timezone.now())
    market.run(commands.StartDay("XYZ"))
    open_with_an_offer(market, xyz)
    market.stop()


def test_an_upgrade_tells_the_engine_the_close_of_a_day_under_way(market, left_by_version_1, clock):
    clock("2027-01-14 16:30")
    call_command("prepare")
    market.start()
    market.run(order("buy"))
    assert (Trade.objects.count(), states(market)[CALL]) == (0, "closed")


@pytest.mark.parametrize(("closes", "state", "trades"), [(time(12), "closed", 0), (time(17), "open", 1)])
def test_a_close_moved_in_an_outage_goes_ahead_of_all_that_waited(
    market, trading, operator, clock, closes, state, trades
):
    market.stop()
    outbox.enqueue("XYZ", [order("buy")])
    special_days.set_special_day(operator, TODAY, "Storm", time(9, 30), closes)
    clock("2027-01-14 16:10")
    market.start()
    assert (states(market)[CALL], Trade.objects.count(), rejections()) == (state, trades, [])


def test_what_version_1_left_in_the_outbox_does_not_trade_after_the_close(market, left_by_version_1, clock):
    outbox.enqueue("XYZ", [order("buy")])
    clock("2027-01-14 16:30")
    call_command("prepare")
    market.start()
    assert (states(market)[CALL], Trade.objects.count()) == ("closed", 0)


def test_an_order_that_brings_the_close_about_may_reuse_the_id_of_one_that_it_cancels(market, trading, clock):
    clock("2027-01-14 16:00")
    outbox.enqueue("XYZ", [order("sell")])
    market.settle()
    assert list(Order.objects.order_by("n").values_list("status", flat=True)) == ["cancelled", "manual"]


def test_the_schedule_makes_no_query_for_a_class_with_nothing_due(trading, django_assert_num_queries):
    for number in range(5):
        services.list_class(None, f"R{number}", scheduled=True)
    schedule.run()
    with django_assert_num_queries(5):
        schedule.run()
