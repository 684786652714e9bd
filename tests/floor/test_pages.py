"""The pages and their forms, without a browser."""

import re

from exchange.floor.models import MarketRequest, Ticket
from tests.floor.conftest import CALL, PUT, ok
from tests.support.pages import visible_text


def test_each_page_shows_what_its_reader_came_for(stuck):
    number = stuck.request["id"]
    expected = {
        ("official1", "/floor/requests/"): "Exempt and approve <b>30 at 1.50",
        ("SPEC", f"/floor/requests/{number}/"): "Withdraw",
        ("official1", "/floor/requests/new/?class=xyz"): "Halt trading",
        ("official1", "/floor/requests/new/XYZ/limit_rots/"): "ROT2",
        ("official1", "/floor/requests/new/XYZ/halt/preview/"): "Halts 2 series",
        ("SPEC", f"/floor/requests/new/XYZ/manual_open/preview/?only={PUT}&series={PUT}"): "Opens with no trade",
        ("SPEC", f"/floor/requests/new/XYZ/manual_open/preview/?only={CALL}&series={CALL}&price=1.2"): "left unfilled",
        ("officer", "/floor/openings/"): "Review request",
        ("officer", "/floor/openings/XYZ/"): "It would open at 1.50",
        ("SPEC", "/floor/openings/XYZ/"): "Ask to open",
        ("RSQT", f"/floor/openings/series/{CALL}/"): "30 contracts at 1.50, because",
        ("RSQT", "/floor/crowd/"): "/floor/posts/XYZ/",
        ("RSQT", "/floor/posts/XYZ/"): f"/floor/openings/series/{PUT}/",
        ("BRK", "/floor/tickets/new/XYZ/"): "No series of XYZ is open",
        ("RSQT", "/floor/tickets/new/"): "An RSQT has no presence",
        ("official1", "/search/?q=xyz"): "Manual opening",
    }
    for (who, path), text in expected.items():
        assert text in stuck.page(who, path), path
    assert "SPEC is quoting" not in stuck.page("RSQT", f"/floor/openings/series/{CALL}/")


def test_what_people_type_stays_text(floor):
    ok(floor.ask("halt", reason="<script>alert(1)</script>"))
    assert "<script>alert" not in floor.page("official1", "/floor/requests/")


def test_a_refused_request_keeps_what_was_typed(stuck):
    page = stuck.page("SPEC", "/floor/requests/new/XYZ/manual_open/", {"series": [CALL], "reason": "My own words"})
    assert "already asks for this" in page
    assert "My own words" in page


def test_the_approvals_page_stays_up_while_the_engine_is_down(stuck):
    stuck.market.stop()
    assert "No preview" in stuck.page("official1", "/floor/requests/")
    assert "Refused by" in stuck.page("official1", f"/floor/requests/{stuck.request['id']}/refuse/", {"reason": "No"})


def test_a_request_for_a_market_from_sending_to_the_finding(stuck):
    assert "Silent" in stuck.page("SPEC", f"/floor/openings/series/{CALL}/ask/", {})
    path = MarketRequest.objects.get().get_absolute_url()
    assert "Not everyone has answered" in stuck.page("official1", "/floor/requests/")
    stated = {"participant": "ROT", "bid": "0.90", "bid_size": 10, "ask": "1.50", "ask_size": 10}
    assert "at most 0.25 wide" in stuck.page("ROT", path, stated)
    assert "Answered" in stuck.page("ROT", path, stated | {"ask": "1.10"})
    for code in ("SQT", "RSQT", "ROT2"):
        page = stuck.page("official1", f"{path}excuse/", {"participant": code, "reason": "Away"})
    assert "Exempt, find fair and approve" in page
    approve = f"/floor/requests/{stuck.request['id']}/approve/"
    assert "one more Floor Official" in stuck.page("official1", approve, {"exemption": "Demand", "finding": "on"})
    assert "Opened with 30 at 1.50" in stuck.page("official2", approve, {})


def test_the_specialist_works_the_queue(floor):
    assert "has been told" in floor.page("SPEC", "/floor/openings/XYZ/report/", {"note": "News pending"})
    floor.quote()
    floor.open_underlying()
    first, second = (f"/floor/posts/orders/{floor.order('buy', 6, contingency='stop').pk}/" for _ in range(2))
    assert "A stop order" in floor.page("SPEC", "/floor/posts/orders/")
    assert 'value="1.10"' in floor.page("SPEC", first)
    assert "outside the national" in floor.page("SPEC", f"{first}preview/?price=1.20&size=6&key=k")
    refused_form = floor.page("SPEC", first, {"price": "1.20", "size": 6, "key": "k"})
    key = re.search(r'name="key" value="(\w+)"', refused_form)[1]
    assert "Filled 6" in floor.page("SPEC", first, {"price": "1.05", "size": 6, "key": key})
    assert "not in your manual queue" in floor.page("SPEC", f"{first}cancel/", {})
    assert "to Elsewhere" in floor.page("SPEC", f"{second}send-away/", {"exchange": "Elsewhere"})


def test_a_ticket_posted_twice_trades_once(floor):
    floor.quote()
    floor.open_underlying()
    terms = {"series": CALL, "side": "sell", "origin": "customer", "price1": "1.00", "size1": 10, "id": "T1"}
    assert "needs a price and a size" in floor.page("BRK", "/floor/tickets/new/XYZ/", terms | {"size2": 5})
    assert "Only 0 of 10" in floor.page("BRK", "/floor/tickets/new/XYZ/", terms)
    for _ in range(2):
        page = floor.page("BRK", "/floor/tickets/new/XYZ/", terms | {"ROT-size1": 10})
        assert "BRK sells 10 at 1.00" in visible_text(page)
    assert (floor.traded(), Ticket.objects.count()) == ({100: 10}, 1)
    assert "1.00" in floor.page("official1", "/floor/tickets/?export=csv")


def test_a_zero_price_is_shown_and_a_missing_one_is_a_dash(floor):
    def band():
        page = floor.page("SPEC", f"/floor/openings/series/{CALL}/")
        return re.search(r"A-12 band</span>\s*<strong>(.*?)</strong>", page, re.DOTALL)[1].strip()

    assert band() == "–"
    floor.open_underlying()
    assert band() == "0.00–2.10"
    assert ok(floor.get("SPEC", f"opening-books/{CALL}/"))["band_low"] == "0.00"


def test_a_fill_at_zero_is_refused_each_time_it_is_posted(floor):
    floor.quote()
    floor.open_underlying()
    path = f"/floor/posts/orders/{floor.order('buy', 6, contingency='stop').pk}/"
    for _ in range(2):
        assert "The price must be above zero" in floor.page("SPEC", path, {"price": "0", "size": 6, "key": "k"})
    assert floor.traded() == {}
