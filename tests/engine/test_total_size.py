"""A replacement by the order's total, fill-or-kill, and the fields for clearing, which the engine only checks."""

import pytest

from exchange.engine import Engine
from tests.engine.one_class import OneClass, only

CLEARING = {"open_close": "open", "account": "Smith 12/b", "clearing_firm": "0777"}


def partly_filled():
    """An order for 10, of which 4 have traded."""
    xyz = OneClass()
    xyz.order("a", "buy", 10, "1.00")
    xyz.order("x", "sell", 4, "1.00", "OTHER")
    return xyz


def replace(xyz, **terms):
    [event] = only(xyz.send("replace", participant="FIRM", id="a", **terms), "replaced")
    return event["size"], event.get("total_size"), event["price"], event["kept_place"]


@pytest.mark.parametrize(
    ("terms", "result"),
    [
        ({"total_size": 8}, (4, 8, "1.00", True)),
        ({"total_size": 10}, (6, 10, "1.00", True)),
        ({"total_size": 11}, (7, 11, "1.00", False)),
        ({"total_size": 10, "price": "0.95"}, (6, 10, "0.95", False)),
        ({"total_size": 4}, (0, 4, "1.00", True)),
        ({"total_size": 3, "price": "0.95"}, (0, 4, "1.00", True)),
        ({"size": 8}, (8, None, "1.00", False)),
    ],
)
def test_the_total_includes_what_has_traded(terms, result):
    xyz = partly_filled()
    assert replace(xyz, **terms) == result
    assert [row["size"] for row in xyz.ask("mine", participant="FIRM")["orders"]] == [result[0]] * bool(result[0])


def test_what_has_traded_outlasts_other_replacements_and_a_snapshot_of_version_1():
    xyz = partly_filled()
    replace(xyz, size=20, price="0.95")
    xyz.order("y", "sell", 5, "0.95", "OTHER")
    snapshot = xyz.engine.snapshot("XYZ") | {"version": 1}
    xyz.engine = Engine()
    xyz.engine.restore(snapshot)
    assert replace(xyz, total_size=12) == (3, 12, "0.95", True)


@pytest.mark.parametrize(("terms", "field"), [({}, "size"), ({"size": 1, "total_size": 5}, "total_size")])
def test_a_replacement_has_exactly_one_size(terms, field):
    [refusal] = partly_filled().send("replace", participant="FIRM", id="a", **terms)
    assert (refusal["reason"], refusal["field"]) == ("invalid", field)


@pytest.mark.parametrize("steps", [["end_day"], ["end_day", "start_day"], ["halt"], ["halt", "reopen"]])
def test_fill_or_kill_never_waits_for_a_series_to_open(steps):
    xyz = OneClass()
    for op in steps:
        xyz.send(op)
    events = xyz.order("a", "buy", 10, "1.00", tif="ioc", aon=True)
    assert [(event["event"], event["reason"]) for event in events] == [("cancelled", "ioc")]


def test_fill_or_kill_trades_whole_or_not_at_all():
    xyz = OneClass()
    xyz.order("x", "sell", 4, "1.00", "OTHER")
    xyz.order("y", "sell", 5, "1.05", "OTHER")
    killed = xyz.order("a", "buy", 10, "1.05", tif="ioc", aon=True)
    assert [(event["event"], event["reason"]) for event in killed] == [("cancelled", "ioc")]
    assert [trade["size"] for trade in only(xyz.order("b", "buy", 9, "1.05", tif="ioc", aon=True), "trade")] == [4, 5]


def test_the_fields_for_clearing_change_no_event_and_no_state():
    plain, cleared = partly_filled(), partly_filled()
    assert cleared.order("b", "sell", 9, "1.00", **CLEARING) == plain.order("b", "sell", 9, "1.00")
    assert cleared.engine.digest("XYZ") == plain.engine.digest("XYZ")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("open_close", "O"),
        *(("account", each) for each in ("", " a", "a\x01b", "é", "a" * 33, 7, None)),
        ("clearing_firm", "1" * 17),
    ],
)
def test_a_bad_field_for_clearing_is_named(field, value):
    [refusal] = OneClass().order("a", "buy", 1, "1.00", **{field: value})
    assert (refusal["reason"], refusal["field"]) == ("invalid", field)
