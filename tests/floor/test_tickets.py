"""Open outcry: Rule 1014(g)(i)(C), (g)(v) and (g)(vi)."""

import pytest

from exchange.engine.messages.commands import Leg
from exchange.engine.messages.events import Trade, TradeParty
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.engine.messages.why import Why
from exchange.floor.allocator import allocating_participant
from exchange.floor.models import Presence, Ticket
from exchange.floor.split_price import net_price
from exchange.journal import clearing
from exchange.journal.models import Order
from tests.floor.conftest import CALL, ok, refused


def leg(price, size, **crowd):
    return {
        "price": price,
        "size": size,
        "crowd": [{"participant": code, "size": each} for code, each in crowd.items()],
    }


def ticket(floor, who, *legs, side="buy", path="", **terms):
    return floor.post(who, f"outcry-tickets/{path}", {"series": CALL, "side": side, "legs": legs, **terms})


def sellers(shown):
    fills = shown["allocation"]["fills"]
    return [(fill["participant"], fill["size"], fill["price"]) for fill in fills if fill["side"] == "sell"]


@pytest.fixture
def crowd(floor):
    """The filing's market: 0.25 bid, offered at 0.35."""
    floor.quote(bid="0.25", ask="0.35")
    floor.open_underlying()
    return floor


def test_the_filings_split_price_example(crowd):
    booked = crowd.order("buy", 10, "0.25")
    legs = leg("0.30", 50, ROT=50), leg("0.25", 50, ROT=50)
    preview = ok(ticket(crowd, "BRK", *legs, path="preview/"))
    assert (preview["allocation"]["net_price"], preview["allocation"]["split_price"]) == ("0.275", True)
    assert crowd.traded() == {}

    first, again = (ok(ticket(crowd, "BRK", *legs, id="T1")) for _ in range(2))
    assert first == again
    assert (first["status"], first["allocation"]) == ("traded", preview["allocation"])
    assert (first["allocator"], first["allocator_basis"]) == ("BRK", "broker")
    booked.refresh_from_db()
    assert (crowd.traded(), booked.filled) == ({30: 50, 25: 50}, 0)
    assert refused(ticket(crowd, "BRK", legs[0], id="T1")) == "duplicate_id"


@pytest.mark.parametrize(
    ("first", "second", "unmet"),
    [(("0.30", 50), ("0.25", 49), 1), (("0.30", 50), ("0.25", 51), 3), (("0.35", 50), ("0.25", 50), 4)],
)
def test_the_ticket_says_which_condition_of_the_priority_fails(floor, first, second, unmet):
    floor.quote(bid="0.20", ask="0.40")
    floor.open_underlying()
    shown = ok(ticket(floor, "BRK", leg(*first, ROT=99), leg(*second, ROT=99), path="preview/"))["allocation"]
    assert not shown["split_price"]
    assert [index for index, each in enumerate(shown["conditions"]) if not each["met"]] == [unmet]


def test_without_the_priority_the_order_yields_and_no_ticket_is_kept(crowd):
    assert refused(ticket(crowd, "BRK", leg("0.30", 40, ROT=50), leg("0.25", 40, ROT=50))) == "must_yield"
    assert (crowd.traded(), Ticket.objects.count()) == ({}, 0)


def test_in_a_one_increment_market_remote_quotes_take_no_part(floor):
    floor.quote(bid="0.15", ask="0.40")
    floor.quote("RSQT", "0.25", "0.30", 100)
    floor.open_underlying()
    shown = ok(ticket(floor, "BRK", leg("0.30", 50, ROT=50), leg("0.25", 50, ROT=50)))
    assert shown["allocation"]["one_increment"]
    assert sellers(shown) == [("ROT", 50, "0.30"), ("ROT", 50, "0.25")]


def test_sizes_and_waivers_decide_the_shares_and_only_the_crowd_is_named(crowd):
    crowd.order("sell", 4, "0.30")
    stated = leg("0.30", 24, ROT=20, ROT2=20)
    stated["crowd"][0]["waive"] = 6
    shown = ok(ticket(crowd, "BRK", stated, delegated=True))
    assert sellers(shown) == [(None, 4, "0.30"), ("ROT", 4, "0.30"), ("ROT2", 16, "0.30")]
    assert (shown["allocator"], shown["allocator_basis"]) == ("SPEC", "delegated")
    path = f"outcry-tickets/{shown['id']}/"
    assert sellers(ok(crowd.get("officer", path)))[0] == ("CUST", 4, "0.30")
    assert (crowd.get("SPEC", path).status_code, crowd.get("SQT", path).status_code) == (200, 404)


