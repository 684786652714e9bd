"""Requests for bids and offers: Rule 1017 Commentary .03(e)."""

from datetime import timedelta

from django.utils import timezone

from exchange.floor.models import MarketAnswer, MarketRequest
from exchange.journal import reports
from exchange.listings import services
from tests.floor.conftest import CALL, PUT, lacks, ok, refused

MARKET = {"bid": "0.90", "bid_size": 10, "ask": "1.10", "ask_size": 10}


def send(floor, series=CALL):
    return f"market-requests/{ok(floor.post('SPEC', 'market-requests/', {'series': series}))['id']}/"


def silent(floor, path):
    floor.review()
    answers = ok(floor.get("official1", path))["answers"]
    return {each["participant"] for each in answers if not (each["answered_at"] or each["excused_at"])}


def test_it_goes_to_the_crowd_and_the_streaming_traders_once(floor):
    assert refused(floor.post("SPEC", "market-requests/", {"series": CALL})) == "wrong_state"
    floor.open_underlying()
    floor.run("locate", participant="ROT2", location="floor")
    path = send(floor)
    assert send(floor) == path
    assert silent(floor, path) == {"SQT", "RSQT", "ROT"}
    assert [report["event"] for report in reports.after("RSQT", 0, 10)] == ["market_request"]
    assert [each["participant"] for each in ok(floor.get("RSQT", path))["answers"]] == ["RSQT"]
    assert floor.get("ROT2", path).status_code == 404


def test_an_answer_is_two_sided_within_the_width_and_for_the_minimum_size(floor):
    floor.open_underlying()
    path = send(floor)
    floor.quote("RSQT", "0.80", "1.10")
    floor.run("quote", series=CALL, participant="SQT", bid="0.90", bid_size=10)
    faults = {"too_wide": {"ask": "1.20"}, "below_min_size": {"bid_size": 9}, "inverted": {"bid": "1.10"}}
    for code, change in faults.items():
        assert refused(floor.post("ROT", f"{path}answer/", MARKET | change)) == code
    assert refused(floor.post("RSQT", f"{path}answer/", MARKET)) == "not_in_crowd"
    assert refused(floor.post("ROT", f"{path}answer/", MARKET | {"participant": "ROT2"})) == "forbidden"
    assert silent(floor, path) == {"SQT", "RSQT", "ROT", "ROT2"}

    floor.quote("RSQT", "0.85", "1.10")
    floor.quote("SQT", "0.00", "0.25")
    ok(floor.post("SPEC", f"{path}answer/", MARKET | {"participant": "ROT"}))
    for side, price in (("buy", "0.90"), ("sell", "1.10")):
        floor.order(side, 10, price, participant="ROT2", origin="market_maker")
    assert silent(floor, path) == set()
    seen = {each["participant"]: each["bid"] for each in ok(floor.get("SPEC", path))["answers"]}
    assert seen == {"ROT": "0.90", "ROT2": None, "SQT": None, "RSQT": None}


def test_the_opening_waits_for_the_answers_and_a_finding(stuck):
    path, request = send(stuck), stuck.request
    ok(stuck.say("official1", "approve", request, exemption="Real demand"))
    assert lacks(ok(stuck.say("official2", "approve", request))) == {"answers": 4, "finding": 1}
    assert refused(stuck.say("official1", "find-fair", request)) == "answers_missing"
    for code in ("SQT", "ROT", "ROT2"):
        ok(stuck.post(code, f"{path}answer/", MARKET))
    assert refused(stuck.post("SPEC", f"{path}excuse/", {"participant": "RSQT", "reason": "Down"})) == "forbidden"
    ok(stuck.post("official1", f"{path}excuse/", {"participant": "RSQT", "reason": "Its line is down"}))
    assert (lacks(stuck.review(request)), stuck.traded()) == ({"finding": 1}, {})
    assert ok(stuck.say("official1", "find-fair", request))["status"] == "done"
    stuck.review()
    assert ok(stuck.get("SPEC", path))["closed_at"]


def test_the_specialists_own_opening_waits_too(floor):
    floor.open_underlying()
    ok(floor.post("SPEC", "openings/XYZ/start-rotation/", {"series": [PUT]}))
    floor.quote(series=PUT)
    send(floor, PUT)
    assert lacks(ok(floor.ask("specialist_open", series=[PUT]))) == {"answers": 4, "finding": 1}
    assert floor.top(PUT)["state"] == "rotation"


def test_only_the_silent_are_overdue(floor):
    floor.open_underlying()
    path = send(floor)
    ok(floor.post("ROT", f"{path}answer/", MARKET))
    ok(floor.post("official1", f"{path}excuse/", {"participant": "SQT", "reason": "Away"}))
    assert not MarketAnswer.objects.overdue()
    MarketRequest.objects.update(due_at=timezone.now())
    assert {each.participant.code for each in MarketAnswer.objects.overdue()} == {"RSQT", "ROT2"}
    MarketRequest.objects.update(closed_at=timezone.now() - timedelta(seconds=30))
    assert not MarketAnswer.objects.overdue()


def test_a_request_closes_when_its_series_is_delisted(floor):
    floor.open_underlying()
    path = send(floor)
    services.delist_series(None, floor.option_class, [CALL])
    floor.review()
    assert ok(floor.get("SPEC", path))["closed_at"]
