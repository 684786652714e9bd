"""Triage on the opening monitor: who must act, prompts, and what a selection leads to."""

from datetime import timedelta

import pytest
from django.db.models import F

from exchange.console import live
from exchange.floor.models import FloorRequest, Prompt
from exchange.floor.selectors import stuck
from exchange.journal import reports
from tests.floor.conftest import CALL, PUT, ok, refused
from tests.floor.test_many_classes import add, call
from tests.support import factories
from tests.support.pages import visible_text

IMBALANCES = "/floor/openings/imbalances/"


@pytest.fixture
def imbalanced(floor):
    """The call lacks 50 to sell, and SPEC and SQT quote it. Nobody quotes the put."""
    floor.quote()
    floor.quote("SQT")
    floor.order("buy", 70)
    floor.open_underlying()
    return floor


def imbalance(floor, root, side, size):
    floor.order(side, size, series=call(root))
    floor.quote(series=call(root))


def select(floor, who, path, action, rows, **fields):
    """Both steps of a bulk action: the text of its preview, and the page that follows."""
    browser, asked = factories.api(floor.users[who]), {"list": "list", "bulk": action}
    preview = browser.post(path, {**asked, "row": rows}, format="multipart")
    done = browser.post(path, {**asked, "shown": preview.context["shown"], **fields}, format="multipart", follow=True)
    return visible_text(preview.content.decode()), visible_text(done.content.decode())


def calls(floor, who):
    return ok(factories.api(floor.users[who]).get("/calls/"))["calls"]


def must_act(floor, who, series=CALL):
    return {each["participant"]: each for each in ok(floor.get(who, f"opening-books/{series}/"))["must_act"]}


def test_a_stuck_series_says_who_must_do_what(imbalanced):
    def tasks(who, series):
        return {code: each["task"] for code, each in must_act(imbalanced, who, series).items()}

    quote = "Enter an opening quote"
    assert tasks("official1", CALL) == {"SPEC": "Offer 50 more, or ask for a market", "RSQT": quote}
    assert tasks("official1", PUT) == {"SPEC": quote, "SQT": quote, "RSQT": quote}
    assert (tasks("RSQT", CALL), tasks("SQT", CALL)) == ({"RSQT": quote}, {})
    for path in (IMBALANCES, "/floor/openings/XYZ/", f"/floor/openings/series/{CALL}/"):
        assert "Offer 50 more" in imbalanced.page("official1", path)
    assert "Offer 50 more" not in imbalanced.page("RSQT", f"/floor/openings/series/{CALL}/")
    assert "Ask for a market" in imbalanced.page("SPEC", IMBALANCES)


def test_a_prompt_reaches_each_who_must_act_and_names_no_other(imbalanced):
    floor = imbalanced
    sent = ok(floor.post("official1", "prompts/", {"classes": ["xyz"], "note": "Customers are waiting"}))["prompts"]
    assert [each["participant"] for each in sent] == ["RSQT", "SPEC", "SQT"]
    for code in ("RSQT", "SPEC", "SQT"):
        [report] = [each for each in reports.after(code, 0, 1000) if each["event"] == "prompt"]
        [own], [called] = ok(floor.get(code, "prompts/"))["results"], calls(floor, code)
        assert (report["prompt"], report["note"], own["participant"]) == (own["id"], "Customers are waiting", code)
        assert floor.users[code].notices.count() == 1
        assert "RSQT" not in str([report, called])
    assert calls(floor, "ROT") == []
    mine, theirs = sent[0]["id"], sent[1]["id"]
    assert [each["series"] for each in ok(floor.get("RSQT", f"prompts/{mine}/"))["series"]] == [CALL, PUT]
    assert refused(floor.get("RSQT", f"prompts/{theirs}/")) == "not_found"
    assert refused(floor.post("RSQT", f"prompts/{theirs}/acknowledge/")) == "not_found"
    assert must_act(floor, "SPEC")["RSQT"]["prompted_at"] is None
    assert [live.may_follow(floor.users["RSQT"], f"prompts{rest}") for rest in (":RSQT", ":SPEC", "")] == [
        True,
        False,
        False,
    ]

    floor.page("official2", f"/floor/openings/prompts/{mine}/")
    assert must_act(floor, "official2")["RSQT"]["seen_at"] is None
    assert "Customers are waiting" in floor.page("RSQT", f"/floor/openings/prompts/{mine}/")
    assert must_act(floor, "official2")["RSQT"]["seen_at"]
    assert calls(floor, "RSQT") == []
    assert "not seen yet" in floor.page("official2", IMBALANCES)
    assert "Prompted RSQT, SPEC, SQT about 2 series of XYZ." in floor.page("official2", "/floor/log/?class=XYZ")


