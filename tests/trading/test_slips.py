"""Slips of the finger and lost connections at the desk and on the ticket, replayed in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.stack import eventually
from tests.trading.conftest import order, quote
from tests.trading.live import LiveClass, ok

PULLS = "**/api/v1/quotes/cancel/"


class Desk:
    """TORT's desk in a class of its own, where the specialist quotes 1.25 to 1.35."""

    def __init__(self, stack, window, root, strikes=(50,)):
        self.listed = listed = LiveClass(stack, root, strikes=strikes)
        listed.quote_all("1.25", "1.35")
        listed.open()
        self.series, self.api, self.posts = listed.symbol(50), listed.rsqt, []
        self.page = page = window("rsqt", viewport={"width": 1280, "height": 720})
        page.on("request", lambda sent: sent.method == "POST" and self.posts.append(sent.url.split("/v1/")[-1]))
        page.goto(f"/desk/{root}/?series={self.series}")
        self.bid, self.editor = self.cell("own-bid"), page.locator("#editor")
        self.alarm, self.question = page.locator("#pull-alarm"), page.get_by_role("alertdialog")
        expect(self.cell("ask")).to_have_text("1.35")

    def cell(self, column):
        return self.page.locator(f".chain-row[data-call='{self.series}'] > .{column}").first

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def quote(self, bid="1.20", ask="1.40"):
        ok(self.api.post("quotes/", json=quote(self.series, bid=bid, ask=ask)))

    def quotes(self):
        return ok(self.api.get(f"quotes/?class={self.listed.root}"))["count"]

    def until(self, probe):
        eventually(lambda: self.page.wait_for_timeout(30) or probe())  # The routes run only while Playwright does.

    def forgive_lost_requests(self):
        self.page.errors[:] = [error for error in self.page.errors if "Failed to load resource" not in error]


def test_the_editor_keeps_the_focus_and_unusual_figures_are_asked_about(stack, window):
    desk = Desk(stack, window, "TSLIP", strikes=range(40, 80))
    page, editor, question = desk.page, desk.editor, desk.question
    bid = editor.locator("[name=bid]")

    desk.bid.click()
    desk.press(*"1.20", "Tab", *"1.40", "Tab", "Tab")
    expect(editor.locator("[name=bid_size]")).to_be_focused()
    desk.press("Shift+Tab", "Tab", "Tab", "q", "Space")
    expect(bid).to_be_focused()
    expect(bid).to_have_value("1.20")
    editor.locator("output").click()
    page.keyboard.down("Enter")
    editor.wait_for(state="hidden")
    page.keyboard.down("Enter")  # Still held.
    page.keyboard.up("Enter")
    desk.press("Enter", "Enter")
    expect(desk.bid).to_have_text("1.20")
    expect(editor).to_be_hidden()
    assert desk.posts == ["quotes/"]

    desk.bid.click()
    desk.press(*"1.15")
    page.locator("#ticket [name=size]").click()
    expect(editor).to_be_hidden()
    expect(page.locator("#toasts")).to_contain_text("were not sent")
    desk.bid.click()
    page.locator("#chain-filters [name=from]").evaluate(
        "(from) => { from.value = 48; from.dispatchEvent(new Event('input', {bubbles: true})); }"
    )
    desk.until(lambda: abs(editor.bounding_box()["y"] - desk.bid.bounding_box()["y"]) < 2)
    expect(bid).to_be_focused()
    page.locator("#chain").evaluate("(chain) => chain.scrollBy(0, 400)")
    expect(editor).to_be_hidden()
    expect(page.locator("#chain")).to_be_focused()
    page.locator("#chain").evaluate("(chain) => chain.scrollTo(0, 0)")

    desk.bid.click()
    desk.press(*"9.00", "Tab", *"9.10", "Enter")
    expect(question).to_contain_text(
        "9.00 is 7.65 above the best offer, 1.35. For 10, that could cost up to $7,650 more"
    )
    expect(question.get_by_role("button", name="Send the quote anyway")).to_be_enabled()
    desk.press("Shift", "Enter")
    expect(editor.locator("output")).to_contain_text("Not sent. Correct it")
    expect(editor.locator("[name=ask]")).to_be_focused()
    desk.press("Escape")

    desk.cell("ask").click()
    desk.press(*"100000", "Tab", *"195", "Enter")
    expect(question).to_contain_text("100,000 contracts, worth $1,950,000,000 at 195.00")
    expect(question).to_contain_text("It would trade with your own offer at 1.40")
    desk.press("Shift", "Enter")
    expect(page.locator(".ticket-answer")).to_have_text("Not sent.")
    assert desk.posts == ["quotes/"]

    stack.run("""
        from exchange.journal import client
        limits = {"participant": "TORT", "max_quote_size": 50, "max_order_size": 50, "prevent_self_trade": True}
        client.execute(client.check({"op": "set_risk", "class": "TSLIP", **limits}))
        client.execute(client.check({"op": "set_params", "class": "TSLIP", "params": {"counting_period_ms": 600_000}}))
    """)
    check_locked_and_repriced_marks(desk)
    desk.cell("own-bid-size").click()
    desk.press(*"60", "Enter")
    expect(editor).to_contain_text("Refused. The bid is for 60 contracts; your quote size limit is 50 a side. You set")
    desk.press("Escape")
    page.fill("#ticket [name=size]", "60")
    page.fill("#ticket [name=price]", "1.60")
    desk.press("Enter")
    expect(question).to_contain_text("Self-trade prevention would first pull your quote here")
    question.get_by_role("button", name="Send anyway").click()
    expect(page.locator(".ticket-answer")).to_contain_text("Refused. 60 contracts is above your limit of 50 an order.")

    desk.posts.clear()
    page.fill("#ticket [name=size]", "5")
    page.fill("#ticket [name=price]", "1.10")
    desk.press("Enter")
    page.get_by_text("5 booked at 1.10").wait_for()
    desk.press("Enter")
    [resting] = ok(desk.api.get("orders/?class=TSLIP"))["results"]
    page.goto(f"/orders/{resting['number']}/")
    page.get_by_role("button", name="Replace").click()
    desk.press("Tab", *"11", "Enter")
    question.get_by_role("button", name="Send anyway").click()
    expect(page.locator(".ticket-answer")).to_contain_text("Filled 5 at 1.35")
    expect(page.locator("#ticket [name=price]")).to_have_value("")
    assert desk.posts == ["orders/", f"orders/{resting['number']}/replace/"]
    check_thresholds(page, desk.series)


