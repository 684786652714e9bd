"""`floorbook replay --with`, as someone at a terminal uses it and gets it wrong."""

import io
import json
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from exchange.engine.replay import MAX_LINE_BYTES

EXAMPLE = Path(__file__).parents[2] / "examples/study.jsonl"


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def replay(*arguments, file=EXAMPLE):
    printed = io.StringIO()
    call_command("replay", str(file), *arguments, stdout=printed)
    return printed.getvalue()


def test_standard_input_to_json(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.read_bytes())))
    result = json.loads(replay("--with", "equal_weight=0", "--json", file="-"))
    assert result["caveat"].startswith("Participants would have behaved differently.")
    assert (result["same"], result["participants"][0]["participant"]) == (False, "RS")


@pytest.mark.parametrize(
    "change", ["small_order_size=10", "directed-percent = 80", "enhanced_specialist=Yes", "range_high_percent=110"]
)
def test_the_example_differs_under_each_kind_of_change(change):
    assert "Commands that come out differently" in replay("--with", change)


@pytest.mark.parametrize("arguments", [["--compare"], ["--with", "equal_weight=50"]])
def test_nothing_changed(arguments):
    assert "No difference in 19 commands" in replay(*arguments)


def test_the_way_down_to_one_trade():
    assert "SPEC: size 20, due 6.00, got 6" in replay("--with", "equal_weight=0", "--line", "16")
    difference = json.loads(replay("--with", "equal_weight=0", "--line", "16", "--json"))
    assert [trade["size"] for trade in difference["after"]["trades"]] == [6, 18, 36]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--with equal_weight", "takes NAME=VALUE"),
        ("--with equal_wieght=3", "Did you mean equal_weight?"),
        ("--with =3", "An empty name is not a parameter. Choose from"),
        ("--with equal_weight=0.5", "^equal_weight must be a whole number from 0 to 100"),
        (f"--with equal_weight={'9' * 5000}", "must be a whole number"),
        ("--with book_match=1", "must be true or false"),
        ("--with increments=dime", "must be one of standard"),
        ("--with min_quote_size=1", "may not be under 10"),
        ("--with equal_weight=1 --with equal_weight=2", "given twice"),
        ("--with equal_weight=0 --line 3", "Line 3 is not among those that differ"),
        ("--json", "Add --with"),
    ],
    ids=lambda text: text[:40],
)
def test_a_slip_in_the_options_is_named(arguments, message):
    with pytest.raises(CommandError, match=message):
        replay(*arguments.split())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "nothing to compare"),
        (b"\x1f\x8b\x08\xff", "nothing to compare.*line 1: line is not UTF-8"),
        (b'{"op": "tick", "class": "XYZ"}', "nothing to compare"),
        (b"\n" + b"x" * (MAX_LINE_BYTES + 1), "Line 2 is longer"),
        (b'{"op": "restore", "class": "XYZ", "text": "{}", "sha256": "0"}', "line 1 cannot be restored: sha256"),
    ],
    ids=["empty", "compressed", "no class", "long line", "bad snapshot"],
)
def test_a_file_that_cannot_be_compared_is_refused(content, message, tmp_path):
    (tmp_path / "day").write_bytes(content)
    with pytest.raises(CommandError, match=message):
        replay("--compare", file=tmp_path / "day")


def test_malformed_lines_are_passed_over_and_noted(tmp_path):
    (tmp_path / "day").write_bytes(b"\xef\xbb\xbf" + EXAMPLE.read_bytes().replace(b"\n", b"\r\n") + b"{\n[]")
    printed = replay("--compare", file=tmp_path / "day")
    assert "No difference in 19 commands" in printed
    assert "Malformed lines (2) were passed over. The first is line 20" in printed