def test_prompts_are_limited(imbalanced):
    floor = imbalanced

    def prompt(*series):
        return floor.post("official1", "prompts/", {"series": series})

    assert "Prompted RSQT, SPEC." in floor.page("official2", f"/floor/openings/series/{CALL}/prompt/", {})
    assert (prompt(CALL).status_code, refused(prompt(CALL))) == (429, "too_soon")
    assert ok(prompt(CALL, PUT))["left_alone"] == {CALL: "Prompted within the last minute."}
    Prompt.objects.update(created_at=F("created_at") - timedelta(seconds=61))
    ok(prompt(CALL))

    add(floor, "BIG", strikes=range(1, 6))
    assert [prompt(call("BIG", strike)).status_code for strike in range(1, 6)] == [201] * 4 + [429]
    add(floor, "LATER", opens=False)
    assert refused(prompt(call("LATER"))) == "nobody_to_prompt"
    assert refused(prompt(call("NONE"))) == "unknown_series"
    assert refused(prompt()) == "invalid"


def test_imbalances_are_listed_across_the_market(imbalanced, monkeypatch):
    floor = imbalanced
    floor.join("OTHER", "specialist")
    add(floor, "BIG", strikes=range(1, 60))
    add(floor, "THEIRS", specialist="OTHER")
    imbalance(floor, "BIG", "sell", 900)
    floor.order("buy", 30, series=call("THEIRS"))
    floor.quote("OTHER", series=call("THEIRS"))

    def shown(who, query=""):
        return [row.root for row in factories.api(floor.users[who]).get(IMBALANCES + query).context["list"].page]

    assert shown("official1") == ["BIG", "XYZ", "THEIRS"]
    assert shown("official1", "?sort=unfilled") == ["THEIRS", "XYZ", "BIG"]
    assert shown("official1", "?show=sell") == ["BIG"]
    assert shown("SPEC") == ["BIG", "XYZ"]
    assert "Bid for 890 more" in floor.page("officer", IMBALANCES)
    assert call("BIG") in floor.page("officer", f"{IMBALANCES}?export=csv")
    monkeypatch.setattr(stuck, "MAX_CLASSES", 1)
    assert "2 more." in floor.page("official1", IMBALANCES)
    assert shown("official1", "?q=theirs") == ["THEIRS"]
    found = ok(floor.get("officer", "imbalances/", q="other"))
    assert (found["count"], [each["series"] for each in found["series"]]) == (3, [call("THEIRS")])
    floor.market.stop()
    assert "The engine is not answering for BIG" in floor.page("official1", IMBALANCES)


def test_a_selection_leads_to_one_prompt_or_one_request(imbalanced):
    floor, of_class = imbalanced, "/floor/openings/XYZ/"
    assert f"unopened-{PUT}" not in floor.page("official1", f"{of_class}?reason=imbalance")
    assert f"unopened-{CALL}" not in floor.page("official1", f"{of_class}?reason=no_quote")
    preview, done = select(floor, "official1", of_class, "prompt", [CALL, PUT])
    assert "SPEC, RSQT" in preview and "Prompted RSQT, SPEC, SQT." in done

    preview, _ = select(floor, "SPEC", of_class, "manual_open", [CALL, PUT], reason="Nobody quotes it")
    assert "No opening may leave an imbalance" in preview and "Opens with no trade" in preview
    select(floor, "official1", of_class, "delay", [CALL, PUT], reason="News")
    made = {each.kind: [series.symbol for series in each.series.all()] for each in FloorRequest.objects.all()}
    assert made == {"manual_open": [PUT], "delay": [CALL, PUT]}

    add(floor, "ABC")
    imbalance(floor, "ABC", "buy", 40)
    preview, _ = select(floor, "official1", IMBALANCES, "halt", [CALL, call("ABC")], reason="News")
    assert "All 2 series of XYZ" in preview
    assert FloorRequest.objects.get(kind="halt").classes == ["ABC", "XYZ"]
    assert floor.page("official2", "/floor/openings/").count("Review request") == 2
    _, done = select(floor, "official1", "/floor/openings/", "prompt", ["ABC", "XYZ"])
    assert "Prompted RSQT, SPEC. Left alone: 2 series." in done
