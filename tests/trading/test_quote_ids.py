"""A quote's id, a withdrawal and a prevented self-trade, from the API to the private stream and the pages."""

from exchange.journal import reports
from exchange.journal.models import Order, Trade
from tests.trading.conftest import CALL, PUT, order, quote

QUOTES = "/api/v1/quotes/"


def fills(code):
    return [report for report in reports.after(code, 0, 100) if report["event"] == "fill"]


def test_only_its_owner_sees_a_quotes_id(xyz):
    xyz.rsqt.post(QUOTES, quote(bid="1.05", ask="1.15") | {"id": "secret-1"})
    assert [each["id"] for each in xyz.rsqt.get(QUOTES).json()["results"]] == ["secret-1"]
    bought = xyz.broker.post("/api/v1/orders/", order(size=7, price="1.15"))

    assert [(fill["quote_id"], fill["left"]) for fill in fills("REMOTE")] == [("secret-1", 13)]
    assert [fill.keys() & {"quote_id", "left"} for fill in fills("BROKER")] == [set()]
    trade = Trade.objects.get().pk
    paths = ("/api/v1/trades/", f"/api/v1/trades/{trade}/", f"/trades/{trade}/", "/trades/?export=csv")
    for answer in (bought, *map(xyz.broker.get, paths)):
        assert answer.status_code in (200, 201)
        assert b"secret" not in answer.getvalue()


def test_a_mass_quote_withdraws_one_series_and_names_another(xyz):
    entries = [{"series": CALL, "withdraw": True}, quote(PUT) | {"id": "p2"}, {"series": PUT}]
    answer = xyz.specialist.post(QUOTES, {"class": "XYZ", "quotes": entries}).json()
    assert [each["status"] for each in answer["quotes"]] == ["accepted", "accepted", "rejected"]
    assert [(each["series"], each["id"]) for each in xyz.specialist.get(QUOTES).json()["results"]] == [(PUT, "p2")]


def test_the_owner_is_told_in_words_of_a_prevented_self_trade(xyz, market, client):
    market.run({"op": "set_risk", "class": "XYZ", "participant": "REMOTE", "prevent_self_trade": True})
    xyz.rsqt.post(QUOTES, quote(bid="1.05", ask="1.15"))
    xyz.rsqt.post("/api/v1/orders/", order(price="1.15", id="mine"))
    xyz.rsqt.post("/api/v1/orders/", order(price="0.50", id="routine"))
    xyz.rsqt.post(QUOTES, quote(bid="1.05", ask="1.15"))
    market.run({"op": "cancel_orders", "class": "XYZ", "participant": "REMOTE", "reason": "disconnect"})

    assert not Trade.objects.exists()
    assert dict(Order.objects.values_list("client_id", "reason")) == {"mine": "self_trade", "routine": "disconnect"}
    client.force_login(xyz.rsqt.user)
    notices = client.get("/trades/notices/").text
    assert "Your quote was pulled on both sides" in notices
    assert "Order mine was cancelled: your own later order or quote met its price" in notices
    assert "Order routine" not in notices
