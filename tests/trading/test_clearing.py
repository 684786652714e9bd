"""An order's fields for clearing and a replacement by its total, in the API, on pages and on the ticket."""

from playwright.sync_api import expect

from exchange.journal.models import Trade
from tests.trading.conftest import error, order
from tests.trading.live import LiveClass, ok

ORDERS = "/api/v1/orders/"
MINE = {"open_close": "open", "account": "secret-1", "clearing_firm": "secret-77"}


def test_only_the_owner_and_staff_see_them(xyz, client):
    mine = xyz.broker.post(ORDERS, order(price="1.10", **MINE)).json()
    queued = xyz.broker.post(ORDERS, order(contingency="hedge", **MINE)).json()
    xyz.rival.post(ORDERS, order("sell", 4, "1.10", account="theirs"))
    filled = xyz.specialist.post(f"/api/v1/manual-orders/{queued['number']}/fill/", {"price": "1.15", "size": 1})
    assert (filled.status_code, b"secret" in filled.content) == (200, False)
    trade, by_hand = Trade.objects.order_by("pk").values_list("pk", flat=True)

    assert mine.items() >= MINE.items()
    assert xyz.broker.get(f"{ORDERS}?account=secret-1").json()["count"] == 2
    shown = xyz.broker.get(f"/api/v1/trades/{trade}/").json()
    assert (shown["buyer"].items() >= MINE.items(), "account" in shown["seller"]) == (True, False)

    def seeing(who, paths):
        client.force_login(who.user)
        answers = {path: (who if "/api/" in path else client).get(path) for path in paths}
        assert {answer.status_code for answer in answers.values()} == {200}
        return [path for path, answer in answers.items() if b"secret" in answer.getvalue()]

    lists = ["/orders/?export=csv", "/trades/?export=csv", "/api/v1/trades/", "/api/v1/trades/export/", "/orders/"]
    own = [*lists, f"/trades/{trade}/", "/trades/", "/market/blotter/?tab=fills"]
    assert seeing(xyz.broker, [*own, f"/orders/{mine['number']}/"]) == [*own, f"/orders/{mine['number']}/"]
    assert seeing(xyz.official, lists) == lists
    assert seeing(xyz.rival, [*own, "/api/v1/tape/"]) == []
    assert seeing(xyz.specialist, [*lists, f"/trades/{by_hand}/", "/api/v1/manual-orders/", "/floor/posts/XYZ/"]) == []


def test_a_cross_gives_both_accounts(xyz):
    xyz.broker.post(ORDERS, order(price="1.10", **MINE))
    xyz.broker.post(ORDERS, order("sell", price="1.10", account="B-2", clearing_firm="secret-77"))
    row = xyz.broker.get("/api/v1/trades/export/").getvalue().decode().splitlines()[1]
    assert row.endswith("open / none,secret-1 / B-2,secret-77")


def test_a_replacement_takes_one_size_and_keeps_the_fields(xyz):
    assert error(xyz.broker.post(ORDERS, order(account="a" * 33))) == (400, "invalid", "account")
    path = xyz.broker.post(ORDERS, order(price="1.10", **MINE)).json()["url"] + "replace/"
    xyz.rival.post(ORDERS, order("sell", 4, "1.10"))
    for body, field in (
        ({}, "size"),
        ({"size": 1, "total_size": 5}, "total_size"),
        ({"size": 1, "account": "B"}, "account"),
    ):
        assert error(xyz.broker.post(path, body))[::2] == (400, field)
    assert xyz.broker.post(path, {"total_size": 9}).json().items() >= (MINE | {"size": 9, "leaves": 5}).items()
    assert xyz.broker.post(path, {"total_size": 4}).json().items() >= {"size": 4, "status": "filled"}.items()


def test_the_ticket_says_what_it_carries_and_a_fill_does_not_enlarge_a_replacement(stack, window):
    listed = LiveClass(stack, "TCLR", strikes=(50,))
    series = listed.symbol(50)
    listed.quote_all()
    listed.open()
    page = window("broker")
    page.goto(f"/market/series/{series}/")
    carried, answer = page.locator(".ticket-clearing"), page.locator(".ticket-answer")
    page.get_by_text("More terms").click()
    page.select_option("#ticket [name=open_close]", "close")
    page.fill("#ticket [name=account]", " A-1 ")
    page.fill("#ticket [name=clearing_firm]", "0777")
    page.fill("#ticket [name=price]", "1.10")
    expect(carried).to_have_text("to close · A-1 · 0777")
    page.get_by_role("button", name="Buy 10 at 1.10").click()
    expect(answer).to_contain_text("10 booked")
    expect(carried).to_have_text("A-1 · 0777")

    page.reload()
    expect(carried).to_have_text("0777")
    page.get_by_role("button", name="Replace").click()
    ok(listed.rsqt.post("orders/", json=order("sell", 4, "1.10", series)))
    page.fill("#ticket [name=price]", "1.05")
    page.get_by_role("button", name="Replace: Buy 10 at 1.05").click()
    expect(answer).to_contain_text("Filled 4 at 1.10. 6 booked at 1.05.")
    [kept] = ok(listed.broker.get("orders/?class=TCLR"))["results"]
    assert (kept["open_close"], kept["account"], kept["clearing_firm"]) == ("close", "A-1", "0777")
