"""A class runs under a version of the rules, and a snapshot of any earlier version loads."""

import pytest

from exchange.engine import Engine, snapshots
from exchange.engine.messages import versions
from exchange.engine.messages.errors import TooNew
from exchange.engine.messages.vocabulary import NEVER
from tests.engine.one_class import OneClass, command, only, outcome

TRIP = {"class": "XYZ", "participant": "SPEC", "kind": "percent"}


def trip(xyz, order_id):
    xyz.send("reenter", participant="SPEC")
    xyz.send("set_risk", participant="SPEC", percent=30)
    xyz.quote("SPEC", "0.90", "1.10", 30)
    return only(xyz.order(order_id, "buy", 10), "risk")


def as_version_1(snapshot):
    later = ("rules", "closes_ms", "move", "were_open", "stops")
    return {name: value for name, value in snapshot.items() if name not in later} | {"version": 1}


def test_a_class_from_a_version_1_snapshot_keeps_the_first_rules_until_it_is_told():
    xyz = OneClass()
    xyz.engine.restore(as_version_1(xyz.engine.snapshot("XYZ")))
    assert trip(xyz, "a") == [TRIP]

    assert xyz.send("set_rules", rules=versions.TRIP_FIGURES) == []
    assert trip(xyz, "b") == [TRIP | {"limit": 30, "traded": 34}]


def test_a_series_halted_under_earlier_rules_has_the_state_that_their_snapshots_stored():
    xyz, restored = OneClass(rules=versions.TRIP_FIGURES), Engine()
    xyz.send("halt")
    restored.restore(as_version_1(xyz.engine.snapshot("XYZ")) | {"version": 2, "rules": 2, "closes_ms": NEVER})
    assert restored.digest("XYZ") == xyz.engine.digest("XYZ")


def test_a_new_class_has_the_latest_rules_unless_it_names_others():
    for named, wanted in (({}, versions.LATEST), ({"rules": versions.FIRST}, versions.FIRST)):
        engine, restored = Engine(), Engine()
        engine.apply(command("list_class", **named), 1)
        restored.restore(engine.snapshot("XYZ"))
        assert engine.rules("XYZ") == restored.rules("XYZ") == wanted


def test_rules_never_go_back_or_beyond_what_this_release_knows():
    xyz = OneClass()
    assert outcome(xyz.send("set_rules", rules=versions.FIRST)) == {"rejected": ["wrong_state"]}
    assert outcome(xyz.send("set_rules", rules=versions.LATEST + 1)) == {"rejected": ["invalid"]}


def test_every_earlier_snapshot_has_its_upgrade():
    assert sorted(snapshots.UPGRADES) == list(range(1, snapshots.VERSION))


@pytest.mark.parametrize("newer", [{"version": snapshots.VERSION + 1}, {"rules": versions.LATEST + 1}])
def test_a_snapshot_from_a_later_release_is_refused_by_name(newer):
    with pytest.raises(TooNew, match="needs a newer Floorbook"):
        Engine().restore(OneClass().engine.snapshot("XYZ") | newer)
