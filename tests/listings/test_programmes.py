"""Listing by rule, through the schedule, the pages and the API."""

import json
import re
from datetime import date
from html import unescape

import pytest

from exchange.journal.models import OutboxEntry
from exchange.listings import services, signals
from exchange.listings.models import Addition, OptionClass, Programme, Series
from exchange.listings.programme import outlook
from exchange.listings.services import programmes, schedule, special_days
from tests.listings.conftest import CALL, error, states
from tests.listings.test_many_classes import queries
from tests.support import factories
from tests.support.docs import blocks
from tests.support.pages import visible_text


@pytest.fixture
def api(operator, clock):
    return factories.api(operator)


@pytest.fixture
def member(db):
    return factories.user("market_maker", participant=factories.participant("TORT"))


def by_rule(*roots, cents=5100, **terms):
    wanted = [services.NewClass(root, underlying_close_cents=cents, scheduled=True) for root in roots]
    return [each.option_class for each in programmes.list_from_prices(None, wanted, **{"strikes_each_side": 1} | terms)]


def listed(field, root="ABC"):
    values = Series.objects.filter(listed=True, option_class__root=root).values_list(field, flat=True)
    return " ".join(f"{each:%m-%d}" if field == "expiry" else f"{each.normalize():f}" for each in sorted(set(values)))


def post(api, path, **data):
    return api.post(path, data, format="multipart", follow=True)


def hidden(response, name):
    return unescape(re.search(rf'name="{name}" value="([^"]*)"', response.text)[1])


def test_an_exchange_left_alone_or_down_never_runs_out(market, clock, member, xyz):
    [abc, _] = by_rule("ABC", "DEF", weeklies=1)
    assert listed("expiry") == "01-15 01-22 02-19 03-19 06-17"  # 18 June is a holiday.
    clock("2027-01-15 08:30")
    schedule.run()
    services.post_readings(None, [services.Reading(abc, 5100, last_cents=5600)])
    market.settle()
    assert member.notices.count() == 1
    for moment in ("2027-01-15 16:00", "2027-01-19 08:30", "2027-01-19 08:31"):
        clock(moment)
        schedule.run()
        market.settle()
    assert (listed("expiry"), listed("strike")) == ("01-22 02-19 03-19 06-17 09-17", "50 55 60")
    assert member.notices.count() == 2
    notice = member.notices.latest("pk")
    assert (notice.title, notice.body[-12:]) == ("16 new series in ABC and DEF", "15 Jan 2027.")
    assert "60 in 22 Jan 2027, 19 Feb 2027" in visible_text(factories.api(member).get(notice.url).text)

    clock("2027-12-20 10:00")
    schedule.run()
    assert listed("expiry") == "12-23 01-21 02-18 03-17 06-16"
    assert set(states(market, "ABC").values()) == {"pre_open"} and len(states(market, "ABC")) == 20
    assert listed("expiry", "XYZ") == ""
    assert [entry.rejections for entry in OutboxEntry.objects.all() if entry.rejections] == []


def test_a_run_that_fails_leaves_nothing_and_the_next_does_it_all(market, clock, member):
    by_rule("ABC")
    clock("2027-01-19 08:30")

    def fail(**_):
        raise ZeroDivisionError

    signals.day_started.connect(fail)
    try:
        with pytest.raises(schedule.Unfinished):
            schedule.run()
    finally:
        signals.day_started.disconnect(fail)
    assert (Addition.objects.count(), member.notices.count(), "09-17" in listed("expiry")) == (1, 1, False)
    schedule.run()
    assert (Addition.objects.count(), member.notices.count(), "09-17" in listed("expiry")) == (2, 2, True)


def test_a_change_to_the_calendar_doubles_no_month_and_a_delisted_series_stays_so(market, clock, operator):
    before = special_days.set_special_day(operator, date(2027, 2, 19), "Storm")
    [abc] = by_rule("ABC")
    special_days.remove_special_day(operator, before)
    special_days.set_special_day(operator, date(2027, 3, 19), "Storm")
    services.delist_series(operator, abc, ["ABC270115C00050000"])
    services.start_day(operator, abc)
    assert (listed("expiry"), len(states(market, "ABC"))) == ("01-15 02-18 03-19 06-17", 15)


