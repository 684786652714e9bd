from xml.etree.ElementTree import fromstring

import pytest

from exchange.fix.codec import Framer, Garbled, Message, TooLarge, decode, encode, masked, read_timestamp, timestamp
from exchange.fix.dictionary import dictionary
from exchange.fix.problems import Problem, Reason
from exchange.fix.quickfix_xml import quickfix_xml
from exchange.fix.session import TAKEN
from exchange.fix.tags import FIX42, FIX44, VERSIONS
from exchange.fix.validation import validate
from tests.fix.outgoing import check_outgoing
from tests.fix.scripted import ORDER, Firm, fields, framed

HEARTBEAT = b"8=FIX.4.2\x019=5\x0135=0\x0110=161\x01"
QUOTES = "117=Q 296=2 302=1 311=ABC 304=2 295=2 299=a 55=ABC 132=1.5 299=b 133=.5 302=2 311=XYZ 304=1 295=1 299=c"
TOKEN = "fb_" + "k" * 43


def whole(version, msg_type, rest):
    return decode(Firm(version).wire(msg_type, 2, rest))


def test_a_message_has_its_length_and_checksum():
    assert encode(FIX42, "0", []) == HEARTBEAT


def test_times_are_in_utc():
    assert timestamp(86_399.9996) == "19700102-00:00:00.000"
    assert read_timestamp("19700101-23:59:60.123456") == 86_400
    assert read_timestamp("19700231-00:00:00") is None


@pytest.mark.parametrize("size", [1, 7, 1_000])
def test_a_data_field_may_hold_any_bytes_however_they_arrive(size):
    data = "\x01" + HEARTBEAT.decode() + bytes(range(256)).decode("latin-1")
    stream = encode(FIX44, "A", [(95, str(len(data))), (96, data), (108, "30")]) + HEARTBEAT
    framer = Framer()
    logon, heartbeat = [m for at in range(0, len(stream), size) for m in framer.feed(stream[at : at + size])]
    assert (logon[96], logon[108], heartbeat.raw) == (data, "30", HEARTBEAT)


@pytest.mark.parametrize("field", ["95=2|96=abc", "95=99|96=abc", "1_1=A", " 11=A", "=A", "11", ""])
def test_a_body_that_is_not_made_of_fields_is_garbled(field):
    garbled, heartbeat = Framer().feed(framed(f"35=A|{field}|") + HEARTBEAT)
    assert isinstance(garbled, Garbled) and heartbeat.raw == HEARTBEAT


def test_a_message_over_the_limit_is_refused_by_its_length_alone_after_those_before_it():
    messages = Framer(len(HEARTBEAT)).feed(HEARTBEAT + b"8=FIX.4.2\x019=6\x01")
    assert next(messages).raw == HEARTBEAT
    with pytest.raises(TooLarge, match="27 bytes is over the limit of 26"):
        next(messages)


def test_garbage_is_reported_once_and_not_kept():
    framer = Framer()
    assert len([found for _ in range(100) for found in framer.feed(b"8=FIX rubbish " * 100)]) == 1
    assert len(framer._buffer) < 40
    assert [message.raw for message in framer.feed(HEARTBEAT)] == [HEARTBEAT]


@pytest.mark.parametrize(
    "field", ["554=kkk", "925=kkk", "96=kkk", "95=7|96=kkk|kkk", "95=2|96=kkk", f"553={TOKEN}", f"5x4={TOKEN}"]
)
def test_a_log_never_shows_a_password(field):
    raw = framed(f"35=A|{field}|108=30|")
    assert b"k" not in masked(raw) and b"108=30" in masked(raw) and len(masked(raw)) == len(raw)


@pytest.mark.parametrize("version", VERSIONS)
def test_nested_groups_are_found(version):
    message = whole(version, "i", f"{QUOTES} 301=2")
    assert validate(version, message) is None
    found = [[(entry[299], entry.get(132)) for entry in quotes.group(295)] for quotes in message.group(296)]
    assert found == [[("a", "1.5"), ("b", None)], [("c", None)]]
    assert message[301] == "2" and 299 not in message


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("295=2", "295=3", Problem(Reason.GROUP_COUNT, 295)),
        ("304=1", "", Problem(Reason.MISSING, 304)),
        ("132=1.5", "132=1.5 132=2", Problem(Reason.GROUP_ORDER, 132)),
        ("132=1.5", "7000=X", Problem(Reason.INVALID_TAG, 7000)),
        ("132=1.5", "132=1,5", Problem(Reason.BAD_FORMAT, 132)),
    ],
)
def test_a_fault_inside_a_group_names_its_tag(old, new, problem):
    assert validate(FIX44, whole(FIX44, "i", QUOTES.replace(old, new))) == problem


@pytest.mark.parametrize(
    ("version", "rest"), [(FIX42, "541=20270115"), (FIX42, "204=3"), (FIX44, "204=0"), (FIX44, "205=15 439=CLR")]
)
def test_we_take_the_other_versions_way_of_saying_a_thing_but_never_send_it(version, rest):
    assert validate(version, whole(version, "D", f"{ORDER} {rest}")) is None
    check_outgoing(version, Message("D", fields(ORDER)))
    with pytest.raises(ValueError, match=f"tag {rest[:3]}"):
        check_outgoing(version, Message("D", fields(f"{ORDER} {rest}")))


def test_what_we_send_keeps_to_its_versions_values_and_to_the_order_of_a_group():
    report = "37=1 17=1 39=2 54=1 55=ABC 151=0 14=1 6=1.5"
    check_outgoing(FIX44, Message("8", fields(f"{report} 150=F 453=1 448=CLR 447=D 452=4")))
    for version, rest in (FIX42, "20=0 150=F"), (FIX44, "150=2"), (FIX44, "150=F 453=1 448=CLR 452=4 447=D"):
        with pytest.raises(ValueError):
            check_outgoing(version, Message("8", fields(f"{report} {rest}")))


def test_fields_and_values_have_their_versions_names():
    assert [dictionary(version).name(32) for version in VERSIONS] == ["LastShares", "LastQty"]
    known = dictionary(FIX44)
    assert (known.name(7000), known.value_name(54, "2"), known.value_name(54, "Z")) == ("7000", "Sell", None)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_quickfix_dictionary_defines_all_that_it_uses_once(version):
    root = fromstring(quickfix_xml(version))
    assert {message.get("msgtype") for message in root.find("messages")} >= TAKEN[version] | set("012345Aj89b")
    defined = [field.get("name") for field in root.find("fields")]
    assert len(defined) == len(set(defined))
    assert {e.get("name") for e in root.iterfind(".//*[@required]") if e.tag != "component"} == set(defined)
    assert {e.get("name") for e in root.iter("component")} == {e.get("name") for e in root.find("components")}
    for field in root.find("fields"):
        assert len({value.get("description") for value in field}) == len(field)
