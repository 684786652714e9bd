"""The request bodies in the guides, posted as they are written."""

import json

from exchange.listings import services
from tests.floor.conftest import CALL, floor, ok, strict_templates, unlisted  # noqa: F401
from tests.listings.conftest import clock  # noqa: F401
from tests.support import factories
from tests.support.docs import blocks


def body(guide):
    (example,) = blocks("json", f"guides/{guide}.md")
    return json.loads(example)


def test_the_floor_brokers_ticket(floor):  # noqa: F811
    for code in ("BADGER", "MOLE"):
        floor.join(code, "rot")
        floor.run("assign", participant=code, role="rot")
    floor.quote(bid="0.25", ask="0.35")
    floor.open_underlying()
    ok(floor.post("BRK", "outcry-tickets/", body("floor-broker") | {"series": CALL}))
    assert floor.traded() == {30: 50, 25: 50}


def test_the_feeds_readings(market):
    feed = factories.api(factories.user("feed"))
    classes = [services.list_class(None, "ANVL"), services.list_class(None, "FABL", kind="index")]
    weights = [{"symbol": symbol, "weight": weight} for symbol, weight in (("GULL", 30), ("BRMB", 30), ("CNDL", 40))]
    ok(feed.post("/api/v1/classes/FABL/set-components/", {"components": weights}))
    for option_class in classes:
        services.start_day(None, option_class)
    ok(feed.post("/api/v1/underlyings/", body("operator")))
    assert [market.ask({"ask": "summary", "class": each.root})["underlying_percent"] for each in classes] == [100, 60]


def test_the_options_committees_circular(market, clock):  # noqa: F811
    clock("2027-01-04 05:00")
    services.list_class(None, "INKW", params={"streaming": False})
    ok(factories.api(factories.user("options")).post("/api/v1/circulars/", body("options-committee")))
    assert market.ask({"ask": "summary", "class": "INKW"})["params"]["streaming"] is True
