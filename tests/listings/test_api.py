"""Classes, series and what a feed posts."""

import pytest

from exchange.listings import services
from tests.listings.conftest import CALL, LATER_CALL, error, states, summary
from tests.support import factories


@pytest.fixture
def operator_api(operator, clock):
    return factories.api(operator)


@pytest.fixture
def feed(db, clock):
    return factories.api(factories.user("feed"))


def read(feed, **reading):
    return feed.post("/api/v1/underlyings/", {"readings": [reading]})


def test_listing_and_delisting(market, operator_api):
    created = operator_api.post("/api/v1/classes/", {"root": "XYZ", "kind": "etf", "increments": "penny"})
    assert (created.status_code, created.json()["params"]["increments"]) == (201, "penny")
    assert error(operator_api.post("/api/v1/classes/", {"root": "XYZ"})) == (409, "already_listed", "root")
    series = operator_api.post("/api/v1/series/", {"symbol": CALL, "prev_close": "1.2"}).json()
    assert (series["class"], series["strike"], series["prev_close"]) == ("XYZ", "50", "1.20")
    assert error(operator_api.post("/api/v1/series/", {"symbol": CALL}))[1] == "already_listed"
    assert "capital letters or digits" in operator_api.post("/api/v1/classes/", {"root": "abc"}).text
    assert error(operator_api.post("/api/v1/series/", {"symbol": "XYZ260116C00050000"}))[1] == "expired"
    assert error(operator_api.post("/api/v1/series/", {"symbol": "XYZ271399C00050000"}))[1] == "invalid"
    assert error(operator_api.post("/api/v1/series/", {"symbol": LATER_CALL, "prev_close": 1.2}))[2] == "prev_close"
    assert operator_api.post("/api/v1/classes/XYZ/start-day/").json()["phase"] == "pre_opening"
    assert error(operator_api.post("/api/v1/classes/XYZ/start-day/"))[:2] == (409, "wrong_state")
    assert (states(market), summary(market)["kind"]) == ({CALL: "pre_open"}, "etf")

    operator_api.post(f"/api/v1/series/{CALL}/delist/")
    assert states(market) == {}
    assert [operator_api.get(f"/api/v1/series/?class=XYZ{more}").json()["count"] for more in ("", "&listed=false")] == [
        0,
        1,
    ]
    operator_api.post("/api/v1/series/", {"symbol": CALL})
    assert states(market) == {CALL: "pre_open"}


def test_a_feed_reports_prices_but_does_not_run_the_day(market, xyz, feed):
    assert error(feed.post("/api/v1/classes/XYZ/start-day/"))[0] == 403
    assert error(read(factories.api(factories.user("specialist")), **{"class": "XYZ", "open": "51"}))[0] == 403
    assert error(read(feed, **{"class": "XYZ", "open": "51"}))[:2] == (409, "wrong_state")
    services.start_day(None, xyz)
    assert error(read(feed, **{"class": "XYZ", "percent": 60})) == (400, "invalid", "percent")
    assert error(read(feed, **{"class": "XYZ", "opne": "51"})) == (400, "invalid", "readings.0.opne")
    read(feed, **{"class": "XYZ", "last": "50.50"})
    assert not summary(market)["triggered"]
    read(feed, **{"class": "XYZ", "open": "51", "last": "51.10", "prev_close": "49.90"})
    assert summary(market)["triggered"]
    underlying = feed.get("/api/v1/classes/XYZ/").json()["underlying"]
    assert [underlying[key] for key in ("prev_close", "open", "last")] == ["49.90", "51.00", "51.10"]


def test_away_quotes_are_taken_all_or_none(market, xyz, feed):
    def away():
        top = market.ask({"ask": "tops", "class": "XYZ", "series": [CALL]})["series"][0]
        return top["away_bid"], top["away_ask"]

    services.start_day(None, xyz)
    quote = {"series": CALL, "bid": "1.10", "ask": "1.30"}
    assert error(feed.post("/api/v1/away/", {"quotes": [quote, {"series": "NOPE"}]}))[1] == "unknown_series"
    assert away() == (None, None)
    assert feed.post("/api/v1/away/", {"quotes": [quote]}).json() == {"accepted": 1}
    assert away() == ("1.10", "1.30")
    feed.post("/api/v1/away/", {"quotes": [quote | {"bid": "0.00"}]})
    assert away() == (None, "1.30")


def test_an_index_opens_by_the_weight_of_its_components(market, feed):
    index = services.list_class(None, "IDX", kind="index")
    weights = [{"symbol": symbol, "weight": weight} for symbol, weight in (("A", "49.9"), ("B", "50"), ("C", "0.1"))]
    assert feed.post("/api/v1/classes/IDX/set-components/", {"components": weights}).status_code == 200
    services.start_day(None, index)
    assert error(read(feed, **{"class": "IDX", "components": ["A", "Z"]}))[1] == "unknown_component"
    seen = []
    for symbol in "ABC":
        read(feed, **{"class": "IDX", "components": [symbol], "open": "400"})
        seen.append((summary(market, "IDX")["underlying_percent"], summary(market, "IDX")["triggered"]))
    assert seen == [(49, False), (99, False), (100, True)]
    services.end_day(None, index)
    assert {each["opened_at"] for each in feed.get("/api/v1/classes/IDX/components/").json()["components"]} == {None}


def test_the_options_committee_determines_the_crowd_areas(xyz):
    committee = factories.api(factories.user("options"))
    assert committee.post("/api/v1/crowd-areas/", {"name": "North", "classes": ["XYZ"]}).json()["classes"] == ["XYZ"]
    assert committee.post("/api/v1/classes/XYZ/change/", {"name": "Other"}).status_code == 403


def test_crowd_areas_and_the_calendar(xyz, operator_api):
    north = operator_api.post("/api/v1/crowd-areas/", {"name": "North", "classes": ["XYZ"]}).json()
    assert error(operator_api.post("/api/v1/crowd-areas/", {"name": "North", "classes": []}))[:2] == (
        409,
        "already_exists",
    )
    operator_api.post("/api/v1/crowd-areas/", {"name": "South", "classes": ["XYZ"]})
    assert (north["classes"], operator_api.get(f"/api/v1/crowd-areas/{north['id']}/").json()["classes"]) == (
        ["XYZ"],
        [],
    )

    def open_days():
        return [
            day["day"] for day in operator_api.get("/api/v1/calendar/?last=2027-01-18").json()["days"] if day["hours"]
        ]

    operator_api.post("/api/v1/special-days/", {"day": "2027-01-15", "reason": "Storm"})
    assert open_days() == ["2027-01-14"]
    operator_api.post("/api/v1/special-days/2027-01-15/remove/")
    assert open_days() == ["2027-01-14", "2027-01-15"]
    assert error(operator_api.get("/api/v1/calendar/?first=9999-12-31"))[2] == "first"
