"""One firm can neither see nor touch another's interest, by any page, API route, export or socket."""

import json

import pytest
from asgiref.sync import async_to_sync

from exchange.journal.models import Order, Trade
from tests.support.sockets import dial, with_session
from tests.trading.conftest import CALL, EXPIRY, error, order, quote

SECRETS = ("RIVAL", "SPEC", "rival-secret")


@pytest.fixture
def dealt(xyz):
    """BROKER has traded with RIVAL and SPEC, and RIVAL has a trade and a live order of its own."""
    xyz.rival.post("/api/v1/orders/", order("sell", 5, "1.20", id="rival-secret-1"))
    xyz.broker.post("/api/v1/orders/", order(size=12))
    xyz.rival.post("/api/v1/orders/", order("sell", 3, "1.00", id="rival-secret-2"))
    xyz.live = xyz.rival.post("/api/v1/orders/", order(price="0.90", id="rival-secret-3")).json()
    xyz.rival.post("/api/v1/risk-limits/", {"max_order_size": 777})
    return xyz


def test_no_page_route_or_export_names_another_firm(dealt):
    shared = Trade.objects.filter(buyer="BROKER").values_list("pk", flat=True)
    paths = [
        *("/market/", "/market/XYZ/", f"/market/series/{CALL}/", "/market/XYZ/strip/", "/orders/", "/trades/"),
        *("/orders/?export=csv", "/trades/?export=csv", "/trades/positions/", "/trades/notices/", "/risk/"),
        *("/risk/kill-switches/", "/risk/kill-switches/new/", f"/orders/{Order.objects.get(participant='BROKER').pk}/"),
        *(f"/market/blotter/?tab={tab}" for tab in ("orders", "fills", "positions", "notices")),
        *(f"/api/v1/{name}/" for name in ("orders", "trades", "tape", "quotes", "trades/export", "risk-limits")),
        *("/api/v1/tops/?class=XYZ", f"/api/v1/depth/{CALL}/"),
        *(path for pk in shared for path in (f"/trades/{pk}/", f"/api/v1/trades/{pk}/", f"/api/v1/trades/{pk}/why/")),
    ]
    for path in paths:
        response = dealt.broker.get(path)
        assert response.status_code == 200, path
        assert not [secret for secret in SECRETS if secret in response.text], path
    assert all(secret in dealt.official.get("/api/v1/trades/").text for secret in SECRETS)


def test_a_filter_does_not_tell_who_was_on_the_other_side(dealt):
    assert dealt.broker.get("/api/v1/trades/?participant=RIVAL").json()["count"] == 0
    assert dealt.broker.get("/api/v1/orders/?participant=RIVAL").json()["count"] == 0
    assert "Nothing matches" in dealt.broker.get("/trades/?q=RIVAL").text
    assert dealt.official.get("/api/v1/trades/?participant=RIVAL").json()["count"] == 2


def test_anothers_interest_cannot_be_opened_or_touched(dealt):
    url, theirs = dealt.live["url"], Trade.objects.get(seller="RIVAL", buyer="SPEC").pk
    for path in (url, f"/orders/{dealt.live['number']}/", f"/trades/{theirs}/", f"/api/v1/trades/{theirs}/why/"):
        assert dealt.broker.get(path).status_code == 404
        assert dealt.committee.get(path).status_code == 403
    for client, status in ((dealt.broker, 404), (dealt.official, 403)):
        assert client.post(f"{url}cancel/").status_code == status
        assert client.post(f"{url}replace/", {"size": 1}).status_code == status
    assert dealt.broker.post("/api/v1/orders/cancel-all/", {}).json() == {"cancelled": []}
    assert error(dealt.broker.post("/api/v1/orders/", order(participant="RIVAL")))[1] == "not_yourself"
    assert error(dealt.rsqt.post("/api/v1/quotes/cancel/", {"participant": "SPEC"}))[1] == "not_yourself"
    smuggled = dealt.rsqt.post("/api/v1/quotes/", {"class": "XYZ", "quotes": [{**quote(), "participant": "SPEC"}]})
    assert smuggled.json()["quotes"][0]["status"] == "rejected"
    assert error(dealt.broker.post("/api/v1/kill-switches/", {"participant": "RIVAL"}))[2] == "participant"
    assert dealt.broker.post("/risk/kill-switches/new/", {"participants": "RIVAL"}, "multipart").status_code == 200

    assert dealt.rival.get(url).json() == dealt.live
    assert dealt.specialist.get("/api/v1/quotes/").json()["count"] == 2


def test_the_feed_answers_only_about_oneself(dealt):
    async def overhear():
        async with dial("/ws/v1/feed/", with_session(dealt.broker)) as line:
            about = {"type": "ask", "class": "XYZ", "participant": "RIVAL"}
            return [
                await line.ask({**about, "ask": "mine", "series": [CALL]}),
                await line.ask({**about, "ask": "duty"}),
                await line.ask({**about, "ask": "depth", "series": CALL}),
                *[await line.ask({**about, "ask": ask, "series": CALL}) for ask in ("book", "summary", "opening")],
                await line.ask({"type": "subscribe", "class": "XYZ", "expiry": EXPIRY}),
            ]

    heard = async_to_sync(overhear)()
    assert [message["type"] for message in heard[:6]] == ["answer"] * 3 + ["error"] * 3
    assert {"price": "0.90", "size": 10} in heard[2]["bids"]
    assert not [secret for secret in SECRETS if secret in json.dumps(heard)]


def test_the_anticipated_opening_is_for_the_assigned_and_staff(pre_open):
    pre_open.specialist.post("/api/v1/quotes/", quote())
    pre_open.broker.post("/api/v1/orders/", order(size=50, price=None))

    async def ask(client, question):
        async with dial("/ws/v1/feed/", with_session(client)) as line:
            return await line.ask({"type": "ask", "ask": question, "series": CALL})

    for client in (pre_open.rsqt, pre_open.official):
        answer = async_to_sync(ask)(client, "opening")
        assert (answer["price"], answer["size"], answer["imbalance"]) == ("1.20", 20, {"side": "buy", "size": 30})
        assert "SPEC" not in json.dumps(answer)
        assert client.get(f"/api/v1/depth/{CALL}/").json()["opening"]["price"] == "1.20"
        assert "Anticipated price" in client.get(f"/market/series/{CALL}/").text
    for client in (pre_open.broker, pre_open.committee):
        assert async_to_sync(ask)(client, "opening")["error"]["code"] == "forbidden"
        assert async_to_sync(ask)(client, "depth")["asks"] == []
        assert client.get(f"/api/v1/depth/{CALL}/").json()["opening"] is None
        assert "Anticipated price" not in client.get(f"/market/series/{CALL}/").text
