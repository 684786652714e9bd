from exchange.console import formats
from exchange.journal.models import Order, Report
from exchange.listings import services as listings
from tests.trading.conftest import CALL, EXPIRY, PUT, error, order, quote

ORDERS = "/api/v1/orders/"
QUOTES = "/api/v1/quotes/"


def test_an_order_trades_rests_is_replaced_and_cancelled(xyz):
    entered = xyz.broker.post(ORDERS, order(size=30, id="mine"))
    assert entered.status_code == 201
    row = entered.json()
    wanted = {"id": "mine", "class": "XYZ", "price": "1.20", "filled": 20, "leaves": 10, "average_price": "1.20"}
    assert row.items() >= {**wanted, "status": "open", "origin": "customer", "participant": "BROKER"}.items()

    replaced = xyz.broker.post(f"{row['url']}replace/", {"size": 4, "price": "1.10"}).json()
    assert (replaced["leaves"], replaced["size"], replaced["price"]) == (4, 24, "1.10")
    assert xyz.broker.post(f"{row['url']}cancel/").json()["status"] == "cancelled"
    assert error(xyz.broker.delete(row["url"]))[1] == "unknown_order"


def test_a_retry_with_its_key_takes_effect_once(xyz):
    key = {"headers": {"Idempotency-Key": "k1"}}
    first, again = (xyz.broker.post(ORDERS, order(size=5), **key).json() for _ in range(2))
    assert first == again
    assert error(xyz.broker.post(ORDERS, order(size=6), **key))[1] == "key_reused"
    assert xyz.rival.post(ORDERS, order(size=5), **key).json()["number"] != first["number"]
    assert Order.objects.count() == 2


def test_an_old_order_does_not_stand_for_a_new_one_with_its_id(xyz, market):
    old = xyz.broker.post(ORDERS, order(price="0.50", id="same")).json()
    listings.end_day(None, xyz.option_class)
    listings.start_day(None, xyz.option_class)
    market.settle()
    new = xyz.broker.post(ORDERS, order(price="0.50", id="same")).json()
    assert error(xyz.broker.delete(old["url"]))[1] == "unknown_order"
    assert xyz.broker.get(new["url"]).json()["status"] == "open"


def test_a_bad_order_names_its_field(xyz):
    faults = {
        "size": [0, 10**30, "10", 1.5, True, None],
        "price": [1.2, "1.234", "-1", "NaN", ""],
        "side": ["BUY", []],
        "series": ["XYZ", 7, "XYZ991399C00050000"],
        "id": ["", "x" * 65, "a\nb", 5],
        "op": ["halt"],
        "colour": ["red"],
    }
    for field, values in faults.items():
        for value in values:
            assert error(xyz.broker.post(ORDERS, {**order(), field: value})) == (400, "invalid", field), value
    assert error(xyz.broker.post(ORDERS, order(series=CALL.replace("50000", "51000"))))[1] == "unknown_series"
    assert error(xyz.broker.post(ORDERS, order(series=CALL.replace("XYZ", "ABC"))))[1] == "unknown_class"
    assert not Order.objects.exists()


def test_lists_filter_and_page_in_a_fixed_number_of_queries(xyz, django_assert_max_num_queries):
    for series in (CALL, PUT):
        for price in ("0.50", "0.55", "1.20"):
            xyz.broker.post(ORDERS, order(series=series, price=price, size=2))
    counts = {
        "orders/?status=live": 4,
        f"orders/?series={PUT}&status=filled": 1,
        "orders/?class=ABC": 0,
        "orders/?day=2020-01-01": 0,
        "trades/?class=xyz&how=continuous": 2,
        f"tape/?series={CALL}": 1,
    }
    for query, count in counts.items():
        with django_assert_max_num_queries(6):
            assert xyz.broker.get(f"/api/v1/{query}").json()["count"] == count, query
    assert len(xyz.broker.get(f"{ORDERS}?page_size=4&page=2").json()["results"]) == 2
    assert error(xyz.broker.get(f"{ORDERS}?day=9999-12-31")) == (400, "invalid", "day")

    assert len(xyz.broker.post(f"{ORDERS}cancel-all/", {"class": "XYZ"}).json()["cancelled"]) == 4
    assert xyz.broker.get(f"{ORDERS}?status=live").json()["count"] == 0


def test_quotes_show_where_they_stand_and_the_duty_follows(xyz):
    def duty():
        [seat] = xyz.rsqt.get("/api/v1/desk/").json()["results"]
        return seat["quoted"], seat["required"], seat["met"]

    answer = xyz.rsqt.post(QUOTES, {"class": "XYZ", "quotes": [quote(CALL, "0.95", "1.15"), quote(PUT, size=3)]}).json()
    assert [status["status"] for status in answer["quotes"]] == ["accepted", "rejected"]
    assert answer["quotes"][1]["error"]["code"] == "below_min_size"
    assert duty() == (1, 2, False)
    assert xyz.rsqt.post(QUOTES, quote(PUT)).status_code == 201
    assert duty() == (2, 2, True)

    xyz.broker.post(ORDERS, order(size=20, price="1.15"))
    [mine] = xyz.rsqt.get(f"{QUOTES}?series={CALL}").json()["results"]
    assert (mine["bid"]["status"], mine["ask"]["status"]) == ("behind", "exhausted")
    assert duty() == (1, 2, False)
    [position] = xyz.rsqt.get("/api/v1/positions/").json()["results"]
    assert (position["series"], position["net"], position["average_received"]) == (CALL, -20, "1.15")

    assert error(xyz.rsqt.post(QUOTES, quote(bid="1.20", ask="1.10")))[1] == "inverted"
    assert xyz.rsqt.post(f"{QUOTES}cancel/", {}).json() == {"classes": ["XYZ"]}
    assert xyz.rsqt.get(QUOTES).json()["count"] == 0
    assert xyz.specialist.get(QUOTES).json()["count"] == 2


