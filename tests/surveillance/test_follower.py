"""Following the stored journal: nothing missed, nothing doubled."""

import pytest

from exchange.accounts.models import Affiliation, Firm
from exchange.journal import history, placement
from surveillance import follower, tasks
from surveillance.models import Alert, DutyDay, Volume
from surveillance.services import alerts, thresholds
from tests.surveillance.script import A, B, catch_up, op, order, quote

WIDE = quote("RS", A, "1.00", "7.00")


def states(kind):
    return list(Alert.objects.filter(kind=kind).order_by("pk").values_list("code", "status", "episodes", "ongoing"))


def wash():
    return order("SQT", "sell", 10, "1.10"), order("ROT", "buy", 10, "1.10")


def test_a_crash_in_a_pass_loses_nothing_and_doubles_nothing(market, xyz, monkeypatch):
    market.run(*wash())
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(follower.Position, "save", lambda *_: 1 / 0)
        catch_up()
    assert not Alert.objects.exists()
    assert sum(lag.records for lag in follower.lags()) == 2
    for _ in range(2):
        tasks.follow_journal()
    assert states("self_trade") == [("ROT", "new", 1, True)]
    assert Volume.objects.get(participant__code="ROT").contracts == 10
    assert {lag[1:] for lag in follower.lags()} == {(0, 0)}


def test_a_burst_is_found_however_the_passes_cut_it(market, xyz, monkeypatch):
    monkeypatch.setattr(follower, "PASS_S", 0)  # One record a pass.
    market.run(*(order("BRK", "buy", 5) for _ in range(8)))
    assert follower.follow(placement.partition_of("XYZ")) is True
    catch_up()
    alert = Alert.objects.get(kind="split_orders")
    head = history.head(placement.partition_of("XYZ"))
    assert [each["n"] for each in alert.evidence] == list(range(head - 7, head + 1))
    assert alert.firm.code == "BRK"


def test_a_breach_is_one_alert_until_it_has_been_settled_and_begins_again(market, xyz, analyst):
    def breach(after_ms):
        market.advance(after_ms)
        market.run(WIDE)
        catch_up()
        return states("quote_width")

    assert breach(0) == breach(1000) == [("RS", "new", 1, True)]
    assert breach(200_000) == [("RS", "new", 2, True)]
    dismissed = Alert.objects.get(kind="quote_width")
    alerts.dismiss(analyst, [dismissed], "A fast market.")
    assert len(dismissed.evidence) == len(dismissed.chart["points"]) == 3
    assert breach(1000) == [("RS", "dismissed", 2, True)]
    assert breach(200_000) == [("RS", "dismissed", 2, False), ("RS", "new", 1, True)]
    assert Alert.objects.get(pk=dismissed.pk).evidence == dismissed.evidence


def test_time_passes_in_a_class_where_nothing_happens(market, xyz):
    market.run(quote("SQT", A), quote("SQT", B))
    catch_up()
    market.advance(100_000)
    catch_up()
    assert states("quoting_gap") == [("RS", "new", 1, True)]
    assert not DutyDay.objects.filter(final=True).exists()
    market.run(op("end_day"))
    catch_up()
    assert states("quoting_gap") == states("quoting_day") == [("RS", "new", 1, False)]
    assert {day.participant.code: day.result for day in DutyDay.objects.all()} == {
        "SPEC": "passed",
        "SQT": "passed",
        "RS": "failed",
    }


def test_time_with_the_engine_down_counts_against_no_one(market, xyz):
    market.run(order("BRK", "buy", 10, "1.12"))
    market.stop()
    market.ahead_ms += 3_600_000
    catch_up()
    market.start()
    market.run(op("end_day"))
    catch_up()
    assert states("quoting_gap") == states("manual_queue") == []
    assert DutyDay.objects.get(participant__code="RS").open_ms < 60_000


def test_an_indirect_affiliation_and_a_new_threshold_apply_to_what_is_read_next(market, xyz, analyst):
    market.run(quote("SQT", A))
    catch_up()
    assert not Alert.objects.exists()
    firms = Firm.objects.in_bulk(field_name="code")
    Affiliation.objects.bulk_create(Affiliation(firm=firms[code], other=firms["BRK"]) for code in ("RS", "TWINS"))
    thresholds.change(analyst, {"width_open_cents": 15}, "A quiet market.")
    market.run(quote("SQT", A))
    catch_up()
    assert states("affiliate_active") == states("quote_width") == [("SQT", "new", 1, True)]
    assert "$0.15 after it" in Alert.objects.get(kind="quote_width").threshold
