"""The desk, a market maker's summary and the market's overview, which read the stored status of many classes."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.console import side_calls
from exchange.journal import transport
from exchange.journal.models import ClassStatus
from exchange.listings import services as listings
from exchange.trading import tasks
from exchange.trading.selectors import day_sums
from tests.support import factories
from tests.support.pages import visible_text
from tests.trading.conftest import CALL, PUT, error, order, quote, start_class

QUOTES, ORDERS, DESK = "/api/v1/quotes/", "/api/v1/orders/", "/api/v1/desk/"


def call_in(root):
    return CALL.replace("XYZ", root)


def open_class(people, market, root, quoted=2):
    """With REMOTE's quote, the best offer, in this many of its two series."""
    series = [call_in(root), PUT.replace("XYZ", root)]
    option_class = start_class(market, root, series)
    people.specialist.post(QUOTES, {"class": root, "quotes": [quote(each) for each in series]})
    listings.open_underlying(None, option_class)
    market.settle()
    people.rsqt.post(QUOTES, {"class": root, "quotes": [quote(each, ask="1.15") for each in series[:quoted]]})


def trip(people, root):
    people.rsqt.post("/api/v1/risk-limits/", {"class": root, "contracts": 5})
    people.broker.post(ORDERS, order(size=6, price="1.15", series=call_in(root)))


def roots_in(response, pattern=r'data-root="(\w+)"'):
    assert response.status_code == 200
    return list(dict.fromkeys(re.findall(pattern, response.text)))


def listed(client, query):
    return [row["class"] for row in client.get(f"{DESK}?{query}").json()["results"]]


@pytest.fixture
def mixed(xyz, market):
    """REMOTE is tripped in TRIP, locked in LOCK, short in SHRT and XYZ, and meets its duty in MET. IDLE is not open."""
    for root, quoted in {"MET": 2, "SHRT": 1, "TRIP": 2, "LOCK": 2}.items():
        open_class(xyz, market, root, quoted)
    start_class(market, "IDLE", [call_in("IDLE")])
    trip(xyz, "TRIP")
    market.run({"op": "set_params", "class": "LOCK", "params": {"counting_period_ms": 600_000}})
    xyz.rsqt.post(QUOTES, quote(call_in("LOCK"), bid="1.20", ask="1.40"))
    return xyz


def test_the_worst_come_first_everywhere_and_each_total_leads_to_its_classes(mixed):
    rsqt, worst_first = mixed.rsqt, ["TRIP", "LOCK", "SHRT", "XYZ", "MET", "IDLE"]
    on_page = r'<a href="/desk/([A-Z]+)/"'
    assert roots_in(rsqt.get("/")) == roots_in(rsqt.get("/desk/classes/"), on_page) == worst_first
    assert roots_in(rsqt.get("/desk/XYZ/meters/")) == ["TRIP", "LOCK", "SHRT", "MET", "IDLE"]
    assert listed(rsqt, "ordering=urgency") == worst_first
    assert listed(rsqt, "page_size=4&page=2") == ["TRIP", "XYZ"]

    subsets = {
        "attention": ["TRIP", "LOCK", "SHRT", "XYZ"],
        "tripped": ["TRIP"],
        "locked": ["LOCK"],
        "short": ["TRIP", "SHRT", "XYZ"],
        "met": ["LOCK", "MET"],
        "not_due": ["IDLE"],
    }
    counts = {name: len(roots) for name, roots in subsets.items()}
    assert rsqt.get(f"{DESK}totals/").json() == {"classes": 6, "killed": 0, **counts}
    for name, roots in subsets.items():
        assert listed(rsqt, f"show={name}&ordering=urgency") == roots
        assert roots_in(rsqt.get(f"/desk/classes/?show={name}"), on_page) == roots
    assert error(rsqt.get(f"{DESK}?show=nothing")) == (400, "invalid", "show")
    assert [rsqt.get(f"{DESK}?class={root}").json()["results"][0]["tripped"] for root in ("trip", "met")] == [
        "contracts",
        None,
    ]
    assert "TRIP,Tripped,RSQT,60,2,0,2,0" in rsqt.get("/desk/classes/?export=csv").text

    following = {root: rsqt.get(f"/desk/{root}/next/").url for root in ("MET", "TRIP", "XYZ")}
    assert following == {"MET": "/desk/TRIP/", "TRIP": "/desk/LOCK/", "XYZ": "/desk/TRIP/"}
    assert [rsqt.get("/desk/jump/", {"q": text}).url for text in ("sh", " Met ")] == ["/desk/SHRT/", "/desk/MET/"]
    assert "No class matches “<b>”" in visible_text(rsqt.get("/desk/jump/?q=<b>", follow=True).text)


def test_the_reason_why_one_cannot_quote_takes_the_place_of_the_other_classes(xyz, market):
    start_class(market, "IDLE", [call_in("IDLE")])
    assert roots_in(xyz.rsqt.get("/desk/XYZ/meters/")) == ["IDLE"]
    sqt = factories.api(factories.user("market_maker", participant=factories.participant("AWAY", "sqt")))
    for root in ("XYZ", "IDLE"):
        market.run({"op": "assign", "class": root, "participant": "AWAY", "role": "sqt", "location": "off_floor"})
    meters = sqt.get("/desk/XYZ/meters/")
    assert ("You are off the floor" in meters.text, 'href="/check-in/"' in meters.text) == (True, True)
    assert roots_in(meters) == []


