"""The trading screens in a real browser, on the real stack."""

import json
import re

from playwright.sync_api import expect

from tests.support.stack import eventually
from tests.trading.conftest import order, quote
from tests.trading.live import LiveClass, ok


def call_cell(page, symbol, column):
    return page.locator(f".chain-row[data-call='{symbol}'] > .{column}").first


def test_a_series_opens_and_an_order_reaches_a_second_window(stack, window):
    listed = LiveClass(stack, "TDAY")
    series = listed.symbol(50)
    listed.quote_all()
    broker, watcher = window("broker"), window("rsqt")
    broker.goto(f"/market/{listed.root}/")
    watcher.goto(f"/market/series/{series}/")
    expect(call_cell(broker, series, "bid")).to_have_text("Pre-open")
    ok(listed.broker.post("orders/", json=order(size=5, series=series, price=None)))
    expect(watcher.locator("#opening [data-figure=price]")).to_have_text("1.20")

    listed.open()
    expect(watcher.locator("#state")).to_have_text("Open")
    expect(watcher.locator("#opening")).to_be_hidden()
    expect(watcher.locator("#tape tbody tr")).to_contain_text(["opening"])
    expect(call_cell(broker, series, "ask-size")).to_have_text("15")

    call_cell(broker, series, "ask").click()
    broker.keyboard.type("7")
    expect(broker.locator(".ticket-effect")).to_contain_text("Buys 7 now at 1.20, for $840")
    broker.get_by_role("button", name="Buy 7 at 1.20").dblclick(delay=100)
    expect(broker.locator(".ticket-answer")).to_contain_text("Filled 7 at 1.20")
    expect(watcher.locator("#tape tbody tr").first.locator("td")).to_contain_text(["1.20", "7", "bought"])
    earlier = "import('/static/console/clock.js').then(({ timeOrDay }) => timeOrDay('2020-01-03T02:00:00Z'))"
    assert watcher.evaluate(earlier) == "2 Jan"  # The tape dates an earlier day's trade, by the exchange's calendar.
    expect(watcher.locator("#ladder [data-side=ask] .size").last).to_have_text("8")

    broker.fill("#ticket [name=price]", "1.1")
    broker.keyboard.press("Enter")
    own_bid = broker.locator("#ladder [data-side=bid] tr.mine td")
    expect(own_bid).to_have_text(["7", "1.10", "7", "7"])
    expect(watcher.locator("#ladder [data-side=bid] .total").nth(1)).to_have_text("27")
    broker.get_by_role("button", name="Replace").click()
    expect(broker.locator(".ticket-series")).to_be_in_viewport(ratio=1)
    assert broker.locator(".ticket-series").evaluate("label => label.scrollWidth <= label.clientWidth")
    broker.keyboard.type("3")
    expect(broker.locator(".ticket-effect")).to_have_text("Keeps its place in the queue.")
    broker.keyboard.press("Enter")
    expect(own_bid).to_have_text(["3", "1.10", "3", "3"])
    broker.get_by_role("button", name="Cancel", exact=True).click()
    expect(watcher.locator("[data-figure=bid]")).to_have_text("1.00")

    broker.get_by_role("button", name="Fills").click()
    expect(broker.locator("#blotter-fills tbody tr")).to_have_count(2)
    broker.get_by_role("link", name="Why this fill").first.click()
    expect(broker.locator("main")).to_contain_text("You bought as the inbound order")


