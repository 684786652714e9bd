"""Manual openings: Rules 1017(f) and (g)(i), and Advice A-12."""

from datetime import datetime, timedelta

import pytest

from exchange.accounts import audit
from exchange.floor import selectors
from exchange.floor.models import FloorRequest
from exchange.floor.services import decisions, lifecycle
from exchange.listings import services
from tests.floor.conftest import CALL, PUT, lacks, ok, refused


def test_an_out_of_range_opening_needs_two_officials_and_an_exemption(stuck):
    request = stuck.request
    assert lacks(request) == {"exemption": 1, "approval": 2}
    assert lacks(ok(stuck.say("official1", "approve", request))) == {"exemption": 1, "approval": 1}
    assert lacks(ok(stuck.say("official2", "approve", request))) == {"exemption": 1}
    assert refused(stuck.say("official2", "exempt", request, reason=" ")) == "invalid"
    assert stuck.traded() == {}

    done = ok(stuck.say("official2", "exempt", request, reason="Real demand"))
    assert (done["status"], done["outcome"]) == ("done", "Opened with 30 at 1.50.")
    assert (stuck.traded(), stuck.top()["state"]) == ({150: 30}, "open")
    actions = [entry.action.split(".")[1] for entry in audit.trail(FloorRequest.objects.get())]
    assert actions == ["made", "approval_given", "approval_given", "exemption_given", "done"]


def test_a_request_awaits_an_official_who_has_given_only_the_exemption(stuck):
    official = stuck.users["official1"]
    ok(stuck.say("official1", "exempt", stuck.request, reason="Real demand"))
    assert selectors.awaiting(official).count() == 1
    ok(stuck.say("official1", "approve", stuck.request))
    assert selectors.awaiting(official).count() == 0


def test_the_preview_is_the_live_book_and_names_firms_only_to_staff(stuck):
    stuck.order("sell", 5, "1.50", participant="LATE")
    path = f"floor-requests/{stuck.request['id']}/preview/"
    [opening] = ok(stuck.get("official1", path))["openings"]
    assert (opening["price"], opening["volume"], opening["range_high"]) == ("1.50", 30, "1.37")
    fills = {(fill["side"], fill["participant"], fill["size"]) for fill in opening["fills"]}
    assert fills == {("buy", "CUST", 30), ("sell", "SPEC", 10), ("sell", "CUST", 20)}
    assert opening["asks_left"] == [{"price": "1.50", "size": 5}]
    [own] = ok(stuck.get("SPEC", path))["openings"]
    assert {fill["participant"] for fill in own["fills"]} == {"SPEC", None}
    assert stuck.traded() == {}


def test_one_request_opens_every_unquoted_series(floor):
    floor.order("buy", 5, "1.00")
    floor.order("sell", 5, "1.00")
    floor.open_underlying()
    done = floor.carry("manual_open")
    assert [(each["price"], each["volume"], each["status"]) for each in done["series"]] == [
        ("1.00", 5, "done"),
        (None, 0, "done"),
    ]
    assert floor.top(PUT)["state"] == "open"


@pytest.mark.parametrize(("underlying_cents", "exempt"), [(5020, True), (4980, True), (5025, False), (4975, False)])
def test_the_band_is_the_closing_quote_widened_by_the_underlyings_move(floor, underlying_cents, exempt):
    floor.order("buy", 5, "1.35")
    floor.order("sell", 5, "1.35")
    floor.open_underlying(underlying_cents)
    assert ("exemption" in lacks(ok(floor.ask("manual_open", series=[CALL])))) is exempt


def test_an_index_has_no_band(unlisted):
    floor = unlisted.list("index")
    floor.order("buy", 5, "2.50")
    floor.order("sell", 5, "2.50")
    floor.open_underlying(5000)
    assert lacks(ok(floor.ask("manual_open", series=[CALL]))) == {"approval": 2}


MOVES = {
    "would be left unfilled": lambda floor: floor.order("buy", 100),
    "opened by itself": lambda floor: floor.quote("SQT", "1.20", "1.40", 50),
    "is halted": lambda floor: floor.run("halt", series=CALL),
    "delayed": lambda floor: floor.run("delay", on=True),
    "an earlier opening": lambda floor: (floor.run("halt", series=CALL), floor.run("reopen", series=CALL)),
}


