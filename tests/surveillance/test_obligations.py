"""`manage.py obligations`, which needs no database."""

import io
import json
import random
import subprocess

import pytest
from django.core.management import CommandError, call_command

from exchange.engine import Engine
from exchange.engine.messages.times import format_time
from tests.support.stack import MANAGE
from tests.surveillance.script import (
    SERIES,
    START_MS,
    A,
    B,
    C,
    D,
    E,
    listing,
    op,
    opening,
    order,
    quote,
    random_command,
)

TWO = {"SPEC": "specialist", "RS": "rsqt"}
FIVE = SERIES[:5]


def text(*timeline):
    """A number in the timeline sets the time, in seconds, of the commands after it."""
    lines, at_ms = [], START_MS
    for item in timeline:
        if isinstance(item, int | float):
            at_ms = START_MS + round(item * 1000)
        else:
            lines.append(item if isinstance(item, str) else json.dumps({**item, "at": format_time(at_ms)}))
    return "\n".join(lines)


@pytest.fixture
def obligations(tmp_path):
    def run(*timeline, only=None):
        (tmp_path / "day.jsonl").write_text(text(*timeline))
        printed = io.StringIO()
        call_command("obligations", str(tmp_path / "day.jsonl"), stdout=printed, stderr=io.StringIO())
        lines = map(json.loads, printed.getvalue().splitlines())
        return [tuple(line.values())[2:] if only else line for line in lines if only in (None, line["participant"])]

    return run


def test_footnote_12_from_a_shell_with_no_database():
    timeline = text(
        *listing(FIVE, TWO), *opening(FIVE), *(quote("RS", each, "1.05", "1.15") for each in (A, B, C)),
        100, order("BRK", "buy", 10, "1.15"),
        "not json",
        130, quote("RS", D),
        200, op("end_day"),
    )  # fmt: skip
    done = subprocess.run([*MANAGE, "obligations", "-"], input=timeline, capture_output=True, text=True, check=True)
    day = {"class": "XYZ", "open_ms": 200_000}
    assert [json.loads(line) for line in done.stdout.splitlines()] == [
        day | {"participant": "RS", "required_percent": 60, "met_ms": 170_000, "passed": False},
        day | {"participant": "SPEC", "required_percent": 100, "met_ms": 200_000, "passed": True},
    ]
    assert "Passed over line 20" in done.stderr


def test_six_series_need_four_and_a_zero_bid_counts(obligations):
    start = [*listing(SERIES, TWO), *opening(SERIES), *(quote("RS", each) for each in (A, B, C))]
    timeline = [10, quote("RS", D, bid=None, bid_size=None), 20, quote("RS", E, "0.00", bid_size=None), 50, op("tick")]
    assert obligations(*start, *timeline, only="RS") == [(60, 50_000, 30_000, False)]


def test_a_reduced_side_counts_and_the_backstop_does_not(obligations):
    timeline = [10, order("BRK", "buy", 99), 40, order("BRK", "buy", 1), 50, quote("SPEC", A), 100, op("tick")]
    assert obligations(*listing(roles=TWO), *opening(), *timeline, only="SPEC") == [(100, 100_000, 90_000, True)]


def test_a_millisecond_under_ninety_percent_fails(obligations):
    timeline = [10.001, quote("RS", A), 100, op("tick")]
    assert obligations(*listing(roles=TWO), *opening(), *timeline, only="RS") == [(60, 100_000, 89_999, False)]


def test_timers_between_commands_act_at_their_own_time(obligations):
    directed = op("assign", participant="DIR", role="rsqt", directed=True)
    quorum = [op("start_day"), op("underlying_open"), quote("DIR", A)]  # Opens by itself after two minutes.
    lock = [200, quote("RS", A, "1.20", "1.40"), 300, op("tick")]  # Trades after one second, exhausting both.
    lines = obligations(*listing(roles={"RS": "rsqt"}), directed, *quorum, *lock)
    assert [(line["participant"], line["open_ms"], line["met_ms"]) for line in lines] == [
        ("DIR", 180_000, 81_000),
        ("RS", 180_000, 1_000),
    ]


def test_only_time_assigned_with_a_series_open_counts(obligations):
    timeline = [
        10, op("assign", participant="RS", role="rsqt"), quote("RS", A),
        20, op("halt"),
        50, op("reopen"), quote("SPEC", A),
        55, quote("RS", A),
        60, op("unassign", participant="RS"),
        90, op("tick"),
    ]  # fmt: skip
    assert obligations(*listing(roles={"SPEC": "specialist"}), *opening(), *timeline, only="RS") == [
        (60, 20_000, 15_000, False)
    ]


def test_each_day_and_class_has_its_own_lines_and_clock(obligations):
    other = [json.loads(json.dumps(each).replace("XYZ", "ABC")) for each in (*listing(), *opening())]
    refused = quote("NOBODY", A)  # Well formed, so it moves the clock; the line after it does not.
    days = [
        30,
        op("end_day"),
        1000,
        op("start_day"),
        op("end_day"),
        2000,
        *opening(),
        2007,
        refused,
        2100,
        op("nonsense"),
    ]
    lines = obligations(*other, *listing(roles={"SPEC": "specialist", "ROT": "rot"}), *opening(), *days)
    assert [(line["class"], line["participant"], line["open_ms"], line["passed"]) for line in lines] == [
        *(("ABC", code, 0, True) for code in ("RS", "SPEC", "SQT")),
        *(("XYZ", "SPEC", open_ms, True) for open_ms in (30_000, 0, 7_000)),
    ]


def test_a_rot_that_owes_quotes_is_held_to_the_share_set_for_it(obligations):
    flagged = [
        op("set_params", params={"rot_series_percent": 40}),
        op("assign", participant="ROT", role="rot", quoting=True),
    ]
    timeline = [quote("ROT", A), 4, quote("ROT", B), 10, op("end_day")]
    assert obligations(*listing(FIVE), *flagged, *opening(FIVE), *timeline, only="ROT") == [(40, 10_000, 6_000, False)]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CommandError, match="nowhere cannot be read"):
        call_command("obligations", str(tmp_path / "nowhere"))


def verdicts_from_the_books(engine):
    books = [engine.ask({"ask": "book", "series": each}) for each in SERIES[:3]]
    books = [book for book in books if book["state"] == "open"]
    for row in engine.ask({"ask": "summary", "class": "XYZ"})["participants"]:
        if books and row["role"] in ("specialist", "rsqt", "sqt"):
            own = {"participant": row["participant"], "kind": "quote", "backstop": False}.items()
            quoted = sum(all(any(own <= e.items() for e in book[side]) for side in ("bids", "asks")) for book in books)
            yield row["participant"], quoted * 100 >= len(books) * (100 if row["role"] == "specialist" else 60)


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_reading_the_books_every_quarter_second(obligations, seed):
    rng, engine, timeline, counted = random.Random(seed), Engine(), [], {}
    for step in range(600):
        due = [*listing(SERIES[:3]), *opening(SERIES[:3])] if step == 0 else [random_command(rng)][: rng.random() < 0.5]
        timeline += [step / 4, *due]
        for command in due or [op("tick")]:
            engine.apply(command, 1, START_MS + step * 250)
        for code, met in verdicts_from_the_books(engine):
            open_ms, met_ms = counted.get(code, (0, 0))
            counted[code] = (open_ms + 250, met_ms + 250 * met)
    lines = obligations(*timeline, 150, op("tick"))
    assert {line["participant"]: (line["open_ms"], line["met_ms"]) for line in lines} == counted
    assert all(0 < met_ms < open_ms for open_ms, met_ms in counted.values())
