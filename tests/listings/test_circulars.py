import io
from datetime import date, time

import pytest
from pypdf import PdfReader

from exchange.engine.messages.params import DEFAULTS
from exchange.listings import bounds, calendar, services
from exchange.listings.services import schedule
from tests.listings.conftest import error, summary
from tests.support import factories


@pytest.fixture
def committee(xyz):
    user = factories.user("options")
    client = factories.api(user)
    client.force_authenticate(user)  # These tests move the clock past the end of a session.
    return client


def publish(client, effective_on="2027-01-14", **fields):
    body = {"title": "Changes in XYZ", "effective_on": effective_on, "classes": ["XYZ"]}
    return client.post("/api/v1/circulars/", body | fields)


def test_a_change_takes_effect_on_its_date_and_members_are_told(market, committee, clock):
    member = factories.user("market_maker")
    circular = publish(committee, "2027-01-15", params={"quorum_wait_ms": 60_000}).json()
    assert (circular["number"], circular["status"]) == ("2027-001", "scheduled")
    assert member.notices.get().url == "/circulars/2027-001/"
    schedule.run()
    assert summary(market)["params"]["quorum_wait_ms"] == 120_000
    clock("2027-01-15 00:00")
    schedule.run()
    assert summary(market)["params"]["quorum_wait_ms"] == 60_000
    circular = committee.get("/api/v1/circulars/?class=XYZ").json()["results"][0]
    assert (circular["status"], circular["classes"][0]["previous"]) == ("in_force", {"quorum_wait_ms": 120_000})
    assert error(committee.post("/api/v1/circulars/2027-001/withdraw/", {"reason": "No"}))[:2] == (409, "wrong_state")


def test_a_designation_waits_for_the_close_and_is_not_overtaken(market, committee, xyz, clock):
    services.start_day(None, xyz)
    assert publish(committee, params={"streaming": False, "wheel_lot": 5}).json()["status"] == "waiting"
    assert publish(committee, params={"wheel_lot": 7}).json()["status"] == "waiting"
    assert publish(committee, params={"equal_weight": 30}).json()["status"] == "in_force"
    assert summary(market)["params"]["streaming"]
    clock("2027-01-14 16:00")
    schedule.run()
    params = summary(market)["params"]
    assert (params["streaming"], params["wheel_lot"]) == (False, 7)
    clock("2027-01-15 06:00")
    publish(committee, "2027-01-15", params={"streaming": True})
    xyz.refresh_from_db()
    assert (xyz.streaming, xyz.streaming_since) == (True, date(2027, 1, 15))


def test_every_parameter_of_the_engine_is_adjustable_or_fixed():
    assert set(bounds.PARAMETERS) == set(DEFAULTS)


def test_the_filed_bounds(committee):
    for name, value in {
        "quorum_wait_ms": 120_001,
        "imbalance_interval_ms": 5_001,
        "min_quote_size": 9,
        "counting_period_ms": 500,
        "auto_execution": False,
    }.items():
        assert error(publish(committee, params={name: value})) == (400, "out_of_bounds", f"params.{name}")
    assert error(publish(committee, pre_opening_minutes=59)) == (400, "out_of_bounds", "pre_opening_minutes")
    assert error(publish(committee, params={"increments": ["penny"]})) == (400, "invalid", "params.increments")
    assert error(publish(committee, "2027-01-13")) == (400, "invalid", "effective_on")
    assert error(publish(committee, classes=["NOPE"])) == (400, "unknown_class", "classes")
    assert error(publish(factories.api(factories.user("operator"))))[0] == 403


def test_a_longer_pre_opening(committee):
    publish(committee, "2027-01-15", classes=[], pre_opening_minutes=120)
    assert [calendar.hours(date(2027, 1, day)).pre_opening.time() for day in (14, 15)] == [time(8, 30), time(7, 30)]


def test_a_withdrawn_circular_changes_nothing(market, committee, clock):
    publish(committee, "2027-01-15", title="<b>Zażółć</b>", params={"wheel_lot": 5})
    assert committee.post("/api/v1/circulars/2027-001/withdraw/", {"reason": "A slip"}).json()["status"] == "withdrawn"
    clock("2027-01-15 09:00")
    schedule.run()
    assert summary(market)["params"]["wheel_lot"] == 10
    text = PdfReader(io.BytesIO(committee.get("/api/v1/circulars/2027-001/pdf/").content)).pages[0].extract_text()
    assert "<b>Zażółć</b>" in text
    assert "A slip" in text


def test_the_page_previews_refuses_and_publishes(market, committee):
    form = {"title": "Quicker notices", "effective_on": "2027-01-14", "classes": "xyz", "imbalance_interval_ms": "2.5"}
    assert "<td>2.5 s</td>" in committee.get("/circulars/new/preview/", form).text
    refused = committee.post("/circulars/new/", form | {"imbalance_interval_ms": "6"}, format="multipart")
    assert "may only be shortened from 5 s. (Rule 1017)" in refused.text
    assert 'value="Quicker notices"' in refused.text
    page = committee.post("/circulars/new/", form | {"book_match": "no"}, format="multipart", follow=True)
    assert "In force" in page.text
    params = summary(market)["params"]
    assert (params["imbalance_interval_ms"], params["book_match"]) == (2500, False)