def test_a_stop_order_goes_from_the_ticket_to_the_specialists_attention(stack, window):
    listed = LiveClass(stack, "TSTOP", strikes=(50,))
    series = listed.symbol(50)
    listed.quote_all()
    listed.open()
    broker, specialist = window("broker"), window("specialist")
    specialist.goto("/floor/posts/elected-stops/?q=TSTOP")
    broker.goto(f"/market/series/{series}/")
    stop_price, effect = broker.locator("#ticket [name=stop_price]"), broker.locator(".ticket-effect")
    broker.check("#ticket [name=market]")
    broker.get_by_text("More terms").click()
    expect(stop_price).to_be_disabled()
    broker.select_option("#ticket [name=contingency]", "stop")
    stop_price.fill("0")
    expect(effect).to_have_text("Stop price: The price must be above zero.")
    stop_price.fill(".9")
    expect(effect).to_contain_text("Elected at once")
    stop_price.fill("$1.50")
    broker.get_by_role("button", name="Buy 10 at market, stop 1.50").click()
    expect(broker.locator(".ticket-answer")).to_contain_text("stop 1.50, not yet elected")

    broker.get_by_role("button", name="Replace").click()
    expect(stop_price).to_have_value("1.50")
    stop_price.fill("1.20")
    stop_price.press("Enter")
    expect(broker.locator(".ticket-answer")).to_contain_text("stop 1.20, not yet elected")
    expect(broker.locator("#ticket [name=contingency]")).to_have_value("")

    broker.mouse.move(0, 0)
    ok(listed.broker.post("orders/", json=order(size=1, price="1.20", series=series)))
    expect(broker.locator("#blotter-orders")).to_contain_text("Elected")
    expect(specialist.locator("main tbody tr")).to_contain_text(["Stop 1.20"])


