"""Filed rules that show only when the engine, the journal and the floor work together."""

from exchange.journal import history, placement, reports
from tests.floor.conftest import CALL, ok, refused


def test_imbalance_notices_reach_only_those_assigned(floor):
    floor.run("assign", participant="GUEST", role="rot", visiting=True)
    floor.quote()
    floor.order("buy", 30, participant="BRK")
    assert reports.after("SPEC", 0, 9) == []
    floor.open_underlying()
    told = {code for code in ("SPEC", "SQT", "RSQT", "BRK", "GUEST") if reports.after(code, 0, 9)}
    assert told == {"SPEC", "SQT", "RSQT"}


def test_a_brokers_order_enters_the_opening_only_through_the_book_and_the_trade_precedes_the_quote(floor):
    floor.quote(size=20)
    outcry = {"series": CALL, "side": "buy", "legs": [{"price": "1.10", "size": 5}]}
    assert refused(floor.post("BRK", "outcry-tickets/", outcry)) == "wrong_state"
    ok(floor.post("BRK", "orders/", {"series": CALL, "side": "buy", "size": 5}))
    floor.open_underlying()
    events = [event["event"] for record in history.records(placement.partition_of("XYZ")) for event in record.events]
    assert [kind for kind in events if kind in ("trade", "bbo")] == ["trade", "bbo"]


def test_a_trade_reduces_only_its_side_and_a_new_quote_resets_it(floor):
    floor.quote(size=100)
    floor.open_underlying()
    floor.order("sell", 90)
    assert (floor.top()["bid_size"], floor.top()["ask_size"]) == (10, 100)
    floor.quote(bid="0.85", size=100)
    assert (floor.top()["bid"], floor.top()["bid_size"]) == ("0.85", 100)