def test_a_crossing_quote_shows_as_repriced_with_its_countdown_and_both_are_told(xyz, market):
    market.run({"op": "set_params", "class": "XYZ", "params": {"counting_period_ms": 600_000}})
    xyz.rsqt.post(QUOTES, quote(bid="1.30", ask="1.50"))
    [mine], [theirs] = (api.get(f"{QUOTES}?series={CALL}").json()["results"] for api in (xyz.rsqt, xyz.specialist))
    assert mine["bid"].items() >= {"status": "repriced", "price": "1.20", "quoted_price": "1.30"}.items()
    assert theirs["ask"]["status"] == "locked"
    assert theirs["ask"]["deadline_ms"] == mine["bid"]["deadline_ms"] > 0
    assert "was repriced to lock it" in xyz.rsqt.get("/market/blotter/?tab=notices").text
    assert "Another quote crossed yours" in xyz.specialist.get("/trades/notices/").text


def test_the_live_market_can_be_read_over_rest(xyz):
    xyz.broker.post(ORDERS, order(size=3))
    xyz.broker.post(ORDERS, order(size=4, price="1.05"))
    tops = xyz.committee.get(f"/api/v1/tops/?class=XYZ&expiry={EXPIRY}&page_size=1").json()
    assert tops["count"] == 2
    assert tops["results"][0].items() >= {"series": CALL, "bid": "1.05", "ask_size": 17, "last": "1.20"}.items()
    depth = xyz.committee.get(f"/api/v1/depth/{CALL}/").json()
    assert depth["bids"] == [{"price": "1.05", "size": 4}, {"price": "1.00", "size": 20}]
    assert error(xyz.committee.get("/api/v1/tops/")) == (400, "invalid", "class")
    assert error(xyz.committee.get(f"/api/v1/depth/{CALL[:-1]}1/"))[1] == "unknown_series"


def test_while_the_engine_is_down_pages_say_so_and_orders_are_refused(xyz, market):
    market.stop()
    assert error(xyz.broker.post(ORDERS, order()))[:2] == (503, "engine_unavailable")
    assert error(xyz.rsqt.post(f"{QUOTES}cancel/", {}))[:2] == (503, "engine_unavailable")
    assert error(xyz.specialist.get(QUOTES))[:2] == (503, "engine_unavailable")
    assert "Unavailable" in xyz.broker.get("/market/XYZ/").text
    assert "Unavailable" in xyz.rsqt.get("/desk/", follow=True).text


def test_search_finds_classes_series_and_ones_own_orders(xyz):
    number = xyz.broker.post(ORDERS, order(id="needle")).json()["number"]
    assert f"/orders/{number}/" in xyz.broker.get("/search/?q=needle").text
    assert f"/orders/{number}/" not in xyz.rival.get("/search/?q=needle").text
    assert "/market/XYZ/" in xyz.committee.get("/search/?q=xy").text
    found = xyz.broker.get("/search/?q=xyz 50 put").text
    assert PUT in found and CALL not in found


def test_a_series_is_found_by_the_name_that_the_pages_give_it(xyz):
    ids = {CALL: "first", PUT: "second"}  # They are searched too, and a random one may contain any figure.
    numbers = {each: xyz.broker.post(ORDERS, order(series=each, id=ids[each])).json()["number"] for each in ids}
    name = formats.series(PUT)
    for page in ("/search/", "/orders/", "/trades/", "/trades/positions/"):
        found = xyz.broker.get(page, {"q": name}).text
        assert f"/market/series/{PUT}/" in found and CALL not in found
        assert PUT not in xyz.broker.get(page, {"q": name.replace(" 50 ", " 55 ")}).text
    assert f"/orders/{numbers[CALL]}/" in xyz.broker.get("/orders/", {"q": CALL}).text


def test_a_lasting_imbalance_is_one_notice_for_each_series(pre_open, market):
    pre_open.specialist.post(QUOTES, {"class": "XYZ", "quotes": [quote(CALL), quote(PUT)]})
    for series in (CALL, PUT):
        pre_open.broker.post(ORDERS, order(series=series, size=50, price=None))
    listings.open_underlying(None, pre_open.option_class)
    market.settle()
    market.advance(11_000)
    assert Report.objects.filter(participant="SPEC", event__event="imbalance").count() > 2
    assert pre_open.specialist.get("/trades/notices/").text.count("cannot all be filled") == 2


def test_watchlists_hold_listed_series(xyz):
    lists = "/api/v1/watchlists/"
    made = xyz.rsqt.post(lists, {"name": "Near", "symbols": [CALL]}).json()
    assert xyz.rsqt.post(f"{lists}{made['id']}/change/", {"add": [PUT], "remove": [CALL]}).json()["symbols"] == [PUT]
    assert error(xyz.rsqt.post(f"{lists}{made['id']}/change/", {"add": ["NOPE"]})) == (400, "unknown_series", "add")
    assert error(xyz.rsqt.post(lists, {"name": "Near"})) == (400, "name_taken", "name")
    assert xyz.rsqt.get(f"/watchlists/{made['id']}/").status_code == 200
    assert xyz.broker.get(f"/watchlists/{made['id']}/").status_code == 404
