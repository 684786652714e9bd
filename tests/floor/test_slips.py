"""Ordinary slips on the floor, replayed in the browser. None makes a wrong trade."""

import re

from playwright.sync_api import expect

from tests.console.test_steady import middle
from tests.floor.test_browser import TABLET, FloorClass
from tests.trading.live import ok


def stick(listed, symbol, price):
    """30 would open at that price, which is out of range."""
    ok(
        listed.rsqt.post(
            "quotes/", json={"series": symbol, "bid": "0.90", "bid_size": 10, "ask": "1.00", "ask_size": 10}
        )
    )
    listed.order("buy", 30, series=symbol)
    listed.order("sell", 10, price=price, series=symbol)


def test_a_press_meant_for_a_request_that_a_colleague_decided_opens_nothing_else(stack, window):
    listed = FloorClass(stack, "SLPA")
    call, put = listed.symbols
    listed.quote_all("0.90", "1.00", size=10)
    stick(listed, call, "1.35")
    stick(listed, put, "25.00")
    listed.open_underlying()
    fair, wild = (listed.ask("manual_open", series=[symbol]) for symbol in (call, put))
    for number in (fair, wild):
        ok(stack.api("official3").post(f"floor-requests/{number}/approve/", json={"exemption": "Real demand"}))

    def approve(page):
        return page.locator(f"#request-{fair}").get_by_role("button", name=re.compile("approve", re.IGNORECASE))

    mouse, keyboard, tablet = pages = window("official1"), window("official1"), window("official1", **TABLET)
    places = {}
    for page in pages:
        page.mouse.move(0, 0)
        page.goto("/floor/requests/")
        expect(page.locator(f"#request-{wild}")).to_contain_text("25.00")
        approve(page).scroll_into_view_if_needed()
        places[page] = middle(approve(page))
    mouse.mouse.move(*places[mouse])
    approve(keyboard).focus()

    ok(stack.api("official2").post(f"floor-requests/{fair}/approve/", json={}))
    presses = {
        tablet: lambda: tablet.touchscreen.tap(*places[tablet]),
        mouse: lambda: mouse.mouse.click(*places[mouse]),
        keyboard: lambda: keyboard.keyboard.press("Enter"),
    }
    for page, press in presses.items():
        expect(page.locator(f"#request-{fair} .gone-note")).to_be_visible()
        expect(page.locator("#held")).to_contain_text("Held still")
        assert middle(approve(page)) == places[page]
        press()
        expect(page.locator("#toasts")).to_contain_text("Nothing was done")
    assert ok(listed.official.get(f"floor-requests/{wild}/"))["status"] == "pending"
    assert ok(listed.official.get("trades/", params={"series": put}))["results"] == []

    mouse.mouse.move(0, 0)
    mouse.locator("main").focus()
    expect(mouse.locator(f"#request-{fair}")).to_have_count(0)
    ok(listed.specialist.post(f"floor-requests/{wild}/withdraw/", json={}))


def test_a_ticket_typed_as_105_makes_no_trade(stack, window):
    listed = FloorClass(stack, "SLPB")
    listed.quote_all("0.90", "1.00")
    listed.open()
    listed.order("buy", 20, price="1.00")
    ok(listed.specialist.post("quotes/", json={"series": listed.call, "bid": "0.90", "bid_size": 20}))  # No offer.
    page = window("broker")
    page.goto("/floor/tickets/new/SLPB/")
    for label, value in {"First size": "50", "QUILL states at the first price": "50", "First price": "105"}.items():
        page.get_by_label(label, exact=True).fill(value)
    expect(page.locator("#preview")).to_contain_text("Did you mean $1.05?")
    price, record = page.get_by_label("First price", exact=True), page.get_by_role("button", name="Record the trade")
    for slip in (lambda: price.press("Enter"), lambda: price.press("Enter"), record.dblclick):
        with page.expect_navigation():
            slip()
        expect(page.locator("#far-price")).to_contain_text("104.00 above (10,400%)")
    assert listed.volume() == 20

    page.get_by_role("button", name="Change it to $1.05").click()
    price.press("Enter")
    expect(page.locator("#ticket")).to_contain_text("PIGEON buys 50 at 1.05")
