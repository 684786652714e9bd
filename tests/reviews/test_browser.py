"""A trade from filing to bust and to appeal, in both parties' windows, on the real stack."""

from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from tests.trading.live import LiveClass, ok


def overpay(listed):
    """The broker's customer takes the offer of 1.20, and then five from the RSQT at 3.00."""
    listed.quote_all(size=10)
    order = {"series": listed.symbols[0], "price": "3.00"}
    ok(listed.rsqt.post("orders/", json=order | {"side": "sell", "size": 5}))
    ok(listed.broker.post("orders/", json=order | {"side": "buy", "size": 15}))
    return ok(listed.broker.get("trades/", params={"class": listed.root}))["results"][0]["id"]


def opened(stack, root):
    listed = LiveClass(stack, root, strikes=(50,))
    listed.quote_all(size=10)
    for symbol in listed.symbols:
        ok(listed.rsqt.post("quotes/", json={"series": symbol, "bid": "0.90", "bid_size": 10}))
    listed.open()
    return listed


def test_a_trade_goes_from_filing_to_bust_and_to_appeal(stack, window):
    trade = overpay(opened(stack, "RVWA"))
    buyer, seller, official = window("broker"), window("rsqt"), window("official1")
    seller.goto(f"/trades/{trade}/")
    official.goto("/trade-reviews/")
    buyer.goto("/trades/?class=RVWA")
    buyer.get_by_role("row").filter(has_text="3.00").get_by_role("link", name="Review", exact=True).click()
    buyer.get_by_label("Reason").fill("My customer meant 1.30")
    buyer.get_by_role("button", name="Ask for a review").click()
    expect(buyer.locator("#standing")).to_contain_text("Awaiting a ruling")

    seller.locator("#trade-review").get_by_role("link", name="Trade review").click()
    official.get_by_role("link", name="RVWA").click()
    expect(official.locator("#review")).to_contain_text("My customer meant 1.30")
    official.get_by_role("link", name="Rule…").click()
    expect(official.locator(".working")).to_contain_text("The buyer paid 3.00, which is 1.80 above")
    official.get_by_role("button", name="Bust the trade").dblclick()
    for party in (buyer, seller):
        party.mouse.move(0, 0)
        expect(party.locator("#standing")).to_contain_text("By the ruling, the trade is busted.")
    assert ok(stack.api("rsqt").get(f"tape/{trade}/"))["status"] == "busted"

    seller.get_by_role("link", name="Appeal…").click()
    seller.get_by_label("Reason").fill("The offer of 1.20 was stale")
    seller.get_by_role("button", name="Appeal").click()
    expect(buyer.locator("#standing")).to_contain_text("Under appeal")
    second = window("official2")
    second.goto(seller.url)
    second.get_by_role("link", name="Overturn the ruling…").click()
    second.get_by_label("Reason").fill("The underlying had jumped")
    second.get_by_role("button", name="Vote to overturn").click()
    expect(second.locator("#standing")).to_contain_text("You have voted")
    vote = {"vote": "overturn", "reason": "So it had"}
    ok(stack.api("official3").post(f"trade-reviews/{seller.url.split('/')[-2]}/vote/", json=vote))
    for party, other in ((buyer, "TORT"), (seller, "PIGEON")):
        party.mouse.move(0, 0)
        expect(party.locator("#standing")).to_contain_text("Overturned on appeal: the trade is left to stand at 3.00.")
        expect(party.locator("main")).not_to_contain_text(other)
    assert ok(stack.api("broker").get(f"tape/{trade}/"))["status"] == "stands"


def test_filings_and_rulings_that_race_make_one_review_and_one_correction(stack):
    trade = overpay(opened(stack, "RVWB"))

    def at_once(accounts, path, body):
        with ThreadPoolExecutor() as pool:
            return list(pool.map(lambda api: api.post(path, json=body), map(stack.api, accounts)))

    filed = at_once(["broker", "rsqt", "broker", "official3"], "trade-reviews/", {"trade": trade, "reason": "A slip"})
    (review,) = {ok(answer)["id"] for answer in filed}
    ruled = at_once(["official1", "official2", "official3"], f"trade-reviews/{review}/rule/", {})
    assert sorted(answer.status_code for answer in ruled) == [200, 409, 409]
    steps = ok(stack.api("official1").get(f"trade-reviews/{review}/steps/"))["results"]
    assert sorted(step["kind"] for step in steps) == ["filed", "filed", "ruled", "started"]
    counted = f"from exchange.journal.models import Correction as C; print(C.objects.filter(trade={trade}).count())"
    assert stack.run(counted).split()[-1] == "1"