@pytest.mark.parametrize("why", MOVES)
def test_a_request_that_the_book_has_overtaken_says_so_and_cannot_be_approved(stuck, why):
    ok(stuck.say("official1", "approve", stuck.request, exemption="Real demand"))
    MOVES[why](stuck)
    assert refused(stuck.say("official2", "approve", stuck.request)) == "stale"
    request = stuck.review(stuck.request)
    assert request["status"] == "stale"
    assert why in request["outcome"]
    assert 150 not in stuck.traded()


def approve_as_the_engine_stops(floor):
    """Both approvals commit, and nothing runs them."""
    request = FloorRequest.objects.get()
    decisions.record(floor.users["official1"], request, {decisions.Kind.EXEMPTION: "Yes", decisions.Kind.APPROVAL: ""})
    floor.market.stop()
    request = decisions.record(floor.users["official2"], request, {decisions.Kind.APPROVAL: ""})
    assert lifecycle.finish(request).status == "executing"
    return request


def test_a_crash_between_approval_and_execution_gives_one_opening(stuck):
    approve_as_the_engine_stops(stuck)
    for _ in range(2):
        stuck.market.start()
        assert stuck.review(stuck.request)["status"] == "done"
    assert stuck.traded() == {150: 30}


def test_an_approval_does_not_outlast_a_long_outage(stuck):
    approve_as_the_engine_stops(stuck)
    stuck.market.ahead_ms = 6 * 60_000
    stuck.market.start()
    assert stuck.review(stuck.request)["status"] == "stale"
    assert stuck.traded() == {}


def test_the_engine_refuses_an_approval_that_went_stale_on_its_way(stuck, monkeypatch):
    ok(stuck.say("official1", "approve", stuck.request, exemption="Real demand"))
    stuck.order("buy", 100)
    monkeypatch.setattr(lifecycle, "review", lambda request: request)  # The order arrives just after the last look.
    request = ok(stuck.say("official2", "approve", stuck.request))
    assert (request["status"], stuck.traded()) == ("stale", {})


def test_an_approval_to_open_with_no_trade_never_trades(floor):
    floor.open_underlying()
    request = ok(floor.ask("manual_open", series=[CALL, PUT]))
    floor.order("buy", 5, "1.00")
    floor.order("sell", 5, "1.00")
    ok(floor.say("official1", "approve", request))
    done = ok(floor.say("official2", "approve", request))
    assert [each["status"] for each in done["series"]] == ["stale", "done"]
    assert (floor.traded(), floor.top()["state"], floor.top(PUT)["state"]) == ({}, "pre_open", "open")


@pytest.fixture
def rotation(floor):
    """The call is in rotation, quoted, with 5 to trade at 1.10."""
    floor.open_underlying()
    floor.order("buy", 5)
    ok(floor.post("SPEC", "openings/XYZ/start-rotation/", {"series": [CALL]}))
    floor.quote()
    return floor


def test_the_specialist_opens_after_notice_and_two_officials_approve_afterwards(rotation):
    request = ok(rotation.ask("specialist_open", series=[CALL]))
    assert (request["status"], rotation.traded()) == ("ratifying", {110: 5})
    opened_at, deadline = (datetime.fromisoformat(request[name]) for name in ("executed_at", "deadline"))
    assert deadline - opened_at == timedelta(minutes=5)
    actions = [entry.action.split(".")[1] for entry in audit.trail(FloorRequest.objects.get())]
    assert actions == ["made", "notice_given", "opened"]
    fills = ok(rotation.get("official1", f"floor-requests/{request['id']}/preview/"))["fills"]
    assert [(fill["participant"], fill["size"]) for fill in fills] == [("CUST", 5), ("SPEC", 5)]
    assert "Why it opened at 1.10" in rotation.page("official1", f"/floor/openings/series/{CALL}/")
    assert "by hand" in rotation.users["officer"].notices.get().title
    assert refused(rotation.say("SPEC", "withdraw", request)) == "wrong_state"
    ok(rotation.say("official1", "approve", request))
    assert ok(rotation.say("official2", "approve", request))["status"] == "done"
    assert rotation.traded() == {110: 5}


@pytest.mark.parametrize("ending", ["lapsed", "refused"])
def test_a_lapse_or_refusal_reaches_surveillance_and_the_trades_stand(rotation, ending):
    request = ok(rotation.ask("specialist_open", series=[CALL]))
    ok(rotation.say("official1", "approve", request))
    if ending == "lapsed":
        rotation.let_time_run_out(request)
        assert refused(rotation.say("official2", "approve", request)) == "wrong_state"
    else:
        ok(rotation.say("official2", "refuse", request, reason="No cause"))
    request = rotation.review(request)
    assert request["status"] == ending
    assert request["outcome"].endswith("The trades stand.")
    assert rotation.traded() == {110: 5}
    assert rotation.users["officer"].notices.filter(title__endswith=ending).count() == 1


