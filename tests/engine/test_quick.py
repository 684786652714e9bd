"""The quick readers agree with the exact one: they read the same command, or leave the message to it."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.engine.messages import fields, quick, reading, symbols, wire
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.prices import NOT_A_PRICE, cents_in, format_price, parse_price
from tests.engine.flow import Flow
from tests.engine.one_class import command, symbol

TERMS = {"series": symbol(), "bid": "1.00", "bid_size": 10, "ask": "12.20", "ask_size": 999_999}
SIDES = [
    TERMS,
    {"series": symbol(), "bid": "0.00", "ask": "0.05", "ask_size": 10},
    {"series": symbol(), "bid": "0.00"},
    {"series": symbol(), "bid": "99999.99", "bid_size": 1},
    {"series": symbol(), "ask": "0.01", "ask_size": 1},
    TERMS | {"id": "q 1"},
]
ENTRIES = [*SIDES, {"series": symbol(), "withdraw": True}]
ORDER = command("order", participant="FIRM", id="a", side="buy", size=1, price="1.00")
CANCEL = command("cancel", participant="FIRM", id="é 1")
MASS_QUOTE = {"op": "mass_quote", "class": "XYZ", "participant": "SPEC", "quotes": ENTRIES}
USUAL = [
    ORDER,
    ORDER | {"origin": "market_maker", "tif": "ioc"},
    ORDER | {"aon": True, "directed_to": "SPEC", "at": "2027-01-04T09:30:00.000Z"},
    CANCEL,
    MASS_QUOTE,
    *({"op": "quote", "participant": "SPEC", **terms} for terms in SIDES),
]
NAMES = sorted({"colour", "contingency", "key", "withdraw", *(name for message in USUAL for name in message)})
VALUES = [
    *(None, True, False, 0, -1, 1, 1.0, 10, 1_000_000, 10**30, [], {}, [{}], [TERMS] * 201),
    *("", "0.00", "0.05", "1.5", "1", "01.00", "1.005", "100000.00", "-1.00", "1,00", "١.٠٠", "10"),
    *("XYZ", "xyz", "TOOLONG", symbol(), "XYZ270230C00050000", "a" * 64, "a" * 65, "a\0", "a\x7f", "\ud800"),
    *("buy", "sell", "customer", "gtc", "stop", "order", "cancel", "quote", "2027-01-04T09:30:00Z"),
]
thorough = settings(max_examples=300, deadline=None, derandomize=True, database=None)


def damaged(message):
    """Every way of dropping, renaming, adding or changing one field."""
    for name in message:
        rest = {other: value for other, value in message.items() if other != name}
        yield rest
        yield from (rest | {other: message[name]} for other in ("colour", "tif", "bid_size"))
    yield from (message | {name: value} for name in NAMES for value in VALUES)


def with_damaged_entries():
    return [MASS_QUOTE | {"quotes": [TERMS, entry]} for terms in ENTRIES for entry in damaged(terms)]


def exactly(message):
    """By the general reader, to which an added time leaves any message. None if it is malformed."""
    try:
        read = reading.command({"at": "1970-01-01T00:00:00Z"} | message)
    except Invalid:
        return None
    return wire.dump(read) if "at" in message else {k: v for k, v in wire.dump(read).items() if k != "at"}


def from_json(message):
    return quick.from_json(json.dumps(message).encode())


@pytest.mark.parametrize("message", USUAL)
def test_a_usual_command_is_read_quickly(message):
    assert wire.dump(from_json(message)) == exactly(message) == message


def test_simple_orders_and_cancels_are_read_quickly_from_dictionaries():
    for message in (ORDER, USUAL[1], CANCEL):
        assert wire.dump(quick.from_plain(message["op"], message)) == message


def test_whatever_is_read_quickly_is_what_the_exact_reader_reads():
    days = [sent for seed in range(3) for _, sent in Flow(seed).commands(300)]
    read = 0
    for message in [*days, *(each for usual in USUAL for each in damaged(usual)), *with_damaged_entries()]:
        for quickly in (from_json(message), quick.from_plain(str(message.get("op")), message)):
            if quickly is not None:
                read += 1
                assert wire.dump(quickly) == exactly(message), message
    assert read > 1000


def test_a_clients_mass_quote_is_packed_as_its_command_would_be_or_is_left_to_the_exact_reader():
    packed = 0
    for message in [*damaged(MASS_QUOTE), *with_damaged_entries()]:
        if quickly := quick.packed_mass_quote(json.dumps(message), "SPEC"):
            packed += 1
            assert "at" not in message and message.get("participant", "SPEC") == "SPEC"
            exact = reading.command(message | {"participant": "SPEC"})
            assert quickly == (exact.root, len(exact.quotes), wire.pack(exact), None), message
    assert packed > 30


@pytest.mark.parametrize(("ref", "is_usual"), [(7, True), ("a7", True), (None, True), (True, False), ("a\0", False)])
def test_a_clients_mass_quote_gives_back_its_ref(ref, is_usual):
    read = quick.packed_mass_quote(json.dumps(MASS_QUOTE | {"ref": ref}).encode(), "SPEC")
    assert read.ref == ref if is_usual else read is None


@pytest.mark.parametrize("sent", [b"", b"{", b"[]", b"null", b'{"op": "\xff"}', b'{"a":' + b"[" * 100_000, b"{} {}"])
def test_what_is_not_a_json_command_is_left_to_the_exact_reader(sent):
    assert (quick.from_json(sent), quick.packed_mass_quote(sent, "SPEC")) == (None, None)


def taken(parse, text):
    try:
        return parse(text)
    except ValueError:
        return None


@thorough
@given(st.text("0019.-١", max_size=9) | st.from_regex(r"[0-9]{1,6}\.[0-9]{2}", fullmatch=True))
def test_a_price_is_read_by_its_letters_only_if_we_would_write_it_so(text):
    cents = taken(parse_price, text)
    assert cents_in(text) == (cents if cents is not None and format_price(cents) == text else NOT_A_PRICE)


def test_a_symbol_is_known_by_its_letters_just_when_it_can_be_parsed():
    days = [
        f"A{year}{month:02}{day:02}P00000500" for year in ("00", 27, 28) for month in range(14) for day in range(33)
    ]
    good = "ABCDE1270115C00050000"
    spoilt = [good[:place] + letter + good[place + 1 :] for place in range(22) for letter in ("", *"/09:@AZ[c١")]
    for text in [*days, *spoilt, "", good[6:]]:
        assert symbols.is_symbol(text) == (taken(symbols.parse, text) is not None), text


@thorough
@given(st.text(max_size=3) | st.text("a ~\x7f\x1f", min_size=63, max_size=66))
def test_a_name_is_short_and_printable(text):
    assert fields.is_name(text) == (0 < len(text) <= 64 and text.isprintable())
