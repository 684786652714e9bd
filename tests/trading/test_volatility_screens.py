"""The columns of volatility, their chooser and the smile, in a real browser."""

import re

from playwright.sync_api import expect

from tests.trading.conftest import quote
from tests.trading.live import LiveClass, ok


def test_chosen_columns_are_live_and_remembered_and_the_smile_marks_my_quotes(stack, window):
    listed = LiveClass(stack, "TVOL", strikes=(45, 50), weeks=(9, 13))
    listed.quote_all()
    listed.open()
    page, series = window("rsqt"), listed.symbol(50)
    page.goto("/desk/TVOL/")

    def cell(strike, column):
        return page.locator(f".chain-row[data-call='{listed.symbol(strike)}'] > .{column}").first

    def expect_the_apis_vega():
        rows = ok(listed.rsqt.get("greeks/?class=TVOL"))["results"]
        expect(cell(50, "vega")).to_have_text(f"{next(row['vega'] for row in rows if row['series'] == series):.3f}")

    try:
        page.locator("#chooser summary").click()
        page.get_by_label("Vega").check()
        with page.expect_response(
            lambda reply: "/columns/" in reply.url and '"delta":false' in reply.request.post_data
        ):
            page.get_by_label("Delta").uncheck()
        page.keyboard.press("Escape")
        expect(page.locator("#chain")).to_be_focused()
        page.reload()
        expect_the_apis_vega()
        expect(page.locator(".chain-titles > .delta")).to_have_count(0)
        expect(cell(45, "vega")).to_have_text("–")
        expect(cell(45, "vega")).to_have_attribute("title", re.compile("intrinsic value"))

        plot = page.locator(".smile-plot")
        expect(plot).to_have_attribute("aria-label", re.compile("at 2 strikes.* 0 of my prices"))
        ok(listed.specialist.post("quotes/", json=quote(series, "2.60", "2.90")))
        ok(listed.rsqt.post("quotes/", json=quote(series, "2.55", "2.95")))
        expect(plot).to_have_attribute("aria-label", re.compile(" 2 of my prices"))
        expect_the_apis_vega()
        page.get_by_label("Expiry of the smile").select_option(index=1)
        expect(plot).to_have_attribute("aria-label", re.compile(" 0 of my prices"))
    finally:
        ok(listed.rsqt.post("columns/", json={"desk": {}}))