def test_many_classes_take_the_queries_of_a_few(market, clock, member):
    def counts(roots):
        clock("2027-01-14 05:00")
        classes = []
        found = [queries(lambda: classes.extend(by_rule(*roots)))]
        found.append(queries(lambda: programmes.follow(None, classes, weeklies=1)))
        clock("2027-01-19 08:30")
        found.append(queries(outlook.tomorrow))
        return [*found, queries(lambda: services.start_days(None, classes))]

    assert counts(["A", "B"]) == counts([f"M{n}" for n in range(20)])
    assert member.notices.count() == 6


def test_tomorrow_shows_what_then_happens(market, clock, operator, xyz):
    [abc] = by_rule("ABC")
    clock("2027-01-15 10:00")
    schedule.run()
    services.post_readings(None, [services.Reading(abc, 5100, last_cents=5600)])
    api = factories.api(operator)
    rows = api.get("/api/v1/programmes/tomorrow/").json()["results"]
    assert [(row["class"], row["day"], row["added"], row["expiring"]) for row in rows] == [
        ("ABC", "2027-01-19", 10, 4),
        ("XYZ", "2027-01-19", 0, 1),
    ]
    assert "10 series are added and 5 expire" in visible_text(api.get("/programmes/tomorrow/").text)
    assert "ABC270917P00060000" in api.get("/programmes/tomorrow/ABC/").text
    foreseen, before = api.get("/api/v1/programmes/tomorrow/ABC/").json()["series"], set(states(market, "ABC"))
    clock("2027-01-19 08:30")
    schedule.run()
    after = set(states(market, "ABC"))
    happened = dict.fromkeys(after - before, "added") | dict.fromkeys(before - after, "expiring")
    assert {each["symbol"]: each["change"] for each in foreseen} == happened


def test_the_operator_is_told_once_of_a_slipped_price_and_may_accept_it(market, api, operator):
    [abc] = by_rule("ABC")
    services.post_readings(None, [services.Reading(abc, prev_close_cents=51_500)])
    for _ in range(2):
        services.start_day(None, abc)
        services.end_day(None, abc)
    assert (listed("strike"), operator.notices.count()) == ("50 55", 1)
    assert "Price in doubt" in api.get(operator.notices.get().url).text
    assert api.post("/api/v1/programmes/list-now/", {"all": True}).json()["changed"] == 0
    preview = post(api, "/programmes/tomorrow/", list="list", bulk="accept", row="ABC")
    assert "16 series, at 510, 520" in visible_text(preview.text)
    post(api, "/programmes/tomorrow/", list="list", bulk="accept", shown=hidden(preview, "shown"))
    assert listed("strike") == "50 55 510 520"


def test_the_series_around_a_wrong_first_price_are_delisted_together(market, api, member):
    [abc] = by_rule("ABC", cents=51_500)
    services.post_readings(None, [services.Reading(abc, prev_close_cents=5150)])
    api.post("/api/v1/programmes/accept-prices/", {"all": True})
    page, chosen = "/classes/ABC/?lowest=515", {"list": "list", "bulk": "delist"}
    assert "Delist" not in post(factories.api(member), page, all="1", **chosen).text
    preview = post(api, page, all="1", **chosen)
    assert listed("strike") == "50 55 510 520"
    assert "Delisted 8 series" in post(api, page, shown=hidden(preview, "shown"), **chosen).text
    rest, route = [each for each in states(market, "ABC") if "510000" in each], "/api/v1/classes/ABC/delist-series/"
    assert error(api.post(route, {"symbols": [*rest, CALL]})) == (400, "invalid", "symbols")
    assert [api.post(route, {"symbols": rest}).json()["delisted"] for _ in range(2)] == [8, 0]
    assert (listed("strike"), len(states(market, "ABC"))) == ("50 55", 16)


def test_the_checklist_remembers_a_day_that_opened_and_closed_without_a_trade(market, api):
    [abc] = by_rule("ABC")
    services.start_day(None, abc)
    assert "1 of 7 done" in visible_text(api.get("/day/").text)
    services.post_readings(None, [services.Reading(abc, 5100)])
    services.end_day(None, abc)
    assert "2 of 7 done" in visible_text(api.get("/day/").text)


