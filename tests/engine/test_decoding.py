"""Whatever is sent, the engine answers with events, and `reading` agrees with it about what is well formed."""

import io
import json
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.engine.messages import commands, questions, reading, symbols
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.prices import INCREMENTS, Increments, format_price, parse_price
from exchange.engine.messages.times import format_time, parse_time
from exchange.engine.replay import MAX_LINE_BYTES, replay
from exchange.engine.rules import dispatch
from tests.engine.flow import Flow
from tests.engine.one_class import OneClass, command, symbol

EXAMPLES = list({each["op"]: each for seed in range(5) for _, each in Flow(seed).commands(400)}.values())
EXAMPLES += [command("set_rules", rules=2)]
SHAPES = (*commands.ALL, commands.Leg, commands.CrowdEntry)
FIELDS = sorted({"op", "colour", *(name for shape in SHAPES for name in shape.__struct_encode_fields__)})
ASKS = sorted({question.__struct_config__.tag for question in questions.ALL})
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["1.00", "0.00", 10]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(FIELDS), inner, max_size=3),
    max_leaves=5,
)
ORDER = command("order", participant="FIRM", id="a", side="buy", size=1, price="1.00")
QUOTE = command("quote", participant="SPEC", bid="1.00", bid_size=10, ask="1.20", ask_size=10)
CANCEL = command("cancel", participant="FIRM", id="a")
LEG = {"price": "1.00", "size": 1}
OUTCRY = command("outcry", participant="FIRM", id="a", side="buy", legs=[LEG])
quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def without(message, *names):
    return {name: value for name, value in message.items() if name not in names}


def test_every_command_has_a_handler_and_an_example():
    assert set(commands.ALL) == {*dispatch.HANDLERS, commands.Order, commands.Quote, commands.Cancel}
    assert {type(reading.command(each)) for each in EXAMPLES} == set(commands.ALL)


@settings(quick, max_examples=400)
@given(st.sampled_from(EXAMPLES), st.data())
def test_a_damaged_command_is_carried_out_or_rejected_and_reading_knows_which(example, data):
    name = data.draw(st.sampled_from(sorted(example)) | st.sampled_from(FIELDS))
    damaged = data.draw(st.just(without(example, name)) | JSON.map(lambda value: example | {name: value}))
    engine = OneClass().engine
    before = engine.digest("XYZ")
    faults = [e for e in engine.apply(damaged, 1) if e.get("reason") == "invalid" and "index" not in e]
    try:
        reading.command(damaged)
    except Invalid as error:
        assert [(fault["field"], fault["message"]) for fault in faults] == [(error.field, error.message)]
        assert engine.digest("XYZ") == before
    else:
        assert faults == []


@quick
@given(st.sampled_from(ASKS), st.sampled_from(["class", "series", "participant", "command"]), JSON)
def test_a_damaged_question_is_answered_or_refused(name, field, value):
    answer = OneClass().engine.ask({"ask": name, "class": "XYZ", field: value})
    assert answer.get("class") == "XYZ" or answer["message"]


@pytest.mark.parametrize(
    ("message", "field"),
    [
        *[
            (ORDER | {"price": price}, "price")
            for price in ("0.00", "1.005", "100000", "-1", "1e2", "١", "1.", 1.5, None)
        ],
        *[(ORDER | {"size": size}, "size") for size in (0, 1_000_000, 10**30, True, 1.0, "1")],
        *[(ORDER | {"id": id}, "id") for id in ("", "a" * 65, "a\0", "\ud800", 7)],
        *[(ORDER | {"at": at}, "at") for at in ("2027-01-04", "2027-01-04T09:30:00", "2027-02-30T09:30:00Z", 5)],
        (ORDER | {"at": "9999-12-31T23:59:59-23:00"}, "at"),
        (ORDER | {"series": "XYZ271315C00050000"}, "series"),
        (ORDER | {"colour": "red"}, "colour"),
        (without(ORDER, "price") | {"at": "2027-01-04T09:30:00Z", "prize": "1.00"}, "prize"),
        (without(QUOTE, "bid"), "bid"),
        (without(QUOTE, "ask_size"), "ask_size"),
        (without(QUOTE, "bid", "bid_size", "ask", "ask_size"), "bid"),
        (QUOTE | {"bid": "0.00", "bid_size": -1}, "bid_size"),
        (QUOTE | {"ask": None}, "ask"),
        (CANCEL | {"size": 1}, "size"),
        (OUTCRY | {"legs": [LEG, LEG]}, "legs"),
        (OUTCRY | {"legs": [LEG | {"crowd": [{"participant": "A", "size": 0}]}]}, "legs[0].crowd[0].size"),
        ({"op": "mass_quote", "class": "XYZ", "participant": "SPEC", "quotes": [{}] * 201}, "quotes"),
        (command("manual_open", price="1.00", no_trade=True), "no_trade"),
        (command("set_params", params={"equal_weight": 101}), "params.equal_weight"),
        (command("halt") | {"series": symbol()}, "class"),
        ({"op": "explode", "class": "XYZ"}, "op"),
        ([], "command"),
    ],
)
def test_a_malformed_command_is_rejected_with_its_field_named(message, field):
    [event] = OneClass().engine.apply(message, 7)
    assert (event["event"], event["n"], event["reason"], event["field"]) == ("rejected", 7, "invalid", field)
    assert field in event["message"]


