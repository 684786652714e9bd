"""A far price is stopped on the page until it is confirmed, and zero is no price."""

import pytest

from exchange.floor.far_prices import Tolerance, reference
from exchange.floor.models import FloorRequest
from tests.floor.conftest import CALL, ok, refused
from tests.floor.test_tickets import leg, ticket
from tests.support.pages import visible_text

USUAL = Tolerance(30, 20)
TICKET = {"series": CALL, "side": "buy", "origin": "customer", "size1": 50, "ROT-size1": 50, "id": "T1"}


@pytest.mark.parametrize(("cents", "low", "high"), [(5, 1, 36), (100, 50, 150), (20_000, 15_970, 24_030)])
def test_how_far_is_far(cents, low, high):
    near = [price for price in range(1, 30_000) if not USUAL.is_far(price, reference("", cents))]
    assert near == list(range(low, high + 1))


def test_only_a_tight_market_comes_before_the_last_sale():
    last, tight, wide, bid = (reference("", *each) for each in ([100], [200, 210], [100, 20_000], [200, None]))
    assert [USUAL.choose(market, None, last) for market in (tight, wide, bid, None)] == [tight, last, last, last]
    assert (USUAL.choose(bid, None), USUAL.choose(None, None)) == (bid, None)


@pytest.fixture
def no_offer(floor):
    """The last sale was 1.00, and nothing is offered."""
    floor.quote(ask="1.00")
    floor.open_underlying()
    floor.order("buy", 10, "1.00")
    floor.run("quote", series=CALL, participant="SPEC", bid="0.90", bid_size=10)
    return floor


def test_a_ticket_is_confirmed_for_its_very_prices(no_offer):
    def send(**fields):
        return visible_text(no_offer.page("BRK", "/floor/tickets/new/XYZ/", TICKET | fields))

    page = send(price1="105")
    assert "The last sale 1.00 104.00 above (10,400%)" in page
    assert "Change it to $1.05" in page
    assert "I mean $106.00" in send(price1="106", confirmed_price=f"{CALL} 105.00")
    second_leg = {"price2": "11", "size2": 5, "ROT-size2": 5}
    assert "Second price: $11.00 is far" in send(price1="1.05", **second_leg)
    assert "I mean $105.00 and $11.00" in send(price1="105", confirmed_price=f"{CALL} 105.00", **second_leg)
    assert no_offer.traded() == {100: 10}
    send(price1="$105", confirmed_price=f"{CALL} 105.00")
    assert no_offer.traded() == {100: 10, 10_500: 50}


def test_the_api_asks_for_no_confirmation_and_reads_dollars(no_offer):
    assert ok(ticket(no_offer, "BRK", leg("$105", 5, ROT=5)))["legs"][0]["price"] == "105.00"


def test_a_manual_fill_is_confirmed(no_offer):
    path = f"/floor/posts/orders/{no_offer.order('buy', 5).pk}/"
    fill = {"price": "105", "size": 5, "key": "k"}
    assert "I mean $105.00" in no_offer.page("SPEC", path, fill)
    assert no_offer.traded() == {100: 10}
    no_offer.page("SPEC", path, fill | {"confirmed_price": f"{CALL} 105.00"})
    assert no_offer.traded() == {100: 10, 10_500: 5}


def test_a_named_opening_price_is_confirmed_and_is_never_zero(floor):
    floor.quote()
    floor.order("sell", 20, "25.00")
    floor.order("buy", 30)
    floor.open_underlying()

    def ask(**fields):
        path = f"/floor/requests/new/XYZ/manual_open/?only={CALL}"
        return visible_text(floor.page("SPEC", path, {"series": CALL, "reason": "Real demand", **fields}))

    assert "must be above zero. Leave it empty for the anticipated price" in ask(price="0")
    by_api = floor.ask("manual_open", prices={CALL: "0"})
    assert (refused(by_api), "above zero" in by_api.text) == ("invalid", True)
    assert "The previous close 1.00 24.00 above (2,400%)" in ask(price="25")
    assert not FloorRequest.objects.exists()
    ask(price="25", confirmed_price=f"{CALL} 25.00")
    assert FloorRequest.objects.get().series.get().price_cents == 2500


def test_a_split_price_ticket_that_must_yield_names_the_conditions_that_it_fails(floor):
    floor.quote(bid="0.25", ask="0.35")
    floor.open_underlying()
    why = "Not met by 50 at 0.30 and 40 at 0.25: at least 100 contracts in all."
    assert why in ticket(floor, "BRK", leg("0.30", 50, ROT=50), leg("0.25", 40, ROT=50)).text
    form = TICKET | {"price1": ".30", "price2": ".25", "size2": 40, "ROT-size2": 50}
    assert why in floor.page("BRK", "/floor/tickets/new/XYZ/", form)
