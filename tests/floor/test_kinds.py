"""What holds for every kind of floor request, whichever kinds are defined."""

from pathlib import Path

import pytest

from exchange.floor import kinds
from exchange.floor.kinds import base, definitions
from exchange.floor.models import FloorRequest
from exchange.journal.models import OutboxEntry
from tests.floor.conftest import CALL, lacks, ok

GUIDE = Path(__file__).parents[2] / "docs/guides/floor-official.md"
#: Stored requests name these.
RELEASED = (
    *("manual_open", "specialist_open", "delay", "lift_delay", "halt", "reopen", "open_early"),
    *("auto_execution_off", "auto_execution_on", "limit_rots", "lift_rot_limit"),
)


def before_the_opening(floor):
    floor.quote()


def unquoted(floor):
    floor.open_underlying()


def in_rotation(floor):
    floor.open_underlying()
    floor.run("start_rotation", series=CALL)
    floor.quote()


def after(code):
    return lambda floor: floor.carry(code)


def summary(floor):
    return floor.market.ask({"ask": "summary", "class": "XYZ"})


#: For each kind: how to get a class in which it makes sense, whether Surveillance concurs, and what it brings about.
CASES = {
    "manual_open": (unquoted, False, lambda floor: floor.top()["state"] == "open"),
    "specialist_open": (in_rotation, False, lambda floor: floor.top()["state"] == "open"),
    "delay": (before_the_opening, True, lambda floor: summary(floor)["delayed"]),
    "lift_delay": (after("delay"), True, lambda floor: not summary(floor)["delayed"]),
    "halt": (before_the_opening, True, lambda floor: floor.top()["state"] == "halted"),
    "reopen": (after("halt"), True, lambda floor: floor.top()["state"] != "halted"),
    "open_early": (before_the_opening, True, lambda floor: floor.top()["state"] == "open"),
    "auto_execution_off": (before_the_opening, False, lambda floor: not summary(floor)["params"]["auto_execution"]),
    "auto_execution_on": (after("auto_execution_off"), False, lambda floor: summary(floor)["params"]["auto_execution"]),
    "limit_rots": (before_the_opening, False, lambda floor: summary(floor)["permitted_rots"] == []),
    "lift_rot_limit": (after("limit_rots"), False, lambda floor: summary(floor)["permitted_rots"] is None),
}


@pytest.mark.parametrize("door", ["page", "api"])
@pytest.mark.parametrize("code", kinds.KINDS)
def test_each_kind_goes_from_its_offer_through_approval_to_the_engine(floor, code, door):
    assert code in CASES, f"Add {code} to CASES."
    prepare, concurs, has_happened = CASES[code]
    prepare(floor)
    assert not has_happened(floor)
    form = f"/floor/requests/new/XYZ/{code}/"
    assert form in floor.page("SPEC", "/floor/requests/new/?class=XYZ")
    assert "note warn" not in floor.page("SPEC", f"{form}preview/")

    if door == "page":
        floor.page("SPEC", form, {"reason": "Fair and orderly"})
    else:
        ok(floor.ask(code))
    [request] = ok(floor.get("official1", "floor-requests/", kind=code))["results"]
    assert lacks(request) == {"approval": 2} | ({"concurrence": 1} if concurs else {})
    assert kinds.named(code).rule in floor.page("official1", "/floor/requests/")

    if concurs:
        ok(floor.say("officer", "concur", request))
    ok(floor.say("official1", "approve", request))
    assert has_happened(floor) == kinds.named(code).consent.afterwards
    assert ok(floor.say("official2", "approve", request))["status"] == "done"
    assert has_happened(floor)


def test_every_kind_that_can_be_stored_has_a_definition():
    column = FloorRequest._meta.get_field("kind")
    assert {code for code, _ in column.choices} == set(kinds.KINDS) >= set(RELEASED)
    assert max(map(len, kinds.KINDS)) <= column.max_length


@pytest.mark.parametrize("code", kinds.KINDS)
def test_the_officials_guide_lists_each_kind(code):
    assert f"`{code}`" in GUIDE.read_text()


def test_a_request_of_an_undefined_kind_is_an_error_and_sends_nothing(floor):
    request = ok(floor.ask("auto_execution_off"))
    ok(floor.say("official1", "approve", request))
    FloorRequest.objects.update(kind="undefined")
    with pytest.raises(LookupError, match="undefined"):
        floor.say("official2", "approve", request)
    assert not OutboxEntry.objects.filter(key__startswith="floor-request").exists()


def test_a_definition_that_is_incomplete_or_repeats_a_code_fails_at_once():
    with pytest.raises(TypeError, match="commands"):

        @definitions.kind("incomplete", "Incomplete", rule="1047(c)", consent=base.OFFICIALS)
        class Incomplete(kinds.Control):
            pass

    with pytest.raises(ValueError, match="halt"):
        definitions.kind("halt", "Again", rule="1047(c)", consent=base.OFFICIALS)(definitions.HaltTrading)


def test_only_an_opening_can_be_approved_afterwards():
    with pytest.raises(ValueError, match="opening"):
        definitions.HaltTrading("halt", "Halt", "1047(c)", base.OFFICIALS_AFTERWARDS)


def test_a_kinds_citation_does_not_decide_who_concurs(floor, monkeypatch):
    monkeypatch.setitem(kinds.KINDS, "halt", definitions.HaltTrading("halt", "Halt", "1047(c)", base.OFFICIALS))
    delay = definitions.DelayOpening("delay", "Delay", "House rule", base.OFFICIALS_AND_SURVEILLANCE)
    monkeypatch.setitem(kinds.KINDS, "delay", delay)
    assert lacks(ok(floor.ask("halt"))) == {"approval": 2}
    assert lacks(ok(floor.ask("delay"))) == {"approval": 2, "concurrence": 1}
