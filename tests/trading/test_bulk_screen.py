"""Changing and restoring quotes in bulk, in a real browser."""

from playwright.sync_api import expect

from tests.trading.conftest import order
from tests.trading.live import LiveClass, ok

READING_MS = 450


def test_the_desk_changes_a_selection_and_restores_a_pull(stack, window):
    listed = LiveClass(stack, "TBULK", strikes=range(20, 80))
    listed.quote_all()
    listed.open()
    page = window("specialist")
    page.goto("/desk/TBULK/")
    dialog, send, count = page.locator("#bulk-quotes"), page.locator("#bulk-send"), page.locator("[data-select=none]")

    def my_bid(strike):
        return page.locator(f".chain-row[data-call='{listed.symbol(strike)}'] > .own-bid").first

    def ready_to(words):
        expect(send).to_have_text(words)
        page.wait_for_timeout(READING_MS)  # The dialog ignores a press that comes before it could have been read.

    my_bid(49).click(modifiers=["Control"])
    my_bid(51).click(modifiers=["Shift"])
    page.keyboard.press("Shift+ArrowDown")
    expect(count).to_contain_text("4 selected")
    page.keyboard.press("a")
    page.keyboard.type("2.5")
    expect(dialog).to_contain_text("Enter a whole number of ticks")
    page.fill("#bulk-change [name=by]", "2")
    page.get_by_label("Shift down").check()
    page.focus("#bulk-change [name=by]")
    page.keyboard.press("Enter")
    ready_to("Send 4 quotes")
    expect(dialog.locator("tbody tr").first.locator(".is-changed")).to_have_text(["0.90", "1.10"])
    page.keyboard.press("Enter")
    expect(my_bid(52)).to_have_text("0.90")
    expect(my_bid(48)).to_have_text("1.00")

    page.keyboard.press("Control+a")
    page.get_by_role("button", name="Resize…").click()
    ready_to("Send 120 quotes")
    page.get_by_role("button", name="Next", exact=True).click()
    expect(dialog.locator("tbody tr")).to_have_count(20)
    ok(listed.specialist.post("quotes/cancel/", json={"class": "TBULK"}))
    send.dblclick()
    expect(dialog).to_contain_text("Sent 0 quotes. 120 quotes left alone")

    ok(listed.broker.post("orders/", json=order("sell", 5, "0.85", listed.symbol(51))))
    page.reload()
    expect(my_bid(50)).to_have_text("")
    page.keyboard.press("r")
    ready_to("Send 119 quotes")
    expect(dialog.locator("tbody tr").first).to_contain_text("Buys 5 at once")
    page.keyboard.press("Enter")
    expect(my_bid(50)).to_have_text("0.90")
    expect(my_bid(51)).to_have_text("")

    page.goto("/desk/classes/")
    page.get_by_role("button", name="Restore quotes…").click()
    page.get_by_label("Also send the 1 quote left out").check()
    expect(send).to_have_text("Send 1 quote")
