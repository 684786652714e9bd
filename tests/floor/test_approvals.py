"""Who may decide, and the requests that are no opening: Rule 1047(c) and the switches."""

import pytest

from exchange.accounts.models import Affiliation
from exchange.floor import selectors
from exchange.journal.models import OutboxEntry
from exchange.listings import services
from tests.floor.conftest import CALL, PUT, lacks, ok, refused
from tests.support import factories


def test_one_official_counts_once_however_often_it_clicks(stuck):
    for _ in range(2):
        assert lacks(ok(stuck.say("official1", "approve", stuck.request, exemption="Yes"))) == {"approval": 1}
    for _ in range(2):
        assert ok(stuck.say("official2", "approve", stuck.request))["status"] == "done"
    assert refused(stuck.say("official3", "approve", stuck.request)) == "wrong_state"
    assert OutboxEntry.objects.filter(commands__0__op="manual_open").count() == 1


def test_nobody_who_is_tied_to_the_specialist_decides(floor):
    request = ok(floor.ask("halt", who="official1"))
    specialist_firm, parent, cousin = floor.users["SPEC"].firm, factories.firm(), factories.firm()
    Affiliation.objects.create(firm=specialist_firm, other=parent)
    Affiliation.objects.create(firm=cousin, other=parent)
    floor.users["employee"] = factories.user("official", firm=specialist_firm)
    floor.users["cousin"] = factories.user("official", firm=cousin)
    floor.users["official2"].ties.add(specialist_firm)
    floor.users["officer"].ties.add(parent)
    floor.users["official1"].ties.add(cousin)
    for who in ("official1", "employee", "cousin", "official2"):
        assert refused(floor.say(who, "approve", request)) == "conflict"
        assert refused(floor.say(who, "refuse", request, reason="No")) == "conflict"
    assert refused(floor.say("officer", "concur", request)) == "conflict"
    for who in ("SPEC", "RSQT", "officer"):
        assert refused(floor.say(who, "approve", request)) == "forbidden"
    assert lacks(ok(floor.say("official3", "approve", request))) == {"approval": 1, "concurrence": 1}


def test_an_official_who_starts_a_request_is_one_of_its_two_approvers_and_no_more(floor):
    floor.users["both"] = factories.user("official", "surveillance")
    request = ok(floor.ask("halt", who="both"))
    assert selectors.awaiting(floor.users["both"]).count() == 1
    assert refused(floor.say("both", "concur", request)) == "conflict"
    assert refused(floor.say("both", "refuse", request, reason="No")) == "conflict"
    for _ in range(2):
        assert lacks(ok(floor.say("both", "approve", request))) == {"approval": 1, "concurrence": 1}
    ok(floor.say("officer", "concur", request))
    assert ok(floor.say("official2", "approve", request))["status"] == "done"


def test_an_official_cannot_exempt_the_price_of_its_own_request(floor):
    floor.out_of_range()
    floor.open_underlying()
    request = ok(floor.ask("manual_open", who="official1", series=[CALL]))
    assert refused(floor.say("official1", "approve", request, exemption="My own price")) == "conflict"
    assert lacks(ok(floor.say("official1", "approve", request))) == {"exemption": 1, "approval": 1}
    assert ok(floor.say("official2", "approve", request, exemption="Real demand"))["status"] == "done"


def test_one_person_cannot_both_approve_and_concur(floor):
    floor.users["both"] = factories.user("official", "surveillance")
    request = ok(floor.ask("halt"))
    ok(floor.say("both", "approve", request))
    assert refused(floor.say("both", "concur", request)) == "conflict"


@pytest.mark.parametrize("ending", ["refused", "withdrawn", "expired", "stale"])
def test_a_request_that_has_ended_does_nothing(stuck, ending):
    request = stuck.request
    ok(stuck.say("official1", "approve", request, exemption="Yes"))
    assert refused(stuck.ask("manual_open", series=[CALL])) == "already_requested"
    assert refused(stuck.say("official2", "withdraw", request)) == "forbidden"
    assert refused(stuck.say("officer", "refuse", request, reason="Not mine to refuse")) == "forbidden"
    endings = {
        "refused": lambda: ok(stuck.say("official3", "refuse", request, reason="Wait for quotes")),
        "withdrawn": lambda: ok(stuck.say("SPEC", "withdraw", request)),
        "expired": lambda: stuck.let_time_run_out(request),
        "stale": lambda: services.end_day(None, stuck.option_class),
    }
    endings[ending]()
    assert stuck.say("official2", "approve", request).status_code == 409
    assert (stuck.review(request)["status"], stuck.traded()) == (ending, {})


