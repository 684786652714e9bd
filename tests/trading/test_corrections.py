"""What members see of a trade after a ruling."""

import csv
import io

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.urls import reverse
from playwright.sync_api import expect

from exchange.journal import corrections
from exchange.journal.corrections import adjust, bust, restore
from exchange.journal.models import Trade
from exchange.listings import services as listings
from exchange.listings.models import Series
from exchange.listings.services import closing_quotes
from exchange.trading.selectors import day_sums
from tests.support import sockets
from tests.trading.conftest import CALL, EXPIRY, order
from tests.trading.live import LiveClass, ok


@pytest.fixture
def trades(xyz):
    """The broker's purchases of 1, 2 and 4 at 1.20."""
    for size in (1, 2, 4):
        xyz.broker.post("/api/v1/orders/", order(size=size))
    return list(Trade.objects.order_by("id"))


def rule(market, *outcomes):
    corrections.queue(7, outcomes)
    market.settle()


def test_the_api_the_exports_and_the_sums_follow(market, xyz, trades):
    stale = day_sums.add_up(3)
    rule(market, adjust(trades[1], 105), bust(trades[2]))

    def rows(path, *names):
        return [tuple(row[name] for name in names) for row in xyz.broker.get(f"/api/v1/{path}").json()["results"]]

    standing = [("1.20", 4, "busted", None), ("1.20", 2, "adjusted", "1.05"), ("1.20", 1, "stands", None)]
    for path in ("tape/", "trades/"):
        assert rows(path, "price", "size", "status", "adjusted_price") == standing
        assert [rows(f"{path}?status={row[2]}", "size") for row in standing] == [[(4,)], [(2,)], [(1,)]]
    [[told], _, none] = [row[0] for row in rows("trades/", "corrections")]
    assert (told["review"], told["status"], none) == (7, "busted", [])
    assert xyz.broker.get(f"/api/v1/trades/{trades[2].pk}/why/").json()["status"] == "busted"
    assert rows("positions/", "net", "average_paid") == [(3, "1.10")]
    assert rows("orders/", "filled", "busted", "average_price") == [(0, 4, None), (2, 0, "1.05"), (1, 0, "1.20")]
    exported = csv.DictReader(io.StringIO(xyz.broker.get("/api/v1/trades/export/").content.decode("utf-8-sig")))
    assert [(row["Ruling"], row["Adjusted to"]) for row in exported] == [("busted", ""), ("adjusted", "1.05"), ("", "")]
    sums = day_sums.add_up(2)
    assert (sums.whole.volume, sums.whole.premium, sums.busiest[0].trades) == (3, 330, 2)
    assert sums.is_fresh(2) and not stale.is_fresh(3)


def test_every_page_that_shows_the_trade_says_that_it_is_busted(market, xyz, trades, client):
    wrong = trades[2]
    rule(market, bust(wrong))
    client.force_login(xyz.broker.user, backend="django.contrib.auth.backends.ModelBackend")
    pages = [("trades",), ("trade", wrong.pk), ("order", wrong.buy_order_id), ("market",), ("blotter",)]
    for name, *args in pages:
        page = client.get(reverse(f"trading:{name}", args=args), {"tab": "fills"}).text
        assert "Busted</span>" in page and '<s class="muted">1.20</s>' in page, name
    assert f"Your purchase of 4 at 1.20 (trade {wrong.pk}) was busted." in client.get(reverse("trading:notices")).text


def test_the_feed_carries_the_correction_and_names_no_one(market, xyz, trades):
    async def watch():
        async with sockets.dial("/ws/v1/feed/", sockets.with_session(xyz.rival)) as line:
            await line.send({"type": "subscribe", "class": "XYZ", "expiry": EXPIRY})
            while (await line.receive())["type"] != "snapshot":
                pass
            await sync_to_async(rule)(market, adjust(trades[2], 105))
            while "corrections" not in (update := await line.receive()):
                pass
            return update

    update = async_to_sync(watch)()
    [told], [row] = update["corrections"], update["series"]
    assert (told["id"], told["status"], told["adjusted_price"]) == (trades[2].pk, "adjusted", "1.05")
    assert (row["last"], row["volume"], update["trades"]) == ("1.05", 7, [])
    assert "BROKER" not in str(update) and "SPEC" not in str(update)


def test_the_listed_close_follows_a_ruling_on_the_next_morning(market, xyz, trades):
    def close_after(*outcomes):
        rule(market, *outcomes)
        closing_quotes.record()
        return Series.objects.get(symbol=CALL).prev_close_cents

    listings.end_day(None, xyz.option_class)
    assert close_after() == 120
    listings.start_day(None, xyz.option_class)
    assert close_after(adjust(trades[2], 105)) == 105
    assert close_after(*map(bust, trades)) is None
    assert close_after(restore(trades[0])) == 120


def test_an_open_series_page_follows_each_ruling(stack, window):
    listed = LiveClass(stack, "TRULE", strikes=(50,))
    series, official = listed.symbol(50), stack.api("official1")
    listed.quote_all()
    listed.open()
    for size in (1, 2, 4):
        ok(listed.broker.post("orders/", json=order(size=size, series=series)))
    last, middle, _ = ok(listed.broker.get(f"trades/?series={series}"))["results"]
    page = window("broker")
    page.goto(f"/market/series/{series}/")
    rows = page.locator("#tape tbody tr")
    expect(rows).to_have_count(3)

    for trade, terms in ((last, {"outcome": "bust"}), (middle, {"price": "1.05"})):
        review = ok(listed.broker.post("trade-reviews/", json={"trade": trade["id"], "reason": "A slip."}))["id"]
        for party in (listed.broker, listed.specialist):
            ok(party.post(f"trade-reviews/{review}/agree/", json=terms))
        ok(official.post(f"trade-reviews/{review}/approve/", json={}))

    for _ in ("from the feed", "from the API"):
        expect(rows).to_contain_text(["1.204busted", "1.052adjusted", "1.201▲ bought"])
        expect(page.locator("[data-figure=last]")).to_have_text("1.05")
        expect(page.locator("[data-figure=volume]")).to_have_text("3")
        charted = "import('/static/trading/side.js').then(({ tape }) => tape.effective.map(({ price }) => price))"
        assert page.evaluate(charted) == ["1.05", "1.20"]
        page.reload()
