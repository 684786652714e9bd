"""Replacing orders, and the protections that a participant may set."""

from tests.engine.one_class import OneClass, only, outcome, symbol


def two_series():
    xyz = OneClass()
    xyz.send("list_series", strike=55)
    for strike in (50, 55):
        xyz.quote("SPEC", "0.90", "1.10", 20, strike=strike)
    return xyz


def test_a_replace_keeps_its_place_only_when_it_just_lowers_the_size():
    xyz = OneClass()
    for id in "abc":
        xyz.order(id, "sell", 10, "1.10")
    raised = xyz.send("replace", participant="FIRM", id="a", size=11)
    lowered = xyz.send("replace", participant="FIRM", id="b", size=4, price="1.10")
    assert [event["kept_place"] for event in only(raised + lowered, "replaced")] == [False, True]
    assert outcome(xyz.order("x", "buy", 15)) == {
        "fills": ["a sell 1 @ 1.10", "b sell 4 @ 1.10", "c sell 10 @ 1.10", "x buy 15 @ 1.10"]
    }


def test_a_replace_at_a_new_price_trades_as_an_inbound():
    xyz = OneClass()
    xyz.order("b", "buy", 5, "1.00")
    assert outcome(xyz.send("replace", participant="FIRM", id="b", size=6, price="4.00")) == {
        "fills": ["SPEC sell 6 @ 4.00", "b buy 6 @ 4.00"]
    }
    assert outcome(xyz.send("replace", participant="FIRM", id="b", size=6)) == {"rejected": ["unknown_order"]}


def test_an_aon_made_smaller_keeps_its_turn():
    xyz = OneClass()
    xyz.order("old", "sell", 30, "1.10", aon=True)
    xyz.order("new", "sell", 20, "1.10", aon=True)
    xyz.send("replace", participant="FIRM", id="old", size=20)
    assert outcome(xyz.order("b", "buy", 20, "1.10")) == {"fills": ["b buy 20 @ 1.10", "old sell 20 @ 1.10"]}


def test_passing_the_contract_limit_pulls_every_quote_with_no_backstop_until_reentry():
    xyz = two_series()
    xyz.send("set_risk", participant="SPEC", contracts=25, window_ms=1000)
    assert not only(xyz.order("a", "buy", 20) + xyz.order("b", "sell", 5), "risk")
    events = xyz.order("c", "buy", 20, strike=55, t=0.999)
    assert only(events, "risk") == [
        {"class": "XYZ", "participant": "SPEC", "kind": "contracts", "limit": 25, "traded": 45}
    ]
    assert only(events, "purged") == [{"class": "XYZ", "participant": "SPEC", "reason": "risk"}]
    assert xyz.bbo(50) == xyz.bbo(55) == "0 x none / none x 0"
    assert outcome(xyz.quote("SPEC", "0.90", "1.10")) == {"rejected": ["risk_tripped"]}
    xyz.send("reenter", participant="SPEC")
    xyz.quote("SPEC", "0.90", "1.10")
    assert not only(xyz.order("d", "buy", 5), "risk")
    assert xyz.bbo() == "10 x 0.90 / 1.10 x 5"


def test_what_traded_a_whole_window_ago_no_longer_counts():
    xyz = two_series()
    xyz.send("set_risk", participant="SPEC", contracts=25, window_ms=1000)
    assert not only(xyz.order("a", "buy", 20) + xyz.order("b", "sell", 20, t=1), "risk")


def test_the_percent_limit_adds_up_over_series():
    xyz = two_series()
    xyz.send("set_risk", participant="SPEC", percent=100)
    assert not only(xyz.order("a", "buy", 10) + xyz.order("b", "buy", 10, strike=55), "risk")
    assert only(xyz.order("c", "sell", 1), "risk")[0]["kind"] == "percent"


def test_a_trip_pulls_the_quote_before_the_next_booked_aon_can_hit_it():
    xyz = OneClass()
    xyz.send("set_risk", participant="RS1", contracts=5)
    xyz.send("away", ask="1.05")
    xyz.quote("RS1", "0.90", "1.10", 50)
    for id in "ab":
        xyz.order(id, "buy", 10, "1.10", aon=True)
    assert outcome(xyz.send("away")) == {"fills": ["RS1 sell 10 @ 1.10", "a buy 10 @ 1.10"]}


def test_the_kill_switch_cancels_everything_and_blocks_entry_until_lifted():
    xyz = OneClass()
    xyz.order("booked", "buy", 5, "0.50", participant="SPEC")
    xyz.order("queued", "buy", 5, "0.52", participant="SPEC")
    assert outcome(xyz.send("kill", participant="SPEC", on=True)) == {"cancelled": ["booked", "queued"]}
    assert xyz.bbo() == "0 x none / none x 0"
    refused = xyz.quote("SPEC", "0.90", "1.10") + xyz.order("new", "buy", 5, "0.50", participant="SPEC")
    assert outcome(refused) == {"rejected": ["killed", "killed"]}
    xyz.send("kill", participant="SPEC", on=False)
    xyz.order("new", "buy", 5, "0.50", participant="SPEC")
    assert xyz.bbo() == "5 x 0.50 / none x 0"


def test_typing_errors_are_caught_for_a_broker_with_no_assignment():
    xyz = two_series()
    xyz.send("set_risk", participant="FIRM", max_order_size=10, max_price_distance="0.20")
    assert outcome(xyz.order("a", "buy", 11, "1.00")) == {"rejected": ["size_limit"]}
    assert outcome(xyz.order("a", "buy", 1, "1.35") + xyz.order("a", "sell", 1, "0.65")) == {
        "rejected": ["price_limit", "price_limit"]
    }
    assert outcome(xyz.order("a", "buy", 10, "1.30")) == {"fills": ["SPEC sell 10 @ 1.10", "a buy 10 @ 1.10"]}
    assert outcome(xyz.order("far", "buy", 1, "0.05")) == {}
    assert outcome(xyz.send("replace", participant="FIRM", id="far", size=11)) == {"rejected": ["size_limit"]}


def test_after_an_outage_stale_quotes_go_before_their_lock_can_trade():
    for outage_ms, wanted in ((2000, {"fills": ["RS1 sell 10 @ 1.00", "RS2 buy 10 @ 1.00"]}), (2001, {})):
        xyz = OneClass()
        xyz.send("set_risk", participant="RS1", outage_ms=2000)
        xyz.quote("RS1", "0.90", "1.00")
        locked = only(xyz.quote("RS2", "1.00", "1.10"), "locked")
        deadline = "2027-01-04T14:30:01.000Z"
        assert locked == [{"series": symbol(), "price": "1.00", "participant": "RS2", "deadline": deadline}]
        assert outcome(xyz.send("resume", outage_ms=outage_ms, t=9)) == wanted