def test_a_halt_and_its_reopening_each_need_surveillance_to_concur(floor):
    floor.quote()
    floor.open_underlying()
    assert refused(floor.ask("reopen")) == "wrong_state"
    request = ok(floor.ask("halt", series=[CALL]))
    ok(floor.say("official1", "approve", request))
    assert lacks(ok(floor.say("official2", "approve", request))) == {"concurrence": 1}
    assert floor.top()["state"] == "open"
    assert ok(floor.say("officer", "concur", request))["status"] == "done"
    assert (floor.top()["state"], floor.top(PUT)["state"]) == ("halted", "pre_open")

    floor.order("buy", 4)
    floor.quote()
    assert floor.carry("reopen")["status"] == "done"
    assert (floor.top()["state"], floor.traded()) == ("open", {110: 4})


def test_a_delay_keeps_the_quotes_and_lifting_it_does_not_stand_in_for_the_underlying(floor):
    floor.quote()
    floor.carry("delay")
    floor.carry("lift_delay")
    assert floor.top()["state"] == "pre_open"
    floor.carry("delay")
    floor.open_underlying()
    assert floor.top()["blocked"] == "delayed"
    assert refused(floor.ask("manual_open", series=[PUT])) == "wrong_state"
    floor.carry("lift_delay")
    assert (floor.top()["state"], floor.top()["bid"]) == ("open", "0.90")


def test_officials_open_although_the_underlying_has_not(floor):
    floor.quote()
    floor.carry("open_early")
    assert floor.top()["state"] == "open"
    assert refused(floor.ask("open_early")) == "wrong_state"


def test_two_officials_switch_automatic_execution(floor):
    floor.quote()
    floor.open_underlying()
    assert refused(floor.ask("auto_execution_on")) == "wrong_state"
    floor.carry("auto_execution_off")
    assert floor.order("buy", 2).reason == "disengaged"
    floor.carry("auto_execution_on")
    assert floor.order("buy", 2).filled == 2


def test_a_halt_can_be_approved_while_the_engine_is_down(floor):
    request = ok(floor.ask("halt"))
    floor.market.stop()
    ok(floor.say("officer", "concur", request))
    ok(floor.say("official1", "approve", request))
    assert ok(floor.say("official2", "approve", request))["status"] == "executing"
    floor.market.start()
    assert (floor.review(request)["status"], floor.top()["state"]) == ("done", "halted")


def test_bad_requests_are_refused_with_their_cause(floor):
    floor.join("OTHER", "specialist")
    assert refused(floor.ask("halt", who="OTHER")) == "forbidden"
    assert refused(floor.ask("halt", who="RSQT")) == "forbidden"
    assert refused(floor.ask("halt", series=["ABC270115C00050000"])) == "unknown_series"
    faults = {
        "kind": {"kind": "set_params"},
        "class": {"kind": "halt", "class": ["XYZ"]},
        "reason": {"kind": "halt", "reason": ""},
        "series": {"kind": "auto_execution_off", "series": [CALL]},
        "prices": {"kind": "halt", "prices": {CALL: "1.00"}},
        "rots": {"kind": "limit_rots", "rots": ["RSQT"]},
        "op": {"kind": "halt", "op": "halt"},
    }
    for field, terms in faults.items():
        assert floor.ask(**terms).json()["error"]["field"] == field
    assert ok(floor.get("official1", "floor-requests/"))["count"] == 0


def test_no_trading_route_takes_the_floors_commands(stuck):
    for op in ("manual_open", "halt", "outcry"):
        assert refused(stuck.post("SPEC", "orders/", {"op": op, "series": CALL})) == "invalid"
    assert stuck.top()["blocked"] == "out_of_range"


def test_the_list_runs_a_fixed_number_of_queries(stuck, django_assert_max_num_queries):
    for kind in ("delay", "lift_delay", "auto_execution_off", "auto_execution_on", "halt", "reopen"):
        stuck.carry(kind)
    official = factories.api(stuck.users["official1"])
    with django_assert_max_num_queries(10):
        assert ok(official.get("/api/v1/floor-requests/?class=XYZ&status=done"))["count"] == 6
