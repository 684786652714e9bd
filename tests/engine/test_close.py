"""A class ends its own day at its close, and nothing trades from that moment."""

import pytest

from exchange.engine.messages.times import format_time
from tests.engine.one_class import START_MS, OneClass, only, outcome


def at(t):
    return format_time(START_MS + round(t * 1000))


def ended(events):
    return [event["at"] for event in events if event["event"] == "day_ended"]


def closing_at(t):
    xyz = OneClass()
    assert xyz.send("set_close", closes_at=at(t)) == []
    return xyz


def locked_until_10(closes_t):
    xyz = closing_at(closes_t)
    xyz.quote("RS1", "1.00", "1.10", t=9)
    assert only(xyz.quote("RS2", "1.10", "1.20"), "locked")[0]["deadline"] == at(10)
    return xyz


def test_an_order_trades_until_the_close_and_not_at_it():
    xyz = closing_at(10)
    xyz.order("day", "sell", 5, "1.10")
    xyz.order("gtc", "sell", 5, "1.10", tif="gtc")
    assert xyz.engine.next_timer_ms("XYZ") == xyz.ask("summary")["closes_ms"] == START_MS + 10_000
    assert only(xyz.order("in time", "buy", 1, "1.10", t=9.999), "trade")
    late = outcome(xyz.order("late", "buy", 1, "1.10", t=10))
    assert (late["cancelled"], late.get("fills"), xyz.state()) == (["day"], None, "closed")
    assert xyz.engine.next_timer_ms("XYZ") is None


def test_the_close_does_what_end_day_does_at_its_own_time():
    by_clock, by_command = closing_at(10), OneClass()
    for xyz in (by_clock, by_command):
        xyz.order("day", "sell", 5, "1.10")
    *events, last = by_clock.send("tick", t=28)
    assert ended([last]) == [at(10)]
    assert [event | {"n": 0} for event in events] == [event | {"n": 0} for event in by_command.send("end_day", t=10)]
    by_command.send("tick", t=28)
    assert by_clock.engine.digest("XYZ") == by_command.engine.digest("XYZ")


@pytest.mark.parametrize(("closes_t", "trades"), [(9.999, []), (10, []), (10.001, [at(10)])])
def test_a_counting_period_trades_only_if_it_ends_before_the_close(closes_t, trades):
    events = locked_until_10(closes_t).send("resume", t=60, outage_ms=50_000)
    assert [event["at"] for event in events if event["event"] == "trade"] == trades
    assert ended(events) == [at(closes_t)]


def test_quotes_that_an_outage_made_stale_do_not_trade_or_delay_the_close():
    xyz = locked_until_10(20)
    xyz.send("set_risk", participant="RS1", outage_ms=500)
    events = xyz.send("resume", t=60, outage_ms=50_000)
    assert (only(events, "trade"), {event["at"] for event in events}, ended(events)) == ([], {at(20)}, [at(20)])


def test_a_change_of_close_that_waited_acts_ahead_of_the_timers():
    xyz = locked_until_10(20)
    assert xyz.send("set_close", t=60, closes_at=at(9.5)) == []
    events = xyz.send("tick")
    assert (only(events, "trade"), ended(events)) == ([], [at(9.5)])
    assert outcome(xyz.send("set_close", closes_at=at(90))) == {"rejected": ["wrong_state"]}


def test_a_close_is_moved_or_lifted_and_does_not_outlast_its_day():
    xyz = closing_at(10)
    xyz.send("set_close", closes_at=at(20))
    assert xyz.send("tick", t=19) == []
    xyz.send("set_close")
    assert xyz.send("tick", t=100) == []
    xyz.send("set_close", closes_at=at(200))
    xyz.send("end_day")
    xyz.send("start_day")
    assert (xyz.send("tick", t=300), xyz.state()) == ([], "pre_open")


def test_a_day_that_starts_after_its_close_ends_before_any_other_command_even_one_with_an_earlier_time():
    xyz = OneClass("closed")
    xyz.send("start_day", t=30, closes_at=at(10))
    xyz.engine.restore(xyz.engine.snapshot("XYZ"))
    events = xyz.send("underlying_open", t=0)
    assert (ended(events), outcome(events)) == ([at(30)], {"rejected": ["wrong_state"]})


def test_end_day_after_the_close_is_refused_unless_it_allows_for_that():
    xyz = closing_at(10)
    xyz.send("tick", t=10)
    xyz.order("for tomorrow", "buy", 5, "1.00")
    assert xyz.send("end_day", if_started=True) == []
    assert outcome(xyz.send("end_day")) == {"rejected": ["wrong_state"]}