def check_thresholds(page, series):
    market = {"bid": "1.25", "ask": "1.35"}
    thin = {"asks": [{"price": "1.35", "size": 5}, {"price": "4.00", "size": 50}]}
    own = {"row": market, "depth": thin, "quote": {"ask": {"price": "4.00", "size": 50}}}
    cases = [
        ({"price": "1.92"}, {"row": market}, ""),
        ({"price": "1.93"}, {"row": market}, "above the best offer, 1.35"),
        ({"price": "0.05"}, {"row": market}, ""),
        ({"side": "sell", "price": "0.70"}, {"row": market}, ""),
        ({"side": "sell", "price": "0.69"}, {"row": market}, "below the best bid, 1.25"),
        ({"price": "1.35", "size": 3703}, {"row": market}, ""),
        ({"price": "1.35", "size": 3704}, {"row": market}, "worth $500,040"),
        ({"price": "0.05", "size": 5000}, {"row": market}, "5,000 contracts"),
        ({"price": "9.00"}, {"row": {"away_ask": "1.35"}}, "the best offer"),
        ({"price": "9.00"}, {"row": {"last": "1.30", "prev_close": "9.00"}}, "the last sale"),
        ({"price": "9.00"}, {"row": {"last": "1.30", "bid": "8.90"}}, ""),
        ({"price": "9.00"}, {"row": {"prev_close": "1.30"}}, "the previous close"),
        ({"price": "9.00"}, {"row": {"closing_ask": "1.30"}}, "the closing offer"),
        ({"price": "9.00"}, {}, ""),
        ({"price": "195.00"}, {}, "above the strike"),
        ({"price": "5.10", "stop_price": "5.00", "contingency": "stop"}, {"row": market}, ""),
        ({"size": 5}, {"row": market, "depth": thin}, ""),
        ({"size": 6}, {"row": market, "depth": thin}, "At market, a fill at 4.00"),
        ({}, {"row": {"bid": "0.05", "ask": "5.00", "last": "1.30"}}, "the last sale"),
        ({"size": 5}, own, ""),
        ({"size": 5}, {**own, "risk": {"prevent_self_trade": True}}, "would first pull your quote"),
    ]
    asked = [[{"series": series, "side": "buy", "size": 10, **terms}, book] for terms, book, _ in cases]
    answers = page.evaluate(
        """async (asked) => {
          const { unusualOrder } = await import("/static/trading/unusual.js");
          return asked.map(([order, book]) => unusualOrder(order, book).join(" "));
        }""",
        asked,
    )
    for (terms, book, words), answer in zip(cases, answers, strict=True):
        assert words in answer if words else not answer, (terms, book, answer)


def check_locked_and_repriced_marks(desk):
    desk.quote("1.35", "1.50")
    expect(desk.bid).to_have_attribute("data-mark", "locked")
    expect(desk.cell("own-bid-size")).to_have_text(re.compile(r"\d+\.\d s"))
    desk.quote("1.45", "1.50")
    expect(desk.bid).to_have_attribute("data-mark", "repriced")
    expect(desk.bid).to_have_text("1.35")
    desk.quote()


