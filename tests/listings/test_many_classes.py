"""Work on many classes takes the queries of a few, and one class's trouble is its own."""

from datetime import date, time

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.accounts import audit
from exchange.console.errors import Refusal
from exchange.journal import outbox
from exchange.journal.models import ClassStatus, OutboxEntry
from exchange.listings import services, signals
from exchange.listings.chains import read_chain
from exchange.listings.models import OptionClass, Series
from exchange.listings.services import circulars, closing, closing_quotes, crowd_areas, schedule, special_days
from membership.models import Program
from tests.listings.conftest import summary
from tests.support import factories

TODAY = date(2027, 1, 14)


def listed(prefix, count):
    """Each with a series that expires today, and one that stays."""
    lines = [f"{prefix}{n}{expiry}C00050000,1.00,1.20" for n in range(count) for expiry in ("270114", "270219")]
    services.import_chain(None, read_chain("\n".join(["symbol,bid,ask", *lines]).encode(), "chain.csv"))
    return list(OptionClass.objects.filter(root__startswith=prefix))


def queries(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    return len(captured)


def test_a_day_of_many_classes_takes_the_queries_of_a_few(market, clock, operator):
    committee = factories.user("options")
    Program.objects.update_or_create(pk=Program.current().pk, defaults={"started_on": TODAY})

    def day(prefix, count):
        classes, counts = [], {}

        def step(name, work):
            counts[name] = queries(work)
            market.settle()

        def publish(**params):
            return circulars.publish(committee, title="Change", effective_on=TODAY, classes=classes, params=params)

        clock("2027-01-14 05:00")
        step("import", lambda: classes.extend(listed(prefix, count)))
        step("area", lambda: crowd_areas.save_crowd_area(operator, None, prefix, classes))
        clock("2027-01-14 08:30")
        step("start", schedule.run)
        step("open", lambda: services.post_readings(None, [services.Reading(each, 5000) for each in classes]))
        step("away", lambda: services.post_away(None, [services.AwayQuote(f"{c}270219C00050000", 5) for c in classes]))
        step("circular", lambda: publish(quorum_wait_ms=1000))
        step("waiting circular", lambda: publish(increments="penny"))
        step("idle", schedule.run)
        step("hours", lambda: special_days.set_special_day(operator, TODAY, "Storm", time(9, 30), time(12)))
        assert {summary(market, each.root)["underlying_percent"] for each in classes} == {100}
        clock("2027-01-14 12:00")
        step("end", schedule.run)
        step("closes", closing_quotes.record)
        step("by hand", lambda: services.update_classes(operator, classes, scheduled=False))
        special_days.remove_special_day(operator, special_days.SpecialDay.objects.get())
        return counts

    assert day("F", 4) == day("M", 24)
    assert {(c.increments, c.phase, c.closes_recorded) for c in OptionClass.objects.all()} == {
        ("penny", "closed", True)
    }
    assert set(ClassStatus.objects.values_list("state", "series")) == {("closed", 1)}
    assert Series.objects.filter(listed=True).count() == 28
    assert outbox.rejections_by_class(OutboxEntry.objects.all()) == {}
    trail = {entry.action for entry in audit.trail(OptionClass.objects.get(root="M17"))}
    assert trail >= {"class.listed", "series.listed", "day.started", "underlying.opened", "day.ended"}


def test_a_circular_that_waits_for_the_close_leaves_the_schedule_idle(market, clock):
    classes = listed("W", 2)
    clock("2027-01-14 10:00")
    schedule.run()
    idle, committee = queries(schedule.run), factories.user("options")
    terms = {"title": "Pennies", "effective_on": TODAY, "classes": classes}
    first = circulars.publish(committee, params={"increments": "penny", "wheel_lot": 7}, **terms)
    second = circulars.publish(committee, params={"wheel_lot": 9}, **terms)
    assert (queries(schedule.run), second.status) == (idle, "waiting")
    circulars.withdraw(committee, first, "A mistake")
    assert second.status == "in_force"


def test_a_set_is_refused_whole_and_the_refusal_names_the_classes(market, clock, operator):
    classes = listed("S", 8)
    services.start_days(operator, classes[1:])
    with pytest.raises(Refusal, match=r"already started in 7 classes \(S1, S2"):
        services.start_days(operator, classes)
    with pytest.raises(Refusal, match="has not started in S0"):
        services.post_readings(operator, [services.Reading(each, 5000) for each in classes])
    assert not OptionClass.objects.filter(phase="underlying_open").exists()


def test_a_class_that_fails_keeps_no_other_shut_and_the_run_is_not_finished(market, clock):
    listed("B", 5)
    clock("2027-01-14 08:30")

    def fail(classes, **_):
        if "B3" in map(str, classes):
            raise ZeroDivisionError

    signals.day_started.connect(fail)
    try:
        with pytest.raises(schedule.Unfinished, match="failed in B3"):
            schedule.run()
    finally:
        signals.day_started.disconnect(fail)
    assert [each.root for each in OptionClass.objects.filter(phase="closed")] == ["B3"]
    schedule.run()
    assert not OptionClass.objects.filter(phase="closed").exists()


def test_a_close_that_came_too_late_in_one_class_leaves_the_others_of_its_entry_alone(market, clock, operator):
    listed("L", 6)
    clock("2027-01-14 10:00")
    schedule.run()
    market.run({"op": "end_day", "class": "L2"})
    special_days.set_special_day(operator, TODAY, "Late news", time(9, 30), time(17))
    market.settle()
    assert closing.moved_too_late() == {"L2"}


def test_an_import_takes_the_kill_switchs_lock_after_all_its_rows_are_stored_and_checked(market, clock):
    with CaptureQueriesContext(connection) as captured:
        listed("K", 3)
    statements = [query["sql"] for query in captured]
    locked_at = max(n for n, sql in enumerate(statements) if "pg_advisory_xact_lock" in sql)
    assert statements[locked_at - 2] == "SET CONSTRAINTS ALL IMMEDIATE"
    assert all(sql.startswith(("SELECT", "RELEASE", "COMMIT")) for sql in statements[locked_at:])
