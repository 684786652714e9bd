"""Stop orders with a stop price, and their election."""

import pytest

from tests.engine.one_class import OneClass, only, outcome


@pytest.fixture
def xyz():
    xyz = OneClass()
    xyz.quote("SQT", "1.00", "1.20", 50)
    return xyz


def stop(xyz, id, side, stop_price, **terms):
    return xyz.order(id, side, 10, participant="BRK", contingency="stop", stop_price=stop_price, **terms)


def elected(events):
    return outcome(events).get("elected", [])


def replace(xyz, id, size=10, **terms):
    return xyz.send("replace", participant="BRK", id=id, size=size, **terms)


def queue(xyz):
    return {row["order"]: (row["stop_price"], row["elected"]) for row in xyz.ask("manual_queue")["orders"]}


def test_a_trade_at_or_through_the_stop_price_elects_an_order_once(xyz):
    for id, side, price in (("at", "buy", "1.20"), ("through", "buy", "1.15"), ("beyond", "buy", "1.21")):
        assert outcome(stop(xyz, id, side, price)) == {"manual": [f"{id} contingency"]}
    stop(xyz, "sell", "sell", "1.00")
    assert elected(xyz.order("b", "buy", 1)) == ["at by trade at 1.20", "through by trade at 1.20"]
    assert elected(xyz.order("c", "buy", 1)) == []
    assert elected(xyz.order("s", "sell", 1)) == ["sell by trade at 1.00"]
    assert [id for id, (_, is_elected) in queue(xyz).items() if not is_elected] == ["beyond"]


def test_the_bid_elects_a_buy_and_the_offer_a_sell_and_they_stay_elected(xyz):
    stop(xyz, "b", "buy", "1.10")
    stop(xyz, "s", "sell", "0.95")
    assert only(xyz.quote("SQT", "1.10", "1.30"), "elected") == [
        {"series": "XYZ270115C00050000", "participant": "BRK", "order": "b", "side": "buy", "size": 10}
        | {"stop_price": "1.10", "by": "bid", "price": "1.10", "specialist": "SPEC"}
    ]
    assert elected(xyz.quote("SQT", "0.85", "1.00")) == []
    assert elected(xyz.quote("SQT", "0.80", "0.90")) == ["s by offer at 0.90"]
    assert queue(xyz) == {"b": ("1.10", True), "s": ("0.95", True)}


def test_neither_the_away_market_nor_an_undisplayed_order_nor_an_empty_side_elects(xyz):
    stop(xyz, "b", "buy", "1.10")
    stop(xyz, "s", "sell", "0.50")
    events = xyz.send("away", bid="1.15", ask="1.25") + xyz.order("whole", "buy", 99, "1.15", aon=True)
    for code in ("SQT", "SPEC"):
        events += xyz.send("cancel_quotes", participant=code)
    assert elected(events) == []


def test_on_entry_the_displayed_market_elects_but_an_earlier_trade_does_not(xyz):
    xyz.order("b", "buy", 1)
    assert elected(stop(xyz, "late", "buy", "1.20")) == []
    assert [event["event"] for event in stop(xyz, "now", "buy", "1.00")] == ["manual", "elected"]
    assert outcome(stop(xyz, "ioc", "buy", "1.00", tif="ioc")) == {"cancelled": ["ioc"]}


def test_nothing_elects_before_the_opening_whose_trade_and_first_market_do():
    xyz = OneClass("pre_open")
    events = xyz.quote("SPEC", "1.00", "1.20", 20) + xyz.order("m", "buy", 5)
    assert elected(events + stop(xyz, "b", "buy", "1.20") + stop(xyz, "s", "buy", "0.50")) == []
    assert elected(xyz.send("underlying_open")) == ["b by trade at 1.20", "s by trade at 1.20"]

    xyz.send("halt")
    assert elected(xyz.quote("SPEC", "1.00", "1.20") + stop(xyz, "h", "sell", "1.20")) == []
    assert elected(xyz.send("reopen")) == ["h by offer at 1.20"]


def test_a_replacement_moves_the_stop_price_until_the_order_is_elected(xyz):
    stop(xyz, "a", "buy", "1.20")
    xyz.order("limit", "buy", 10, "0.50", participant="BRK")
    [replaced] = only(replace(xyz, "a", stop_price="1.25"), "replaced")
    assert (replaced["stop_price"], replaced["kept_place"]) == ("1.25", False)
    assert elected(xyz.order("b", "buy", 1)) == []
    assert elected(replace(xyz, "a", stop_price="1.00")) == ["a by bid at 1.00"]

    assert outcome(replace(xyz, "a", stop_price="2.00")) == {"rejected": ["already_elected"]}
    assert outcome(replace(xyz, "limit", stop_price="2.00")) == {"rejected": ["not_a_stop"]}
    assert outcome(replace(xyz, "a", 20, price="1.50", stop_price="1.00")) == {"manual": ["a contingency"]}
    assert queue(xyz) == {"a": ("1.00", True)}


def test_a_snapshot_and_the_close_keep_both_the_elected_and_the_waiting(xyz):
    stop(xyz, "done", "buy", "1.00", tif="gtc")
    stop(xyz, "waits", "sell", "0.90", tif="gtc")
    xyz.send("end_day")
    xyz.engine.restore(xyz.engine.snapshot("XYZ"))
    assert queue(xyz) == {"done": ("1.00", True), "waits": ("0.90", False)}
    assert xyz.engine.status("XYZ").of_class.elected_orders == 1
    xyz.send("start_day")
    xyz.send("underlying_open")
    assert elected(xyz.quote("SPEC", "0.80", "0.90")) == ["waits by offer at 0.90"]


@pytest.mark.parametrize("terms", [{}, {"contingency": "hedge"}, {"contingency": "stop", "stop_price": "0.00"}])
def test_only_a_stop_order_has_a_stop_price(xyz, terms):
    [rejected] = only(xyz.order("a", "buy", 1, **{"stop_price": "1.00"} | terms), "rejected")
    assert (rejected["reason"], rejected["field"]) == ("invalid", "stop_price")
