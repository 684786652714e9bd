"""The calendar, and the day that it runs."""

from datetime import date, time

import pytest

from exchange.console.errors import Refusal
from exchange.journal.models import OutboxEntry
from exchange.listings import calendar, services
from exchange.listings.models import Series
from exchange.listings.services import closing_quotes, schedule, special_days
from tests.listings.conftest import CALL, LATER_CALL, states, summary


def days_run():
    commands = [command for entry in OutboxEntry.objects.order_by("id") for command in entry.commands]
    return [command["op"] for command in commands if command["op"].endswith("_day")]


@pytest.fixture
def run_at(clock):
    def run(text):
        clock(text)
        schedule.run()
        schedule.run()

    return run


def test_holidays_and_early_closes(db):
    closed = [date(2027, 1, 16), date(2027, 1, 18), date(2027, 3, 26), date(2027, 7, 5), date(2027, 12, 24)]
    assert [calendar.hours(day) for day in closed] == [None] * 5
    early = [date(2026, 11, 27), date(2026, 12, 24), date(2025, 7, 3)]
    assert [calendar.hours(day).closes.time() for day in early] == [time(13)] * 3
    assert calendar.add_business_days(date(2027, 1, 14), 3) == date(2027, 1, 20)
    assert calendar.add_business_days(date(2027, 1, 19), -1) == date(2027, 1, 15)


def test_hours_are_exchange_time_across_a_clock_change(db):
    assert calendar.hours(date(2027, 3, 12)).opens.isoformat() == "2027-03-12T09:30:00-05:00"
    assert calendar.hours(date(2027, 3, 15)).pre_opening.isoformat() == "2027-03-15T08:30:00-04:00"


def test_two_scheduled_days_and_an_expiry(market, xyz, run_at):
    run_at("2027-01-14 08:29:59")
    assert states(market)[CALL] == "closed"
    run_at("2027-01-14 08:30")
    assert states(market)[CALL] == "pre_open"
    run_at("2027-01-14 16:00")
    assert states(market) == {CALL: "closed", LATER_CALL: "closed"}
    run_at("2027-01-15 08:30")
    run_at("2027-01-15 15:59")
    assert states(market) == {CALL: "pre_open", LATER_CALL: "pre_open"}
    run_at("2027-01-15 16:00")
    run_at("2027-01-18 10:00")  # A holiday.
    assert states(market) == {LATER_CALL: "closed"}
    assert not Series.objects.get(symbol=CALL).listed
    assert days_run() == ["start_day", "end_day"] * 2


def test_it_catches_up_after_days_of_downtime(market, xyz, run_at):
    run_at("2027-01-14 09:00")
    run_at("2027-01-20 11:00")
    assert days_run() == ["start_day", "end_day", "start_day"]
    assert states(market) == {LATER_CALL: "pre_open"}


def test_it_respects_what_the_operator_did_by_hand(xyz, operator, clock, run_at):
    run_at("2027-01-14 09:00")
    services.end_day(operator, xyz)
    run_at("2027-01-14 12:00")
    assert days_run() == ["start_day", "end_day"]
    clock("2027-01-14 20:00")
    services.start_day(operator, xyz)
    run_at("2027-01-15 08:00")
    assert len(days_run()) == 3
    run_at("2027-01-15 08:30")
    assert days_run()[3:] == ["end_day", "start_day"]
    services.update_class(operator, xyz, scheduled=False)
    run_at("2027-01-15 17:00")
    assert len(days_run()) == 5


def test_special_days(xyz, operator, run_at):
    special_days.set_special_day(operator, date(2027, 1, 14), "Storm", time(11), time(12))
    special_days.set_special_day(operator, date(2027, 1, 15), "Storm")
    run_at("2027-01-14 09:59")
    assert days_run() == []
    for moment in ("2027-01-14 10:00", "2027-01-14 12:00", "2027-01-15 10:00"):
        run_at(moment)
    assert days_run() == ["start_day", "end_day"]
    with pytest.raises(Refusal, match="Only today or a later day"):
        special_days.set_special_day(operator, date(2027, 1, 13), "Too late")


def test_a_closure_declared_during_the_session_ends_it(xyz, operator, run_at):
    run_at("2027-01-14 10:00")
    special_days.set_special_day(operator, date(2027, 1, 14), "Flood")
    run_at("2027-01-14 10:01")
    assert days_run() == ["start_day", "end_day"]


def test_the_close_is_carried_to_the_next_day(market, xyz, run_at):
    run_at("2027-01-14 09:00")
    services.open_underlying(None, xyz, 5100)
    quote = {"bid": "1.50", "bid_size": 20, "ask": "1.60", "ask_size": 20}
    market.run(
        {"op": "assign", "class": "XYZ", "participant": "SPEC", "role": "specialist"},
        {"op": "quote", "series": CALL, "participant": "SPEC", **quote},
        {"op": "order", "series": CALL, "participant": "B", "id": "1", "side": "buy", "size": 1},
    )
    services.post_readings(None, [services.Reading(xyz, last_cents=5175)])
    run_at("2027-01-14 16:00")
    closing_quotes.record()  # Too soon: the engine has not closed yet.
    assert Series.objects.get(symbol=CALL).prev_close_cents == 120
    assert not summary(market)["day_started"]
    closing_quotes.record()
    series = Series.objects.select_related("option_class").get(symbol=CALL)
    assert (series.prev_close_cents, series.closing_bid_cents, series.closing_ask_cents) == (160, 150, 160)
    assert (series.option_class.underlying_close_cents, series.option_class.underlying_open_cents) == (5175, None)
