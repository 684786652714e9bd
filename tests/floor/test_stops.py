"""A stop order, from its broker to the specialist's queue."""

import re

import pytest

from exchange.journal import reports
from tests.floor.conftest import CALL, ok, refused


@pytest.fixture
def trading(floor):
    floor.open_underlying()
    floor.quote(size=50)
    return floor


def stop(floor, stop_price, **terms):
    order = {"series": CALL, "side": "buy", "size": 5, "contingency": "stop", "stop_price": stop_price}
    return floor.post("BRK", "orders/", order | terms)


def told(code, event):
    return [report for report in reports.after(code, 0, 100) if report["event"] == event]


def test_an_election_reaches_the_owner_and_the_specialist(trading):
    far, near = ok(stop(trading, "2.00")), ok(stop(trading, "1.10"))
    assert (near["status"], near["stop_price"], near["elected"]) == ("manual", "1.10", False)
    assert "Not elected" in trading.page("BRK", f"/orders/{near['number']}/")
    trading.order("buy", 1)

    [report] = told("BRK", "elected")
    assert (report["order"], report["by"], report["price"]) == (near["id"], "trade", "1.10")
    assert [each["id"] for each in ok(trading.get("BRK", "orders/", elected="true"))["results"]] == [near["id"]]
    assert "has reached this order" in trading.page("BRK", f"/orders/{near['number']}/")
    assert "the series traded at 1.10" in trading.page("BRK", "/trades/notices/")

    [call] = told("SPEC", "stop_elected")
    assert (call["side"], call["size"], call["stop_price"], "participant" in call) == ("buy", 5, "1.10", False)
    queue = ok(trading.get("SPEC", "manual-orders/"))["results"]
    assert [(each["id"], each["elected"]) for each in queue] == [(near["number"], True), (far["number"], False)]
    assert ok(trading.get("SPEC", "manual-orders/", elected="false"))["results"] == queue[1:]
    assert re.findall(r"Stop (\d\.\d\d)", trading.page("SPEC", "/floor/posts/orders/")) == ["1.10", "2.00"]
    for path in ("/floor/posts/orders/?elected=true", "/floor/posts/elected-stops/"):
        assert re.findall(r"Stop (\d\.\d\d)", trading.page("SPEC", path)) == ["1.10"]
    assert "stop orders elected" in trading.page("SPEC", "/")

    ok(trading.post("SPEC", f"manual-orders/{near['number']}/fill/", {"price": "1.10", "size": 5}))
    assert "No stop order is elected" in trading.page("SPEC", "/floor/posts/elected-stops/")


def test_a_stop_price_can_be_replaced_until_the_order_is_elected(trading):
    path = f"orders/{ok(stop(trading, '2.00'))['number']}/replace/"
    assert ok(trading.post("BRK", path, {"size": 4}))["stop_price"] == "2.00"
    moved = ok(trading.post("BRK", path, {"size": 4, "stop_price": "0.90"}))
    assert (moved["status"], moved["stop_price"], moved["elected"]) == ("manual", "0.90", True)
    assert refused(trading.post("BRK", path, {"size": 4, "stop_price": "3.00"})) == "already_elected"


def test_only_a_stop_order_takes_a_stop_price(trading):
    assert stop(trading, "1.10", contingency="hedge").json()["error"]["field"] == "stop_price"
