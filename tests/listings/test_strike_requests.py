"""A member asks for a strike."""

import pytest
from playwright.sync_api import expect

from exchange.listings import services
from exchange.listings.models import StrikeRequest
from exchange.listings.services import strike_requests
from tests.listings.conftest import error, states
from tests.listings.test_programmes import api, by_rule, hidden, listed, member, post  # noqa: F401
from tests.support import factories

PATH = "/api/v1/strike-requests/"


@pytest.fixture
def abc(market, clock):
    return by_rule("ABC")[0]


@pytest.fixture
def ask(member, abc):  # noqa: F811
    client = factories.api(member)
    return lambda strike, **more: client.post(PATH, {"class": "ABC", "strike": strike, **more})


@pytest.fixture
def rival(db):
    return factories.user("broker", participant=factories.participant("OWL", "broker"))


def test_the_rule_grants_a_regular_strike_near_the_price_and_names_nobody(market, ask, rival):
    answer = ask("65", expiry="270219", reason="Our own plan")
    assert (answer.status_code, answer.json()["status"]) == (201, "granted")
    assert {symbol for symbol in states(market, "ABC") if "65000" in symbol} == {
        "ABC270219C00065000",
        "ABC270219P00065000",
    }
    assert rival.notices.get().title == "2 new series in ABC"
    for path in (PATH, "/strike-requests/", "/programmes/added/", "/api/v1/series-additions/", "/api/v1/inbox/"):
        text = factories.api(rival).get(path).text
        assert "Our own plan" not in text and "TORT" not in text
    assert factories.api(rival).get(f"{PATH}{answer.json()['id']}/").status_code == 404
    assert ask("65").json()["status"] == "granted" and len(states(market, "ABC")) == 24


def test_any_other_waits_and_says_why(ask, abc, xyz):
    services.delist_series(None, abc, ["ABC270115C00050000"])
    for answer, why in (
        (ask("52.5"), "regular strikes"),
        (ask("550"), "over 50%"),
        (ask("50"), "delisted"),
        (ask("55", **{"class": "XYZ"}), "does not list by rule"),
    ):
        assert answer.json()["status"] == "pending" and why in answer.json()["answer"]
    assert listed("strike") == "50 55"


def test_slips_are_refused(ask, monkeypatch):
    assert error(ask("50")) == (409, "already_listed", "strike")
    assert error(ask("0")) == error(ask("1.0001")) == (400, "invalid", "strike")
    assert "15 Jan 2027, 19 Feb 2027" in ask("60", expiry="2027-02-18").json()["error"]["message"]
    assert (ask("52.5").status_code, error(ask("52.50"))[1]) == (201, "already_requested")
    monkeypatch.setattr(strike_requests, "MAX_A_DAY", 1)
    assert error(ask("60"))[1] == "too_many"


def test_the_operator_decides_once_and_the_member_hears_once(ask, api, member, rival, clock, abc, operator):  # noqa: F811
    first, second, third, fourth = (ask(strike).json()["id"] for strike in ("51", "52", "53", "54"))
    stale = ask("56", expiry="2027-01-15").json()["id"]
    preview = post(api, "/strike-requests/", list="list", bulk="grant", row=[first, second])
    post(api, "/strike-requests/", list="list", bulk="grant", shown=hidden(preview, "shown"))
    assert listed("strike") == "50 51 52 55"
    assert member.notices.filter(title__startswith="The operator has granted 2 requests").count() == 1
    assert error(api.post(f"{PATH}{first}/refuse/", {"reason": "Late"}))[:2] == (409, "wrong_state")
    api.post(f"{PATH}{third}/refuse/", {"reason": "Too close to the others"})
    assert "Too close to the others" in factories.api(member).get("/strike-requests/").text
    assert factories.api(rival).post(f"{PATH}{fourth}/withdraw/").status_code == 404
    assert factories.api(member).post(f"{PATH}{fourth}/withdraw/").json()["status"] == "withdrawn"
    clock("2027-01-19 08:30")
    assert error(factories.api(operator).post(f"{PATH}{stale}/grant/"))[1] == "expired"
    services.start_day(None, abc)
    assert StrikeRequest.objects.get(pk=stale).status == "lapsed"


def test_from_a_root_and_a_price_to_a_strike_asked_for_on_the_chain(stack, window):
    operator = window("operator")
    operator.goto("/programmes/new/")
    operator.get_by_label("Roots and prices").fill("rule 51")
    operator.get_by_label("Strikes on each side").select_option("1")
    operator.get_by_role("button", name="Show the effect").click()
    operator.get_by_role("button", name="List 1 class").click()
    expect(operator.get_by_text("Listed RULE, with 16 series")).to_be_visible()

    broker = window("broker")
    broker.goto("/market/RULE/")
    broker.get_by_role("link", name="Ask for a strike").click()
    broker.get_by_label("Strike", exact=True).fill("$52.50")
    broker.get_by_role("button", name="Ask", exact=True).click()
    expect(broker.get_by_role("row", name="RULE 52.5")).to_contain_text("Pending")

    operator.goto("/strike-requests/")
    operator.get_by_label("Select RULE 52.5").check()
    operator.get_by_role("button", name="Grant").click()
    operator.get_by_role("button", name="Grant 1 request").click()
    expect(operator.get_by_text("Granted 1 request.")).to_be_visible()
    assert stack.api("broker").get("series/", params={"class": "RULE", "strike": "52.5"}).json()["count"] == 8
