"""The pages, and the slips that people make on them."""

import re

from exchange.journal.models import Trade
from exchange.reviews.models import Moment, TradeReview
from floorbook.demo import cast, floor, listings, membership, reviews
from tests.floor.conftest import CALL, PUT, ok
from tests.reviews.conftest import standing
from tests.support import factories
from tests.support.pages import visible_text


def hidden(html):
    return dict(re.findall(r'<input type="hidden" name="(version|terms)" value="(\w+)"', html))


def test_a_party_files_from_its_fills_and_the_two_settle(desk):
    trade = desk.overpay()
    link = f"/trade-reviews/new/?trade={trade.pk}"
    for page in ("/trades/", f"/trades/{trade.pk}/", f"/orders/{trade.buy_order_id}/", "/market/blotter/?tab=fills"):
        assert link in desk.page("BRK", page)
    assert "the trade is busted" in desk.page("BRK", link, {"reason": "A slip"})
    assert "Under review" in desk.page("SQT", "/trades/")
    address = TradeReview.objects.get().get_absolute_url()
    assert [link in desk.page(code, address) for code in ("BRK", "SQT")] == [False, True]
    assert "Enter the price." in desk.page("BRK", f"{address}agree/", {"outcome": "adjust"})
    desk.page("BRK", f"{address}agree/", {"outcome": "adjust", "price": "11.00"})
    assert "Agree to a price of 11.00" in desk.page("SQT", address)
    assert "Waits for you" in desk.page("SQT", "/trade-reviews/")
    desk.page("SQT", f"{address}agree/", {"outcome": "adjust", "price": "11.00"})
    assert "To rule is to refuse it" in desk.page("official1", f"{address}rule/")
    shown = desk.page("official1", f"{address}approve/")
    assert "A price of 11.00 is far from the middle of the best quotes, 1.00." in shown
    for code in ("BRK", "SQT"):
        desk.page(code, f"{address}agree/", {"outcome": "bust"})
    shown = desk.page("official1", f"{address}approve/", hidden(shown))
    assert ("the review changed" in shown, standing(trade)) == (True, ("stands", None))
    assert "Settled by agreement" in desk.page("official1", f"{address}approve/", hidden(shown))
    assert standing(trade) == ("busted", None)
    assert "decided this at" in desk.page("official2", f"{address}approve/", hidden(shown))


def test_an_official_rules_on_an_opening_only_with_the_prices_that_were_shown(closed_desk):
    desk = closed_desk
    for series in (CALL, PUT):
        desk.quote(series=series)
        desk.order("buy", 10, series=series, participant="BRK")
    desk.open_underlying(5000)
    assert "Start a review" in desk.page("official1", "/trade-reviews/trades/")
    assert "2 opening trades in XYZ" in desk.page("official1", "/trade-reviews/new/?opening=XYZ", {"reason": "Stale"})
    address = TradeReview.objects.get().get_absolute_url() + "rule/"
    typed = {f"price{Moment.objects.get(series=PUT).pk}": "0.50", "take_suggested": "on", "reason": "By the model"}
    shown = desk.page("official1", address, hidden(desk.page("official1", address)) | typed)
    assert "Rule: 1 trade busted, 1 trade left to stand" in visible_text(shown)
    assert shown.index("Put") < shown.index("Call")
    assert not Trade.objects.filter(busted=True).exists()
    assert "is required" in desk.page("official1", address, hidden(shown) | typed | {"reason": ""})
    desk.page("official1", address, hidden(shown) | typed)
    assert Trade.objects.get(busted=True).series == PUT


def test_an_official_selects_trades_for_one_review(desk):
    taken, *others = desk.overpay(), desk.overpay(), desk.overpay(series=PUT)
    ok(desk.file(taken))
    browser, bulk = factories.api(desk.users["official1"]), {"list": "list", "bulk": "review"}
    chosen = bulk | {"row": [trade.pk for trade in (taken, *others)]}
    shown = browser.post("/trade-reviews/trades/", chosen, format="multipart").context["shown"]
    page = desk.page("official1", "/trade-reviews/trades/", bulk | {"shown": shown, "reason": "A bad feed"})
    assert "If an official applies the rule: 2 trades busted." in page


def test_the_demo_keeps_an_error_waiting(market):
    for part in (cast, listings, membership, floor):
        part.seed()
    market.settle()
    market.advance(121_000)
    for _ in range(2):
        reviews.keep()
    page = factories.api(cast.account("official1")).get(reviews.waiting_review() + "rule/")
    assert (TradeReview.objects.count(), "Bust the trade" in page.text) == (1, True)