def test_setting_changing_and_stopping_by_api(market, api, xyz):
    def send(verb, **body):
        return api.post(f"/api/v1/programmes/{verb}/", {"classes": ["XYZ"], **body})

    assert api.get("/api/v1/classes/XYZ/").json()["programme"] is None
    [effect] = send("set", dry_run=True).json()["effects"]
    assert (effect["detail"], Programme.objects.count()) == ("86 series, at 25 to 75", 0)
    assert error(send("set", weeklies=6)) == (400, "invalid", "weeklies")
    send("set", cycle="january", strike_interval="dollar", strikes_each_side=1)
    assert (listed("expiry", "XYZ"), listed("strike", "XYZ")) == ("01-15 02-19 04-16 07-16", "49 50 51")
    assert Series.objects.get(symbol=CALL).prev_close_cents == 120
    assert send("set", cycle="january").json()["changed"] == 0
    send("set", weeklies=1, list_now=False)
    terms = api.get("/api/v1/programmes/XYZ/").json()
    assert (terms["cycle"], terms["weeklies"], "01-22" in listed("expiry", "XYZ")) == ("january", 1, False)
    send("list-now")
    assert "01-22" in listed("expiry", "XYZ")
    assert [each["series_count"] for each in api.get("/api/v1/series-additions/?class=XYZ").json()["results"]] == [
        22,
        6,
    ]
    send("stop")
    assert (api.get("/api/v1/programmes/").json()["count"], len(states(market))) == (0, 30)


def test_named_classes_are_previewed_on_the_terms_that_are_then_set(market, api, xyz):
    path, terms = "/programmes/named/", {"bulk": "follow", "when": "now", "strikes_each_side": "1"}
    first = post(api, path, classes="xyz", bulk="follow")
    second = post(api, path, shown=hidden(first, "shown"), **terms)
    assert "22 series, at 45, 50, 55" in visible_text(second.text) and not Programme.objects.exists()
    assert "Listed 22 series" in post(api, path, shown=hidden(second, "shown"), **terms).text


def test_a_class_from_a_root_and_a_price(market, api):
    created = api.post("/api/v1/classes/", {"root": "ABC", "price": "26"}).json()
    assert (created["series_count"], created["programme"]["cycle"]) == (80, "march")
    assert error(api.post("/api/v1/classes/", {"root": "DEF", "programme": {}})) == (400, "invalid", "price")
    many = {"classes": [{"root": root, "price": "10"} for root in ("DEF", "ABC")], "strikes_each_side": 1}
    assert error(api.post("/api/v1/programmes/list-classes/", many))[:2] == (409, "already_listed")
    many["classes"].pop()
    assert api.post("/api/v1/programmes/list-classes/", many).json()["classes"][0]["strikes"] == ["7.5", "10", "12.5"]

    one = {"root": "idx", "kind": "index", "increments": "standard", "by_rule": "on"}
    assert "or untick this" in post(api, "/classes/new/", **one).text
    assert "80 series" in visible_text(post(api, "/classes/new/", underlying_close_cents="401", **one).text)

    assert "Line 2" in post(api, "/programmes/new/", classes="ghi 5\njkl 0").text
    assert "Named twice: GHI" in post(api, "/programmes/new/", classes="ghi 5\nghi 6").text
    seen = hidden(post(api, "/programmes/new/", classes="ghi 500"), "seen")
    seen = hidden(post(api, "/programmes/new/", classes="ghi $51", seen=seen), "seen")
    assert not OptionClass.objects.filter(root="GHI").exists()
    assert "Listed GHI, with 80 series" in post(api, "/programmes/new/", classes="ghi $51", seen=seen).text
    assert len(states(market, "GHI")) == 80


def test_one_step_lists_only_so_many_series(market, api, xyz, monkeypatch):
    monkeypatch.setattr(programmes, "MAX_SERIES_AT_ONCE", 85)
    assert error(api.post("/api/v1/programmes/set/", {"all": True}))[1] == "too_many"
    assert not Programme.objects.exists()


def test_the_guides_example(market, api):
    by_rule("ANVL", "INKW")
    [example] = blocks("json", "guides/listing-by-rule.md")
    assert api.post("/api/v1/programmes/set/", json.loads(example)).json()["changed"] == 2
