from exchange.accounts.models import AuditEntry
from tests.support import factories
from tests.trading.conftest import CALL, PUT, error, order, quote, start_class

LIMITS = "/api/v1/risk-limits/"
SWITCHES = "/api/v1/kill-switches/"
ORDERS = "/api/v1/orders/"
QUOTES = "/api/v1/quotes/"
LATER = CALL.replace("XYZ", "NEW")


def test_a_trip_pulls_every_quote_in_the_class_until_reentry(xyz):
    assert (
        xyz.specialist.post("/risk/limits/", {"option_class": "XYZ", "contracts": 15}, "multipart").status_code == 302
    )
    xyz.broker.post(ORDERS, order(size=15))
    assert xyz.specialist.get(QUOTES).json()["count"] == 2
    xyz.broker.post(ORDERS, order(size=1))

    assert xyz.specialist.get(QUOTES).json()["count"] == 0
    assert xyz.broker.post(ORDERS, order(series=PUT)).json()["filled"] == 0
    assert xyz.specialist.post(QUOTES, quote()).status_code == 400
    assert all("Re-enter" in xyz.specialist.get(page).text for page in ("/risk/", "/desk/XYZ/", "/trades/notices/"))

    assert xyz.specialist.post(f"{LIMITS}reenter/", {"class": "XYZ"}).status_code == 200
    assert xyz.specialist.post(QUOTES, quote()).status_code == 201


def test_standing_limits_reach_new_classes_and_give_way_to_a_classes_own(xyz, market):
    standing = xyz.broker.post(LIMITS, {"max_order_size": 5, "max_price_distance": "0.50"}).json()
    assert (standing["class"], standing["max_price_distance"]) == (None, "0.50")
    start_class(market, "NEW", [LATER])
    assert error(xyz.broker.post(ORDERS, order(size=6, series=LATER)))[1] == "size_limit"
    assert error(xyz.broker.post(ORDERS, order(size=1, price="12.00")))[1] == "price_limit"

    own = xyz.broker.post(LIMITS, {"class": "XYZ", "max_order_size": 8}).json()
    xyz.broker.post(LIMITS, {"max_order_size": 4})
    assert xyz.broker.post(ORDERS, order(size=8)).status_code == 201
    assert xyz.rival.delete(f"{LIMITS}{own['id']}/").status_code == 404
    assert xyz.broker.delete(f"{LIMITS}{own['id']}/").status_code == 204
    assert error(xyz.broker.post(ORDERS, order(size=5)))[1] == "size_limit"
    xyz.broker.delete(f"{LIMITS}{standing['id']}/")
    assert xyz.broker.post(ORDERS, order(size=500, series=LATER)).status_code == 201


def test_a_limit_out_of_range_is_refused_and_not_stored(xyz):
    for field, value in {"window_ms": 15_001, "contracts": 0, "max_price_distance": "0.00", "class": "NOPE"}.items():
        assert error(xyz.rsqt.post(LIMITS, {field: value})) == (400, "invalid", field)
    assert xyz.rsqt.get(LIMITS).json()["count"] == 0


def test_the_kill_switch_holds_everywhere_until_staff_lift_it(xyz, market):
    resting = xyz.specialist.post(ORDERS, order(price="0.50")).json()
    colleague = factories.participant("DESK2", "broker", firm=xyz.specialist.user.firm)
    switch = (
        factories.api(factories.user("broker", participant=colleague)).post(SWITCHES, {"participant": "SPEC"}).json()
    )
    lift = f"{SWITCHES}{switch['id']}/lift/"

    assert xyz.specialist.get(resting["url"]).json()["status"] == "cancelled"
    assert xyz.specialist.get(QUOTES).json()["count"] == 0
    start_class(market, "NEW", [LATER])
    market.start()
    for series in (CALL, LATER):
        assert error(xyz.specialist.post(QUOTES, quote(series)))[1] == "killed"
        assert error(xyz.specialist.post(ORDERS, order(series=series)))[1] == "killed"
    assert xyz.specialist.post(SWITCHES, {}).json()["id"] == switch["id"]
    assert xyz.specialist.post(f"{LIMITS}reenter/", {"class": "XYZ"}).status_code == 200
    assert error(xyz.specialist.post(QUOTES, quote()))[1] == "killed"

    insider = factories.api(factories.user("official", firm=xyz.specialist.user.firm))
    assert [client.post(lift, {"reason": "x"}).status_code for client in (xyz.specialist, insider)] == [403, 403]
    assert xyz.official.post(lift, {"reason": "Their program is fixed."}).json()["lifted_at"]
    assert error(xyz.official.post(lift, {"reason": "Again."}))[1] == "wrong_state"
    assert [xyz.specialist.post(QUOTES, quote(series)).status_code for series in (CALL, LATER)] == [201, 201]
    assert AuditEntry.objects.filter(action__startswith="risk.kill").count() == 2


def test_a_kill_switch_pulled_during_an_outage_acts_when_the_engine_returns(xyz, market):
    market.stop()
    assert error(xyz.official.post(SWITCHES, {"participant": "SPEC"}))[:2] == (503, "engine_unavailable")
    market.start()
    market.settle()
    assert xyz.specialist.get(QUOTES).json()["count"] == 0