def test_nobody_sees_another_firms_standing(mixed):
    outsider = factories.api(factories.user("market_maker", participant=factories.participant("OTHER")))
    asking = "participant=REMOTE&code=REMOTE"
    paths = ["/?", "/desk/classes/?", "/desk/classes/?export=csv&", "/risk/?", "/risk/reenter/?", "/desk/TRIP/?"]
    paths += ["/desk/summary/?", "/desk/MET/meters/?", "/desk/jump/?q=trip&", "/market/?"]
    for client in (mixed.specialist, outsider):
        for path in paths:
            page = client.get(path + asking, headers={"X-Fragment": "1"})
            assert page.status_code == 200, path
            assert not re.search(r"RSQT|bad\">Tripped|,Tripped|limit tripped|Re-enter in", page.text), path
        assert client.get(f"{DESK}totals/?{asking}").json()["tripped"] == 0
        assert client.post("/api/v1/risk-limits/reenter-all/", {}).json() == {"classes": []}
    assert listed(outsider, asking) == listed(mixed.broker, asking) == []
    assert listed(mixed.rsqt, "show=tripped") == ["TRIP"]
    assert factories.api(factories.user("market_maker")).get("/").status_code == 200


def test_reentering_everywhere_covers_only_the_trips_that_were_shown(mixed):
    trip(mixed, "MET")
    [shown] = re.findall(r'name="classes" value="([^"]*)"', mixed.rsqt.get("/risk/reenter/").text)
    trip(mixed, "SHRT")
    done = mixed.rsqt.post("/risk/reenter/", {"classes": f"{shown} NOPE"}, "multipart", follow=True)
    assert "You re-entered in 2 classes" in done.text
    assert listed(mixed.rsqt, "show=tripped") == ["SHRT"]
    assert mixed.rsqt.post("/api/v1/risk-limits/reenter-all/", {}).json() == {"classes": ["SHRT"]}
    assert mixed.rsqt.post(QUOTES, quote(call_in("SHRT"))).status_code == 201


def test_quotes_page_across_classes_and_one_pull_is_one_notice(mixed):
    everything = [
        row for root in ("LOCK", "MET", "SHRT") for row in mixed.rsqt.get(f"{QUOTES}?class={root}").json()["results"]
    ]
    assert len(everything) == 5
    for query in ("", f"expiry={CALL[3:9]}&"):
        pages = [mixed.rsqt.get(f"{QUOTES}?{query}page_size=3&page={number}").json() for number in (1, 2)]
        assert (pages[0]["count"], pages[0]["results"] + pages[1]["results"]) == (5, everything)

    mixed.rsqt.post(f"{QUOTES}cancel/", {})
    notices = visible_text(mixed.rsqt.get("/trades/notices/").text)
    assert "LOCK, MET, SHRT Your quotes were pulled" in notices
    assert "TRIP More contracts traded" in notices


def test_the_market_leads_with_exceptions_and_then_the_most_active(mixed, market):
    mixed.broker.post(ORDERS, order(size=9, series=PUT))
    market.run({"op": "halt", "class": "SHRT"})
    market.advance(1000)

    def classes(query=""):
        return roots_in(mixed.committee.get(f"/market/?{query}"), r'<a href="/market/([A-Z]+)/"')

    assert classes() == ["SHRT", "XYZ", "TRIP", "IDLE", "LOCK", "MET"]
    assert (classes("state=pre_open"), classes("q=tr"), classes("sort=root")[0]) == (["IDLE"], ["TRIP"], "IDLE")
    page = visible_text(mixed.committee.get("/market/").text)
    assert "Contracts 15 in 2 trades Premium $1,770 put/call ratio 1.50 Halted 1" in page
    assert re.search(r"Most active series .* XYZ .* 50 Put 1 9 TRIP .* 50 Call 1 6", page)


def test_a_busy_days_sums_are_made_by_a_task_and_shared_but_not_into_the_next_day(xyz):
    def premium(trades):
        side_calls.connection().delete(tasks.ASKED_KEY)
        ClassStatus.objects.update(trades=trades)
        return re.search(r"Premium (\S+)", visible_text(xyz.broker.get("/market/").text))[1]

    side_calls.connection().delete(day_sums.KEY)
    assert [premium(300_000), premium(300_000)] == ["–", "$0"]
    xyz.broker.post(ORDERS, order(size=1))
    assert [premium(300_001), premium(300_001)] == ["$0", "$0"]
    assert [premium(3_000), premium(3_000)] == ["–", "$120"]


def test_queries_and_requests_to_the_engine_do_not_grow_with_the_classes(xyz, market, monkeypatch):
    paths = ["/", "/desk/", "/desk/classes/", "/desk/summary/", "/desk/jump/?q=c", "/market/", "/market/CA/"]
    paths += ["/desk/CA/", "/desk/CA/meters/", "/desk/CA/next/", "/risk/", "/risk/limits/", "/risk/reenter/"]
    paths += ["/orders/new/", "/trades/positions/", "/trades/notices/", DESK, f"{DESK}totals/", f"{QUOTES}?page_size=2"]
    asked = []

    def costs():
        found = {}
        for path in paths:
            xyz.rsqt.get(path)
            asked.clear()
            with CaptureQueriesContext(connection) as queries:
                assert xyz.rsqt.get(path).status_code in (200, 302), path
            found[path] = (len(asked), len(queries) - sum(asked))
        return found

    def add(letters):
        for index, letter in enumerate(letters):
            open_class(xyz, market, f"C{letter}")
            if index % 2:
                trip(xyz, f"C{letter}")

    def counting(*call, post=transport.post):
        """The runner turns while a question waits, on this same connection: its queries are not the page's."""
        before = len(connection.queries_log)
        post(*call)
        asked.append(len(connection.queries_log) - before)

    monkeypatch.setattr(transport, "post", counting)
    add("AB")
    few = costs()
    add("CDEFGHIJKL")
    assert costs() == few
    assert {path for path, (requests, _) in few.items() if requests} == {
        "/market/CA/",
        "/desk/CA/",
        "/trades/positions/",
        paths[-1],
    }
