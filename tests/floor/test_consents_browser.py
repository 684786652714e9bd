"""Two slips that must not make a wrong trade, made in the officials' windows."""

from playwright.sync_api import expect

from tests.floor.test_browser import TABLET, FloorClass
from tests.trading.live import ok


def prices_traded(listed):
    trades = ok(listed.official.get("trades/", params={"class": listed.root}))["results"]
    return sorted((trade["price"], trade["size"]) for trade in trades)


def test_the_series_at_25_is_in_view_and_is_dropped(stack, window):
    listed = FloorClass(stack, "SEEA", strikes=(50, 55))
    for symbol, price in zip(sorted(listed.symbols), ("1.35", "1.35", "1.35", "25.00"), strict=True):
        for side in ("buy", "sell"):
            listed.order(side, 30, price=price, series=symbol)
    listed.open_underlying()
    number = listed.ask("manual_open", prices={max(listed.symbols): "25.00"}, series=listed.symbols)
    page = window("official1", **TABLET)
    page.goto("/floor/requests/")
    card = page.locator(f"#request-{number}")
    expect(card.locator("tbody tr")).to_contain_text(["30 at 25.00", "30 at 1.35", "30 at 1.35", "30 at 1.35"])
    expect(card.get_by_role("button", name="approve 4 series, 120 at 1.35 to 25.00")).to_be_visible()

    card.get_by_role("checkbox").first.tap()
    expect(card.get_by_role("button", name="approve")).to_have_count(0)
    card.get_by_role("button", name="Drop the ticked series").tap()
    card.get_by_role("button", name="Approve 3 series, 90 at 1.35").tap()
    expect(card).to_contain_text("1 to go")
    ok(stack.api("official2").post(f"floor-requests/{number}/approve/", json={}))
    assert prices_traded(listed) == [("1.35", 30)] * 3


def test_thirty_that_became_930_is_put_to_both_officials_again(stack, window):
    listed = FloorClass(stack, "SEEB")
    listed.order("sell", 1000, price="1.50")
    listed.order("buy", 30)
    listed.open_underlying()
    number = listed.ask("manual_open", series=[listed.call])
    first, second = window("official1"), window("official2")
    mine, theirs = (page.locator(f"#request-{number}") for page in (first, second))
    first.goto(f"/floor/requests/{number}/")
    mine.get_by_role("button", name="Approve 30 at 1.50").click()
    expect(mine).to_contain_text("1 to go")
    second.goto(f"/floor/requests/{number}/")

    def order_arrives_first(route):
        listed.order("buy", 900)
        route.continue_()

    second.route("**/approve/", order_arrives_first, times=1)
    theirs.get_by_role("button", name="Approve and open 30 at 1.50").click()
    expect(second.get_by_text("930 at 1.50, up from 30. Nothing was recorded")).to_be_visible()
    theirs.get_by_role("button", name="Approve 930 at 1.50").click()
    expect(theirs).to_contain_text("1 to go")
    assert prices_traded(listed) == []

    expect(mine).to_contain_text("Asked again.")
    expect(first.locator("#decisions tbody tr").first).to_contain_text("Set aside")
    expect(first.locator("#decisions").get_by_role("link")).to_have_text(["30 at 1.50", "930 at 1.50"])
    first.reload()
    mine.get_by_role("button", name="Approve and open 930 at 1.50").click()
    expect(mine).to_contain_text("Opened with 930 at 1.50.")