def test_only_a_well_formed_command_moves_the_clock_and_never_backwards():
    engine = OneClass().engine
    engine.apply(ORDER | {"size": 0, "at": "2027-01-04T15:00:00Z"}, 1)
    [unknown] = engine.apply(ORDER | {"series": symbol(99), "at": "2027-01-04T09:45:00.123999-05:00"}, 2)
    [earlier] = engine.apply(CANCEL | {"at": "2027-01-04T14:00:00Z"}, 3)
    assert (unknown["at"], earlier["at"]) == ("2027-01-04T14:45:00.123Z",) * 2


@quick
@given(st.integers(0, 9_999_999))
def test_prices_survive_the_wire(cents):
    assert parse_price(format_price(cents)) == cents


@quick
@given(st.sampled_from(sorted(INCREMENTS)), st.integers(20, 400))
def test_the_neighbouring_prices_are_the_nearest_valid_ones(name, cents):
    increments = Increments(name)
    valid = [price for price in range(420) if increments.allows(price)]
    assert increments.below(cents) == max(price for price in valid if price < cents)
    assert increments.above(cents) == min(price for price in valid if price > cents)


@quick
@given(st.datetimes(datetime(1971, 1, 1), datetime(9000, 1, 1)), st.integers(-1439, 1439))  # noqa: DTZ001
def test_times_agree_with_the_standard_library(moment, offset_minutes):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=offset_minutes)))
    in_utc = moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    assert format_time(parse_time(moment.isoformat())) == in_utc


def test_symbols_are_built_and_parsed():
    parts = ("SPXW", date(2027, 1, 15), "P", 2_512_500)
    assert symbols.build(*parts) == "SPXW270115P02512500"
    assert symbols.parse("SPXW270115P02512500") == parts


LISTING = json.dumps(command("list_class")).encode()
BAD_LINES = [b"\xff\xfe", b"[" * 100_000, b'{"op": NaN}', b"9" * 5000, b"{", b"null", b'{"op": "tick", "\\ud800": 1}']


def test_replay_rejects_each_bad_line_and_goes_on():
    lines = [b"\xef\xbb\xbf" + LISTING + b"\r", b"", *BAD_LINES, b"x" * (2 * MAX_LINE_BYTES + 5), LISTING]
    events = [event for _, events in replay(io.BytesIO(b"\n".join(lines))) for event in events]
    wanted = [(n, "invalid") for n in range(3, len(lines))] + [(len(lines), "already_listed")]
    assert [(event.n, event.reason) for event in events] == wanted


def test_the_replay_command_needs_no_database():
    lines = [
        LISTING,
        *BAD_LINES,
        json.dumps(command("list_series")).encode(),
        json.dumps(command("start_day")).encode(),
    ]
    run = subprocess.run([sys.executable, "manage.py", "replay", "-"], input=b"\n".join(lines), capture_output=True)
    events = [json.loads(line) for line in run.stdout.splitlines()]
    assert [event["event"] for event in events] == ["rejected"] * len(BAD_LINES) + ["state"], run.stderr
    assert run.returncode == 0
