"""What the scenarios cannot say of quote limits, self-trade prevention, quotes' ids and withdrawals."""

import json

import pytest

from exchange.engine import Engine, snapshots
from exchange.engine.explain import explain
from exchange.engine.messages import reading, versions
from tests.engine.one_class import OneClass, command, only, outcome, symbol


def sellers(events):
    return [
        (t["seller"]["participant"], t["seller"].get("quote_id"), t["seller"].get("left"))
        for t in only(events, "trade")
    ]


def test_a_refusal_names_the_limit_and_the_figure():
    xyz = OneClass()
    xyz.quote("SQT", "1.25", "1.35")
    xyz.send("set_risk", participant="RS1", max_quote_size=50, max_quote_distance="0.20")
    refused = [
        *xyz.quote("RS1", "1.25", "1.35", 51),
        *xyz.quote("RS1", "9.00", "9.50"),
        *xyz.quote("RS1", "0.90", "1.00"),
    ]
    assert [each["message"] for each in refused] == [
        "the bid is for 51 contracts; your quote size limit is 50 a side",
        "the bid of 9.00 is 7.65 above the market at 1.35; your quote distance limit is 0.20",
        "the offer of 1.00 is 0.25 below the market at 1.25; your quote distance limit is 0.20",
    ]
    risk = xyz.ask("mine", participant="RS1")["risk"]
    assert (risk["max_quote_size"], risk["max_quote_distance"], risk["prevent_self_trade"]) == (50, "0.20", False)


def test_a_quote_that_is_taken_out_of_the_way_is_told_and_stops_counting_but_trips_nothing():
    xyz = OneClass()
    xyz.send("set_risk", participant="RS1", prevent_self_trade=True, contracts=1)
    xyz.quote("RS1", "1.00", "1.10")
    events = xyz.order("a", "buy", 10, "1.10", "RS1", origin="market_maker")
    assert only(events, "purged") == [
        {"class": "XYZ", "series": symbol(), "participant": "RS1", "reason": "self_trade"}
    ]
    assert [duty["quoted"] for duty in only(events, "duty")] == [0]
    assert not only(events, "risk")


def test_what_is_left_counts_down_from_trade_to_trade():
    xyz = OneClass()
    xyz.order("a", "buy", 3, "1.10")
    xyz.order("b", "buy", 4, "1.10")
    assert sellers(xyz.quote("RS1", "1.00", "1.10", id="q1")) == [("RS1", "q1", 7), ("RS1", "q1", 3)]
    assert [quote["id"] for quote in xyz.ask("mine", participant="RS1")["quotes"]] == ["q1"]
    assert sellers(xyz.order("c", "buy", 3, "1.10")) == [("RS1", "q1", 0)]


def test_a_quote_with_no_id_inherits_none_and_trades_as_it_always_did():
    xyz = OneClass()
    xyz.quote("RS1", "1.00", "1.10", id="q1")
    xyz.quote("RS1", "1.00", "1.10")
    [trade] = only(xyz.order("a", "buy", 7, "1.10"), "trade")
    assert sorted(trade["seller"]) == ["basis", "order", "origin", "participant"]


@pytest.mark.parametrize("viewer", ["FIRM", "RS1", None])
def test_an_explanation_never_has_the_id(viewer):
    xyz = OneClass()
    xyz.quote("RS1", "1.00", "1.10", id="secret")
    [trade] = [event for event in xyz.order("a", "buy", 7, "1.10") if event["event"] == "trade"]
    assert "secret" not in json.dumps(explain(trade, viewer))


def test_one_who_may_not_quote_may_still_withdraw():
    xyz = OneClass()
    xyz.send("set_risk", participant="RS1", contracts=1)
    xyz.quote("RS1", "1.00", "1.10")
    assert only(xyz.order("a", "buy", 7, "1.10"), "risk")
    events = xyz.send("mass_quote", participant="RS1", quotes=[{"strike": k, "withdraw": True} for k in (50, 99)])
    assert outcome(events) == {"rejected": ["unknown_series"]}


@pytest.mark.parametrize("later", [{"id": "q1", "bid": "1.00", "bid_size": 10}, {"withdraw": True}])
def test_earlier_rules_reject_the_new_entries_as_they_did(later):
    events = OneClass(rules=versions.OPENING_BAND).send(
        "mass_quote", participant="RS1", quotes=[{"strike": 50} | later]
    )
    assert [event["message"] for event in events] == [f"{next(iter(later))} is not a known field"]


def test_version_1s_unchecked_entries_keep_its_words():
    sent = command("mass_quote", participant="RS1", quotes=[{"strike": 50, "bid": "1.00", "bid_size": 10, "id": 7}])
    assert [entry.message for entry in reading.command_of_version_1(sent).quotes] == ["id is not a known field"]


def test_a_snapshot_narrowed_to_one_series_loads_whatever_the_others_hold():
    xyz, alone = OneClass(), Engine()
    xyz.send("list_series", strike=55)
    xyz.order("a", "buy", 5, contingency="stop", stop_price="2.00")
    xyz.send("halt", strike=50)
    alone.restore(snapshots.narrowed(xyz.engine.snapshot("XYZ"), {symbol(55)}))
    assert [top["series"] for top in alone.ask({"ask": "tops", "class": "XYZ"})["series"]] == [symbol(55)]
