"""The banner of risk trips and the kill switch."""

import re

from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from exchange.console import live
from exchange.journal.models import Report
from exchange.trading.selectors import trips
from tests.support import factories
from tests.support.pages import visible_text
from tests.trading.conftest import order, quote
from tests.trading.live import LiveClass, ok
from tests.trading.test_many_classes import call_in, open_class

LIMITS = "/api/v1/risk-limits/"
HIDE = "Object.defineProperty(document, 'hidden', {value: true})"


def banner(client, query=""):
    return visible_text(client.get(f"/risk/trips/{query}").text)


def test_every_page_gives_the_figures_of_a_trip_to_its_owner_alone(xyz):
    assert not banner(xyz.specialist)
    xyz.specialist.post(LIMITS, {"contracts": 10, "window_ms": 1000})
    xyz.broker.post("/api/v1/orders/", order(size=12))
    for path in ("/", "/orders/", "/market/XYZ/", "/account/"):
        assert "Risk trip: Traded 12 of 10 contracts in 1 s in XYZ" in visible_text(xyz.specialist.get(path).text)
        assert not any("Risk trip" in other.get(path).text for other in (xyz.rsqt, xyz.broker, xyz.official))
    assert [call["detail"] for call in xyz.specialist.get("/calls/").json()["calls"]] == [
        "Traded 12 of 10 contracts in 1 s in XYZ"
    ]

    xyz.specialist.post(LIMITS, {"contracts": 10, "window_ms": 9000})
    assert "Traded 12 of 10 contracts in XYZ" in banner(xyz.specialist)
    Report.objects.all().delete()
    assert "Traded more than your limit of contracts in XYZ" in banner(xyz.specialist)
    xyz.specialist.post(f"{LIMITS}reenter/", {"class": "XYZ"})
    assert not banner(xyz.specialist)

    xyz.official.post("/api/v1/kill-switches/", {"participant": "BROKER"})
    assert "Kill switch on: BROKER can enter nothing" in visible_text(xyz.broker.get("/orders/").text)
    assert not banner(xyz.rival)


def test_the_firms_other_market_makers_are_told_of_a_trip_and_its_brokers_are_not(xyz):
    firm = xyz.specialist.user.participant.firm
    maker = factories.user("market_maker", participant=factories.participant("MATE", "sqt", firm=firm))
    broker = factories.user("broker", participant=factories.participant("AGENT", "broker", firm=firm))
    assert 'data-live="risk:MATE risk:SPEC"' in factories.api(maker).get("/risk/trips/").text
    assert [live.may_follow(each, "risk:SPEC") for each in (maker, broker, xyz.rsqt.user)] == [True, False, False]
    xyz.specialist.post(LIMITS, {"contracts": 10})
    xyz.broker.post("/api/v1/orders/", order(size=12))
    shown = banner(factories.api(maker))
    assert shown.startswith("Risk trip in your firm: SPEC in XYZ") and "Re-enter" not in shown
    assert not banner(factories.api(broker))


def test_many_trips_are_counted_in_one_query_that_scans_no_table(xyz, market, monkeypatch):
    monkeypatch.setattr(trips, "TRIPS_SHOWN", 2)
    xyz.rsqt.post(LIMITS, {"percent": 25})
    for root in ("AA", "BB", "CC"):
        open_class(xyz, market, root)
        xyz.broker.post("/api/v1/orders/", order(size=6, price="1.15", series=call_in(root)))
    shown = banner(xyz.rsqt)
    assert shown.startswith("Re-enter… Risk trips in 3 classes: Traded 30% of 25% of quoted size in 15 s in CC")
    assert "And 1 more" in shown and "AA" not in shown
    assert re.match(r"Re-enter AA Risk trips in 3 classes: [^:]* in AA", banner(xyz.rsqt, "?class=AA"))

    with CaptureQueriesContext(connection) as asked:
        trips.of(xyz.rsqt.user)
    [query] = asked
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        cursor.execute(f"EXPLAIN {query['sql']}")
        plan = "\n".join(line for (line,) in cursor.fetchall())
    assert "Seq Scan" not in plan and "risk_report" in plan, plan


def test_set_limits_wipes_nothing_and_a_trip_shows_everywhere_without_moving_the_grid(stack, window):
    listed = LiveClass(stack, "TLIMIT", strikes=(50,))
    listed.quote_all()
    listed.open()
    ok(listed.rsqt.post("quotes/", json=quote(listed.symbol(50), ask="1.15")))
    stored = ok(listed.rsqt.post("risk-limits/", json={"class": listed.root, "contracts": 5, "window_ms": 1000}))
    page = window("rsqt")
    page.goto("/risk/")
    page.get_by_role("link", name="Set limits").click()
    page.get_by_label("Largest quote").fill("500")
    page.locator("[name=classes]").fill(listed.root)
    contracts, effect = page.get_by_label("Contracts", exact=True), page.locator("#limits-effect")
    expect(contracts).to_have_value("5")
    contracts.fill("")
    expect(effect).to_contain_text(re.compile(r"Contracts\s+5\s+Off\s+Removed"))
    page.get_by_role("button", name="Save the limits").click()
    expect(page.get_by_label("I mean to loosen")).to_be_focused()
    contracts.fill("5")
    expect(effect).not_to_contain_text("Removed")
    contracts.press("Enter")
    expect(page.get_by_text("The limits are in force.")).to_be_visible()
    assert ok(listed.rsqt.get(f"risk-limits/{stored['id']}/")) == stored | {"max_quote_size": 500}

    away = page.context.new_page()
    away.add_init_script(HIDE)
    away.goto("/orders/")
    page.goto(f"/desk/{listed.root}/")
    expect(page.locator(".chain-row").first).to_be_visible()
    fixed = [page.locator(name) for name in ("#chain", "#finder", "[data-theme-switch]", "#next-class")]
    boxes = [each.bounding_box() for each in fixed]
    ok(listed.broker.post("orders/", json=order(size=6, price="1.15", series=listed.symbol(50))))
    sentence = "Traded 6 of 5 contracts in 1 s in TLIMIT"
    expect(page.locator("#trips summary")).to_contain_text(sentence)
    expect(away).to_have_title(re.compile(sentence))
    expect(page.locator(f"#meter-{listed.root}")).to_contain_text("Tripped")
    assert [each.bounding_box() for each in fixed] == boxes
    bar, shown = page.locator(".topbar").bounding_box(), page.locator("#trips").bounding_box()
    assert shown["y"] + shown["height"] <= bar["height"]

    page.get_by_role("button", name="Re-enter").click()
    expect(away).not_to_have_title(re.compile("TLIMIT"))
    expect(page.locator("#trips")).not_to_contain_text(sentence)
    assert [each.bounding_box() for each in fixed] == boxes
    ok(listed.rsqt.post("quotes/", json=quote(listed.symbol(50))))
    listed.rsqt.delete(f"risk-limits/{stored['id']}/").raise_for_status()
