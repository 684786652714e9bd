"""Filed rules that show only when the engine, the journal and the floor work together."""

from exchange.journal import history, outbox, placement, reports
from exchange.journal.models import Order, Trade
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
    events = [event.name for record in history.records(placement.partition_of("XYZ")) for event in record.events]
    assert [kind for kind in events if kind in ("trade", "bbo")] == ["trade", "bbo"]


def test_a_trade_reduces_only_its_side_and_a_new_quote_resets_it(floor):
    floor.quote(size=100)
    floor.open_underlying()
    floor.order("sell", 90)
    assert (floor.top()["bid_size"], floor.top()["ask_size"]) == (10, 100)
    floor.quote(bid="0.85", size=100)
    assert (floor.top()["bid"], floor.top()["bid_size"]) == ("0.85", 100)


def test_book_sweep_goes_only_up_to_the_quotes_size_and_only_at_the_nbbo(unlisted):
    floor = unlisted.list(streaming=False)
    floor.quote()
    floor.open_underlying()
    floor.order("sell", 25, "1.00")
    floor.run("away", series=CALL, ask="0.95")
    floor.quote(bid="1.00")
    assert floor.traded() == {}
    floor.run("away", series=CALL)
    assert (floor.traded(), floor.top()["ask_size"]) == ({100: 10}, 15)


def test_an_rot_cannot_pair_off_with_a_sell_order_before_the_opening(floor):
    floor.quote()
    floor.order("sell", 5, "1.00")
    rot = floor.order("buy", 5, "1.00", participant="ROT", origin="market_maker")
    customer = floor.order("buy", 5, "1.00")
    assert floor.traded() == {}
    floor.open_underlying()
    assert [Order.objects.get(pk=each.pk).filled for each in (customer, rot)] == [5, 0]


def test_what_arrives_behind_the_opening_stays_out_of_it_and_keeps_its_order(floor):
    floor.quote()
    floor.order("buy", 4)
    buy = {"op": "order", "series": CALL, "participant": "CUST", "side": "buy", "size": 6, "price": "1.10"}
    outbox.enqueue("XYZ", [{"op": "underlying_open", "class": "XYZ"}, buy | {"id": "first"}, buy | {"id": "second"}])
    floor.market.settle()
    assert list(Trade.objects.filter(how="opening").values_list("size", flat=True)) == [4]
    assert [Order.objects.get(client_id=each).filled for each in ("first", "second")] == [6, 1]  # The backstop.


def test_in_an_etf_a_seller_has_split_price_priority_and_a_broker_dealers_order_keeps_its_rights(unlisted):
    floor = unlisted.list("etf")
    floor.quote("RSQT", "0.25", "0.30", 100)
    floor.quote(bid="0.15", ask="0.40")
    floor.open_underlying()
    bid, offer = floor.order("buy", 10, "0.25", origin="broker_dealer"), floor.order("sell", 10, "0.30")
    legs = [{"price": price, "size": 50, "crowd": [{"participant": "ROT", "size": 50}]} for price in ("0.25", "0.30")]
    ok(floor.post("BRK", "outcry-tickets/", {"series": CALL, "side": "sell", "legs": legs}))
    assert [Order.objects.get(pk=each.pk).filled for each in (bid, offer)] == [10, 0]
    assert (floor.traded(), floor.top()["bid_size"]) == ({25: 50, 30: 50}, 100)