def test_the_desk_edits_in_place_meters_the_duty_and_survives_a_risk_trip(stack, window):
    listed = LiveClass(stack, "TDESK", strikes=(50,))
    series = listed.symbol(50)
    listed.quote_all()
    listed.open()
    page = window("rsqt")
    page.goto(f"/desk/{listed.root}/")
    meter = page.locator(f"#meter-{listed.root}")
    my_bid, my_ask = (call_cell(page, series, f"own-{side}") for side in ("bid", "ask"))
    expect(meter).to_contain_text("2 short")

    my_bid.click()
    for key in [*"1.25", "Tab", *"1.15", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#editor output")).to_have_class("bad")
    page.fill("#editor [name=bid]", ".95")
    page.keyboard.press("Enter")
    expect(my_bid).to_have_attribute("data-mark", "behind")
    expect(my_ask).to_have_attribute("data-mark", "best")
    expect(meter).to_contain_text("1/2")

    meter.get_by_role("link", name="1 missing").click()
    ok(listed.rsqt.post("quotes/", json=quote(listed.symbol(50, "P"))))
    expect(meter).to_contain_text("Met")
    expect(page.get_by_text("No series match")).to_be_visible()
    ok(listed.broker.post("orders/", json=order(size=10, price="1.15", series=series)))
    expect(my_ask).to_have_attribute("data-mark", "exhausted")
    expect(page.locator("#blotter-fills tbody tr")).to_have_count(1)

    page.select_option("[name=show]", "")
    ok(listed.rsqt.post("risk-limits/", json={"class": listed.root, "contracts": 5}))
    ok(listed.rsqt.post("quotes/", json=quote(series, ask="1.15")))
    ok(listed.broker.post("orders/", json=order(size=6, price="1.15", series=series)))
    expect(meter).to_contain_text("Tripped")
    expect(my_bid).to_have_text("")
    page.get_by_role("button", name="Re-enter").click()
    eventually(lambda: listed.rsqt.post("quotes/", json=quote(series)).is_success)
    expect(my_bid).to_have_text("1.00")

    page.locator("#chain").press("p")
    expect(my_bid).to_have_text("")
    assert ok(listed.rsqt.get(f"quotes/?class={listed.root}"))["count"] == 0


def test_a_tripped_class_comes_first_and_the_keyboard_reaches_any_class(stack, window):
    calm, hit = (LiveClass(stack, root, strikes=(50,)) for root in ("TJUMPX", "TZTRIP"))
    for listed in (calm, hit):
        listed.quote_all()
        listed.open()
        ok(listed.rsqt.post("quotes/", json=quote(listed.symbol(50), ask="1.15")))
    page = window("rsqt")
    page.goto("/desk/ANVL/")
    page.locator("#chain").focus()
    page.keyboard.type("jtjumpx\n")  # P and X pull quotes, but not in the box.
    expect(page.locator("h1")).to_contain_text("Desk: TJUMPX")
    assert ok(calm.rsqt.get("quotes/?class=TJUMPX"))["count"] == 1

    chips = page.locator("#meters .chips > a")
    chips.first.hover()
    places = chips.locator("strong").all_inner_texts()
    ok(hit.rsqt.post("risk-limits/", json={"class": hit.root, "contracts": 5}))
    ok(hit.broker.post("orders/", json=order(size=6, price="1.15", series=hit.symbol(50))))
    expect(page.get_by_role("link", name="1 tripped")).to_be_visible()
    expect(page.locator("#held")).to_contain_text("Held still")
    assert chips.locator("strong").all_inner_texts()[: len(places)] == places
    page.locator("h1").hover()
    expect(chips.first).to_contain_text(re.compile(r"TZTRIP\s+Tripped"))

    page.keyboard.type("janv")
    expect(page.locator("#jump .hits a").first).to_contain_text("ANVL")
    page.keyboard.press("Escape")
    ok(calm.rsqt.post("quotes/", json=quote(calm.symbol(50, "P"))))
    page.keyboard.press("n")
    expect(page.locator("h1")).to_contain_text("Desk: TZTRIP")
    page.goto("/")
    page.get_by_role("link", name="Re-enter in all").click()
    page.get_by_role("button", name="Re-enter in 1 class").click()
    expect(page.locator("main")).to_contain_text("You re-entered in 1 class")


class FaultyLine:
    """Stands between the page and the feed, and loses what it is told to."""

    def __init__(self, page):
        self.lose, self.lost, self.subscriptions = set(), 0, set()
        page.route_web_socket("**/ws/v1/feed/", self.connect)

    def connect(self, browser_end):
        self.browser_end, self.server_end = browser_end, browser_end.connect_to_server()
        browser_end.on_message(self.up)
        self.server_end.on_message(self.down)

    def up(self, text):
        message = json.loads(text)
        if message["type"] == "subscribe":
            self.subscriptions.add(message["expiry"])
        elif message["type"] == "unsubscribe":
            self.subscriptions.discard(message["expiry"])
        self.server_end.send(text)

    def down(self, text):
        if json.loads(text)["type"] in self.lose:
            self.lost += '"tops"' in text
        else:
            self.browser_end.send(text)


def test_a_long_chain_draws_what_is_in_view_and_repairs_what_it_misses(stack, window):
    listed = LiveClass(stack, "TLONG", strikes=range(10, 90), weeks=(5, 9, 13))
    listed.quote_all()
    listed.open()
    page = window("committee1")
    line = FaultyLine(page)
    page.goto(f"/market/{listed.root}/")

    def until(probe):
        eventually(lambda: page.wait_for_timeout(50) or probe())  # The routes run only while Playwright does.

    expect(call_cell(page, listed.symbol(51), "bid")).to_have_text("1.00")
    page.locator("#chain").press("End")
    last = listed.symbol(89, expiry=listed.expiries[-1])
    bid, size = call_cell(page, last, "bid"), call_cell(page, last, "bid-size")
    expect(bid).to_have_text("1.00")
    until(lambda: line.subscriptions == {listed.expiries[-1]})
    assert page.locator(".chain-row").count() < 60

    def lose_an_update(*also, price):
        line.lose, lost = {"tops", *also}, line.lost
        ok(listed.rsqt.post("quotes/", json=quote(last, bid=price)))
        until(lambda: line.lost > lost)

    lose_an_update(price="1.05")
    expect(bid).to_have_text("1.05")  # No later update comes: only the heartbeat shows the loss.

    lose_an_update("beat", price="1.10")
    line.lose = {"beat"}
    ok(listed.rsqt.post("quotes/", json=quote(listed.symbol(88, expiry=listed.expiries[-1]))))
    expect(bid).to_have_text("1.10")  # No heartbeat comes: only the next update shows the gap.
    expect(page.locator("#stale")).to_contain_text("prices are stale")

    line.lose = set()
    line.browser_end.close()
    ok(listed.rsqt.post("quotes/", json=quote(last, bid="1.15", size=33)))
    expect(size).to_have_text("33")
    expect(page.locator("#stale")).to_be_hidden()

    page.keyboard.press("w")
    expect(page.locator("#star")).to_have_attribute("aria-pressed", "true")
    page.select_option("[name=show]", label="My watchlist")
    expect(page.locator(".chain-row:visible:not(.is-heading)")).to_have_count(1)

    ok(listed.operator.post("series/", json={"symbol": listed.symbol(95)}))
    page.select_option("[name=show]", "")
    page.fill("[name=from]", "90")
    expect(call_cell(page, listed.symbol(95), "bid")).to_have_text("Pre-open")