@pytest.mark.last_on_stack  # It pulls TORT's quotes in every class.
def test_a_pull_works_from_anywhere_and_is_tried_until_it_succeeds(stack, window):
    desk = Desk(stack, window, "TPULL")
    page, alarm = desk.page, desk.alarm

    def pulls(act):
        desk.quote()
        act()
        desk.until(lambda: desk.quotes() == 0)

    desk.bid.click()
    pulls(lambda: desk.press("p"))
    expect(desk.editor).to_be_hidden()
    pulls(lambda: page.locator("#ticket [name=price]").press("X"))
    expect(page.locator("#ticket [name=price]")).to_have_value("")
    cyrillic = {"key": "з", "code": "KeyP", "bubbles": True}
    pulls(lambda: page.dispatch_event("#ticket [name=size]", "keydown", cyrillic))
    pulls(lambda: page.locator("#jump [name=q]").press("F8"))
    page.get_by_role("button", name="Kill switch…").click()
    pulls(lambda: desk.press("F8"))
    expect(desk.question).to_be_hidden()

    page.route("**/api/v1/quotes/", lambda route: route.abort(), times=1)
    desk.bid.click()
    page.fill("#editor [name=bid]", "1.20")
    desk.press("Enter")
    expect(desk.editor).to_contain_text("this quote may or may not stand")
    desk.press("Escape")

    desk.quote()
    page.route(PULLS, lambda route: route.abort())
    desk.press("p")
    expect(alarm).to_contain_text("Your quotes still stand in TPULL")
    expect(page).to_have_title(re.compile("^QUOTES STILL STAND"))
    desk.bid.click()
    page.fill("#editor [name=bid]", "1.15")
    desk.press("Enter")
    expect(desk.editor).to_contain_text("would take this too")
    page.goto("/account/")
    expect(alarm).to_contain_text("Your quotes still stand in TPULL")
    assert desk.quotes() == 1
    page.unroute(PULLS)
    expect(alarm).to_contain_text("Your quotes are pulled in TPULL")
    expect(page).not_to_have_title(re.compile("STAND"))
    assert desk.quotes() == 0
    page.goto("/no-such-page/")
    pulls(lambda: desk.press("F8"))

    # A pull that hangs is given up, a quote is entered, and then the pull arrives after all.
    page.goto(f"/desk/TPULL/?series={desk.series}")
    held = []
    page.route(PULLS, lambda route: held.append(route))
    desk.press("F8")
    alarm.get_by_role("button", name="Stop trying").click()
    page.get_by_role("button", name="Leave them in the market").click()
    desk.bid.click()
    page.fill("#editor [name=bid]", "1.15")
    desk.press("Enter")
    expect(desk.bid).to_have_text("1.15")
    held[-1].continue_()
    expect(alarm).to_contain_text("It may have taken what you have entered since")
    page.unroute(PULLS)

    ok(desk.api.post("orders/", json=order(price="1.00", series=desk.series)))
    page.get_by_role("button", name="Orders", exact=True).click()
    page.route("**/orders/cancel-all/", lambda route: route.abort(), times=1)
    page.get_by_role("button", name="Cancel all").click()
    page.get_by_role("button", name="Cancel them").click()
    expect(alarm).to_contain_text("Your orders still stand in TPULL")
    expect(alarm).to_contain_text("Your orders are cancelled in TPULL")

    ok(desk.api.post("orders/", json=order(price="1.00", series=desk.series)))
    page.route("**/api/v1/kill-switches/", lambda route: route.fulfill(status=502), times=1)
    page.get_by_role("button", name="Kill switch…").click()
    page.get_by_role("button", name="Cancel everything").click()
    try:
        expect(alarm).to_contain_text("The quotes and orders of TORT still stand")
        page.locator("#kill-switch summary").click()
        expect(page.locator("#kill-switch")).to_contain_text("ask a Floor Official")
        expect(alarm).to_contain_text("The kill switch of TORT is on")
        assert {each["status"] for each in ok(desk.api.get("orders/?class=TPULL"))["results"]} == {"cancelled"}
        page.goto("/risk/kill-switches/new/")
        page.get_by_role("button", name="Cancel everything").click()
        expect(page.locator("main")).to_contain_text("The kill switch is on.")
        assert desk.posts.count("kill-switches/") == 3
    finally:
        for switch in ok(desk.api.get("kill-switches/"))["results"]:
            if not switch["lifted_at"]:
                ok(desk.listed.operator.post(f"kill-switches/{switch['id']}/lift/", json={"reason": "A drill."}))

    desk.quote()
    page.context.clear_cookies(name=re.compile("session"))
    desk.press("F8")
    page.goto("/")
    expect(alarm).to_contain_text("You are signed out. Sign in again")
    page.locator("button[value='rsqt']").first.click()
    expect(alarm).to_contain_text("Your quotes are pulled in every class")
    assert desk.quotes() == 0
    desk.forgive_lost_requests()