@pytest.mark.parametrize(
    ("who", "side", "stated", "allocator", "basis"),
    [
        ("ROT", "buy", {"SPEC": 5, "ROT2": 5}, "SPEC", "specialist"),
        ("SPEC", "sell", {"ROT": 10}, "SPEC", "specialist"),
        ("ROT", "buy", {"SQT": 5, "ROT2": 5}, "ROT", "largest"),
        ("ROT", "buy", {"ROT2": 10}, "ROT2", "seller"),
        ("ROT", "sell", {"ROT2": 10}, "ROT", "seller"),
        ("ROT", "buy", {}, "ROT", "on_floor"),
    ],
)
def test_the_allocating_participant_of_a_trade_with_no_broker(crowd, who, side, stated, allocator, basis):
    if not stated:
        crowd.quote("RSQT", "0.20", "0.30")
    shown = ok(ticket(crowd, who, leg("0.30", 10, **stated), side=side))
    assert (shown["allocator"], shown["allocator_basis"], shown["origin"]) == (allocator, basis, "market_maker")


def test_an_rsqt_is_never_the_largest_participant():
    def party(code):
        return TradeParty(code, None, "crowd", "market_maker")

    trades = [
        Trade(1, Time(0), CALL, Price(30), size, party(buyer), party("RSQT"), "outcry", "buy", Why())
        for buyer, size in (("ROT", 3), ("ROT2", 7))
    ]
    members = {code: Presence("rot", "crowd", False) for code in ("ROT", "ROT2")}
    members["RSQT"] = Presence("rsqt", "off_floor", False)
    assert allocating_participant(trades, members, None, False) == ("ROT2", "largest")


def test_a_visiting_rot_trades_and_an_rsqt_never(crowd):
    crowd.join("GUEST", "rot")
    assert refused(ticket(crowd, "GUEST", leg("0.30", 5, ROT=5))) == "not_in_crowd"
    crowd.run("assign", participant="GUEST", role="rot", visiting=True)
    ok(ticket(crowd, "GUEST", leg("0.30", 5, ROT=5)))
    ok(ticket(crowd, "BRK", leg("0.30", 5, GUEST=5)))
    assert refused(ticket(crowd, "RSQT", leg("0.30", 5, ROT=5))) == "not_in_crowd"
    assert refused(ticket(crowd, "BRK", leg("0.30", 5, RSQT=5))) == "not_in_crowd"
    assert refused(ticket(crowd, "ROT", leg("0.30", 5, ROT=5))) == "invalid"
    assert refused(ticket(crowd, "ROT", leg("0.30", 5, ROT2=5), origin="customer")) == "origin_not_allowed"
    assert crowd.traded() == {30: 10}


def test_two_officials_limit_the_rots_who_may_open_positions(crowd):
    crowd.carry("limit_rots", rots=["ROT"])
    stated = leg("0.30", 5, ROT2=5)
    assert refused(ticket(crowd, "BRK", stated)) == "restricted"
    stated["crowd"][0]["closing"] = True
    ok(ticket(crowd, "BRK", stated))
    ok(ticket(crowd, "BRK", leg("0.30", 5, ROT=5)))
    crowd.carry("lift_rot_limit")
    ok(ticket(crowd, "BRK", leg("0.30", 5, ROT2=5)))


def test_a_ticket_takes_the_fields_for_clearing(crowd):
    stated = leg("0.30", 10, ROT=10)
    for faulty in ({"account": "é"}, {"closing": True, "open_close": "open"}):
        assert ticket(crowd, "BRK", stated, **faulty).json()["error"]["field"] == [*faulty][-1]
    shown = ok(ticket(crowd, "BRK", stated, closing=True, account="secret-1", clearing_firm="0777"))
    assert Order.objects.values_list(*clearing.FIELDS).get(origin="outcry") == ("close", "secret-1", "0777")
    assert "secret" not in str(shown)


def test_malformed_legs_are_refused(crowd):
    twice = leg("0.30", 5, ROT=5)
    for legs in ([], [twice, twice], [leg(0.3, 5)], [leg("0.30", 10**30)], [{**twice, "more": 1}], ["x"]):
        assert refused(ticket(crowd, "BRK", *legs)) == "invalid"


def test_a_net_price_keeps_two_to_four_places():
    assert net_price([Leg(Price(300), 10)]) == "3.00"
    assert net_price([Leg(Price(30), 100), Leg(Price(25), 50)]) == "0.2833"
