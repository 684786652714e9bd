"""The state of the market as a page, from stored status."""

import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.accounts import inbox
from exchange.accounts.models import Role
from exchange.console import navigation
from exchange.journal import placement
from floorbook.monitoring import readings
from floorbook.overview import classes
from tests.overview.conftest import standing, status, store
from tests.support import factories
from tests.support.pages import visible_text


def data(response, name):
    return json.loads(re.search(f'id="{name}" type="application/json">(.*?)</script>', response.text)[1])


@pytest.mark.parametrize(
    ("roles", "is_home"),
    [
        ([Role.OPERATOR], True),
        ([Role.OFFICIAL], True),
        ([Role.SURVEILLANCE, Role.OFFICIAL], True),
        ([Role.SURVEILLANCE], False),
        ([Role.COMMITTEE], False),
    ],
)
def test_it_is_home_for_operators_and_officials_who_land_there(db, roles, is_home):
    user = factories.user(*roles)
    inbox.notify([user], "A notice for you", "", "")
    page = factories.api(user).get("/").text
    assert ('id="market"' in page, navigation.landing(user) == "/") == (is_home, is_home)
    assert "A notice for you" in page
    assert ('href="/market-state/"' in page) == (Role.SURVEILLANCE in roles)


def test_a_new_exchange_shows_its_operator_the_steps(operator):
    page = visible_text(operator.get("/").text)
    assert "From empty to trading 0 of 7 done" in page and "No class is listed yet" in page


def test_it_says_what_is_wrong_and_who_has_stopped(morning, official):
    answer = official.get("/market-state/market/")
    page = visible_text(answer.text)
    assert "Series open 20 of 60 Classes halted 1 10 series Classes stuck 1 10 series Classes waiting 1 10" in page
    assert "HALT Halted 10 series STUCK Imbalance 10 series 250 contracts QUEUE Queued 3 orders" in page
    assert "TORT Tortoise 1 killed 1 tripped 1 short HARE 1 short" in page
    tiles = data(answer, "tiles-data")
    assert (tiles["roots"], tiles["states"]) == ("FINE HALT LATE QUEUE SHUT STUCK", "ohwocs")
    assert (tiles["queued"], sorted(tiles["stopped"].split())) == ("QUEUE", ["FINE", "QUEUE", "STUCK"])


def test_a_card_gives_one_class_s_figures(morning, official):
    card = visible_text(official.get("/market-state/classes/STUCK/").text)
    assert "0 of 10 series open Imbalance 7 No quote 3 Stopped TORT Customer contracts 250" in card
    assert official.get("/market-state/classes/NONE/").status_code == 404


def test_a_tile_leads_to_where_the_role_can_act(market, operator, official):
    assert operator.post("/api/v1/classes/", {"root": "XYZ"}).status_code == 201
    market.settle()
    leads = {client: data(client.get("/"), "tiles-leads") for client in (operator, official)}
    assert leads[operator]["waiting"] == "/day/any-root/underlying/"
    assert leads[official]["waiting"] == leads[official]["halted"] == "/floor/openings/any-root/"
    for client, addresses in leads.items():
        for address in set(addresses.values()):
            assert client.get(address.replace("any-root", "XYZ")).status_code == 200, address


def test_many_halts_do_not_crowd_out_what_is_stuck_or_queued(morning):
    store(*(status(f"H{number}", "halted", customer_contracts=number) for number in range(20)))
    assert [each.root for each in classes.needing_attention(4)] == ["H19", "H18", "STUCK", "QUEUE"]


def test_the_list_of_standings_leads_with_the_worst_and_filters(morning, official):
    def rows(query):
        return [(row.participant, row.root) for row in official.get(f"/quoting/?{query}").context["list"].page]

    assert rows("")[:3] == [("TORT", "FINE"), ("TORT", "QUEUE"), ("HARE", "QUEUE")]
    assert rows("standing=stopped&participant=tort") == [("TORT", "FINE"), ("TORT", "QUEUE"), ("TORT", "STUCK")]
    assert rows("standing=met&class=fine") == [("HARE", "FINE")]


def test_the_page_never_waits_for_health_which_then_names_the_classes_that_are_down(morning, official, monkeypatch):
    placement.place(["FINE", "HALT"])
    with monkeypatch.context() as patch:
        patch.setattr(readings, "glance", lambda: pytest.fail("The page read the health"))
        assert "Waiting for the parts to answer" in official.get("/").text
    health = official.get("/market-state/health/").text
    assert "Orders and quotes are refused in FINE, HALT." in visible_text(health)
    assert sorted(re.search('data-down="(.*?)"', health)[1].split()) == ["FINE", "HALT"]


def test_3000_classes_take_no_more_queries_than_20_and_stay_small(operator):
    def cost(numbers):
        store(*(status(f"C{number:05}", "stuck", manual_orders=1) for number in numbers))
        store(*(standing(f"P{number % 50}", f"C{number:05}", met=False) for number in numbers))
        with CaptureQueriesContext(connection) as queries:
            sizes = [len(operator.get(path).content) for path in ("/", "/quoting/", "/api/v1/market-state/")]
        return len(queries), max(sizes)

    operator.get("/")
    (few, _), (many, size) = cost(range(20)), cost(range(20, 3000))
    assert many == few and size < 150_000