def test_the_specialist_waits_for_an_exemption_outside_the_band(floor):
    floor.open_underlying(5000)
    floor.order("buy", 5)
    ok(floor.post("SPEC", "openings/XYZ/start-rotation/", {"series": [CALL]}))
    floor.quote(bid="1.20", ask="1.40")
    request = ok(floor.ask("specialist_open", series=[CALL]))
    assert (lacks(request), floor.traded()) == ({"exemption": 1}, {})
    assert refused(floor.say("official1", "approve", request)) == "wrong_state"
    assert ok(floor.say("official1", "exempt", request, reason="News"))["status"] == "ratifying"
    assert floor.traded() == {140: 5}


def test_the_specialist_cannot_open_alone_where_1017f_applies_or_before_the_underlying(floor):
    floor.out_of_range()
    assert refused(floor.ask("specialist_open", series=[CALL])) == "wrong_state"
    assert refused(floor.ask("manual_open", series=[CALL])) == "wrong_state"
    floor.open_underlying()
    assert refused(floor.ask("specialist_open", series=[CALL])) == "wrong_kind"
    assert refused(floor.ask("specialist_open", series=[PUT])) == "wrong_kind"
    assert refused(floor.ask("specialist_open", who="official1", series=[CALL])) == "forbidden"


def test_a_named_price_is_checked_against_the_book_and_the_range(rotation):
    assert refused(rotation.ask("manual_open", series=[CALL])) == "wrong_kind"
    assert refused(rotation.ask("specialist_open", prices={CALL: "1.50"})) == "wrong_kind"
    for price in ("1.00", "1.13", None):
        assert refused(rotation.ask("specialist_open", prices={CALL: price})) == "cannot_open"
    ok(rotation.ask("specialist_open", prices={CALL: "1.20"}))
    assert rotation.traded() == {120: 5}


def test_a_rotation_waits_for_the_underlying(floor):
    assert refused(floor.post("SPEC", "openings/XYZ/start-rotation/", {"series": [CALL]})) == "wrong_state"
    assert floor.top()["state"] == "pre_open"


def test_the_monitor_says_why_each_series_is_stuck(stuck):
    [progress_row] = ok(stuck.get("official1", "openings/"))
    assert progress_row["reasons"] == {"out_of_range": 1, "no_quote": 1}
    call, put = ok(stuck.get("SPEC", "openings/XYZ/"))["series"]
    assert call["explanation"] == "It would open at 1.50, outside 0.68 to 1.37."
    assert (call["quoting"], call["not_quoting"]) == (["SPEC"], ["SQT", "RSQT"])
    assert (call["band_low"], call["band_high"], call["floor_request"]) == ("0.00", "2.10", stuck.request["id"])
    assert (put["reason"], put["opening_kind"]) == ("no_quote", "manual_open")


def test_the_pre_opening_book_reaches_only_those_assigned(stuck):
    book = ok(stuck.get("RSQT", f"opening-books/{CALL}/"))
    assert (book["market_buys"], book["asks"][-1], book["quoting"]) == (30, {"price": "1.50", "size": 20}, None)
    assert book["why"]["decided_by"] == "volume"
    stuck.join("OTHER", "specialist")
    stuck.join("GUEST", "rot")
    stuck.run("assign", participant="GUEST", role="rot", visiting=True)
    for stranger in ("OTHER", "GUEST", "BRK"):
        assert refused(stuck.get(stranger, f"opening-books/{CALL}/")) == "forbidden"
    assert refused(stuck.get("OTHER", "openings/XYZ/")) == "forbidden"
    assert ok(stuck.get("OTHER", "openings/")) == ok(stuck.get("OTHER", "floor-requests/"))["results"] == []


def test_the_specialist_engages_an_index_from_half_of_its_value(unlisted):
    floor = unlisted.list("index")
    floor.quote()
    services.set_components(None, floor.option_class, {"AAA": 49, "BBB": 1, "CCC": 50})
    services.open_components(None, floor.option_class, ["AAA"])
    assert "From 50%" in floor.page("SPEC", "/floor/openings/XYZ/")
    assert refused(floor.post("SPEC", "openings/XYZ/engage/")) == "index_not_ready"
    services.open_components(None, floor.option_class, ["BBB"])
    opening = ok(floor.post("SPEC", "openings/XYZ/engage/"))
    assert (opening["underlying_percent"], opening["open"]) == (50, 1)
