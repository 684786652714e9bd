import csv
import io

from django.utils import timezone
from openpyxl import load_workbook

from exchange.listings import services as listings
from tests.trading.conftest import CALL, order, quote


def why(client):
    trade = client.get("/api/v1/trades/").json()["results"][0]
    return client.get(f"/api/v1/trades/{trade['id']}/why/").json(), client.get(f"/trades/{trade['id']}/").text


def test_a_fill_opens_to_the_formulas_figures(xyz):
    xyz.rsqt.post("/api/v1/quotes/", quote(size=60))
    xyz.broker.post("/api/v1/orders/", order(size=20))

    story, page = why(xyz.rsqt)
    [tier] = story["sides"][0]["tiers"]
    # 20 * (1/4 + 20/160) = 7.5 and 20 * (1/4 + 60/160) = 12.5; the odd contract goes to the older quote.
    assert [(row["size"], row["due"], row["got"], row["you"]) for row in tier["rows"]] == [
        (20, "7.50", 8, False),
        (60, "12.50", 12, True),
    ]
    assert "12.50" in page and "Rule 1014(g)(vii)" in page
    assert "SPEC" not in page
    assert all(name in why(xyz.official)[1] for name in ("SPEC", "REMOTE", "BROKER"))


def test_an_opening_fill_shows_its_candidates(pre_open, market):
    pre_open.specialist.post("/api/v1/quotes/", quote())
    pre_open.broker.post("/api/v1/orders/", order(price="1.15"))
    pre_open.rival.post("/api/v1/orders/", order("sell", price="1.05"))
    listings.open_underlying(None, pre_open.option_class)
    market.settle()

    story, page = why(pre_open.broker)
    assert (story["opening"]["candidates"][0]["price"], story["opening"]["decided_by"]) == ("1.10", "midpoint")
    assert "closest to the midpoint" in page


def test_the_days_trades_download(xyz):
    xyz.broker.post("/api/v1/orders/", order(size=7, id="=1+1"))

    page = xyz.broker.get(f"/trades/?day={timezone.localdate()}&export=csv").content.decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(page))
    assert row.items() >= {"Series": CALL, "Size": "7", "Price": "1.20", "Side": "buy", "Order": "'=1+1"}.items()

    sheet = load_workbook(io.BytesIO(xyz.official.get("/api/v1/trades/export/?type=xlsx").content)).active
    header, values = sheet.values
    assert dict(zip(header, values, strict=True)).items() >= {"Price": 1.2, "Buyer": "BROKER", "Seller": "SPEC"}.items()
    assert xyz.official.get("/api/v1/trades/export/?day=2020-01-01").content.count(b"\n") == 1
