"""Orders through the blotter, against the engine in memory."""

from datetime import timedelta

import pytest

from exchange.fix.tags import FIX42, FIX44, VERSIONS
from exchange.fix.translation import register, values
from tests.fix.firm import CALL, MONDAY, NOW, OTHER, PUT, Firm, InMemory, show

FIGURES = (150, 39, 38, 14, 151, 6)


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


@pytest.fixture
def venue():
    return InMemory().open()


@pytest.fixture(params=VERSIONS)
def firm(venue, request):
    return Firm(venue, request.param)


def by_version(firm, in_42, in_44):
    return in_42 if firm.version == FIX42 else in_44


def command_of(firm, *args, **options):
    firm.lazy = True
    firm.new("A", *args, **options)
    return firm.requests[0].command


def test_new_comes_before_the_fills_which_add_up(venue, firm):
    venue.order("sell", 1, "1.00")
    venue.order("sell", 2, "1.10")
    heard = firm.new("A", "38=10.0|40=2|44=1.100")
    venue.order("sell", 7, "1.10")
    heard += firm.settle()
    part, whole = by_version(firm, "12", "FF")
    assert show(heard, *FIGURES, 32, 31) == [
        "0 0 10 0 10 0 - -",
        f"{part} 1 10 1 9 1.00 1 1.00",
        f"{part} 1 10 3 7 1.066667 2 1.10",
        f"{whole} 2 10 10 0 1.09 7 1.10",
    ]
    assert set(show(heard, 20, 11)) == {by_version(firm, "0 A", "- A")}


def test_both_sides_of_a_self_trade_have_their_own_exec_id(firm):
    heard = firm.new("A") + firm.new("B", side=2)
    assert show(heard, 11, 39, 17)[2:] == ["A 2 T1B", "B 2 T1S"]


def test_the_remainders_of_ioc_and_fill_or_kill_are_cancelled(venue, firm):
    venue.order("sell", 4, "1.50")
    assert show(firm.new("K", "38=10|40=2|44=1.5|59=4"), 39, 14, 151, 59) == ["0 0 10 4", "4 0 0 4"]
    assert show(firm.new("I", "38=10|40=2|44=1.5|59=3"), 39, 14, 151) == ["0 0 10", "1 4 6", "4 4 0"]


@pytest.mark.parametrize(
    "series",
    [
        "55=XYZ|167=OPT|200=203001|205=18|201=0|202=52.5",
        "55=XYZ|541=20300118|201=0|202=52.500",
        "55=XYZ|200=20300118|461=OPASPS|202=052.5",
        "55=XYZ   300118P00052500",
        f"55={PUT}|201=0",
    ],
)
def test_the_ways_to_name_a_series(venue, series):
    assert command_of(Firm(venue), series=series)["series"] == PUT


def test_a_series_is_answered_in_the_versions_own_fields(firm):
    expected = by_version(firm, "XYZ 203001 18 - 0 52.5", "XYZ 203001 - 20300118 0 52.5")
    heard = firm.new("A", series="55=XYZ|541=20300118|201=0|202=52.50")
    assert show(heard, 55, 200, 205, 541, 201, 202) == [expected]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("40=1|44=0", {"price": None, "tif": "day", "origin": "customer"}),
        ("40=3|99=2|59=1", {"price": None, "contingency": "stop", "stop_price": "2.00", "tif": "gtc"}),
        ("40=4|44=.5|99=2.", {"price": "0.50", "stop_price": "2.00"}),
        ("40=1|18=G 1|204=1", {"aon": True, "origin": "broker_dealer"}),
        ("40=1|528=P", {"origin": "broker_dealer"}),
        ("40=1|528=P|529=5", {"origin": "market_maker"}),
        ("40=1|1=X|77=C|439=0123", {"account": "X", "open_close": "close", "clearing_firm": "0123"}),
        ("40=1|453=2|448=ME|452=1|448=0456|452=4", {"clearing_firm": "0456"}),
    ],
)
def test_terms(venue, terms, expected):
    command = command_of(Firm(venue), f"38=5|{terms}")
    assert {name: command.get(name) for name in expected} == expected


def test_a_market_makers_order_for_the_firm_is_a_market_makers(venue):
    assert command_of(Firm(venue, origin="market_maker"), "38=5|40=1|204=1")["origin"] == "market_maker"


@pytest.mark.parametrize(
    ("series", "terms", "reasons", "words"),
    [
        ("55=NOPE300118C00050000", "38=1|40=1", "1 1", "NOPE"),
        ("55=XYZ300118C00051000", "38=1|40=1", "1 1", "not listed"),
        ("55=XYZ|200=203001|201=1|202=50", "38=1|40=1", "1 1", "MaturityDay"),
        ("55=XYZ|200=203002|205=30|201=1|202=50", "38=1|40=1", "1 1", "not a date"),
        (f"55={CALL}|201=0", "38=1|40=1", "1 1", "disagree"),
        (f"55={CALL}|167=FUT", "38=1|40=1", "1 1", "167"),
        (f"55={CALL}", "38=1.5|40=1", "0 13", "OrderQty"),
        (f"55={CALL}", "38=0|40=1", "0 13", "size"),
        (f"55={CALL}", "40=1", "0 13", "OrderQty"),
        (f"55={CALL}", "38=1|40=2", "0 0", "Price (44) is required"),
        (f"55={CALL}", "38=1|40=2|44=1.505", "0 0", "whole cents"),
        (f"55={CALL}", "38=1|40=2|44=-1", "0 0", "negative"),
        (f"55={CALL}", "38=1|40=1|44=1", "0 0", "cannot go with"),
        (f"55={CALL}", "38=1|40=P", "0 11", "OrdType"),
        (f"55={CALL}", "38=1|40=1|59=2", "0 11", "TimeInForce"),
        (f"55={CALL}", "38=1|40=1|18=6", "0 11", "ExecInst"),
        (f"55={CALL}", "38=9|40=1|110=5", "0 11", "MinQty"),
        (f"55={CALL}", "38=9|40=1|111=5", "0 11", "MaxFloor"),
        (f"55={CALL}", f"38=9|40=1|126={NOW}", "0 11", "ExpireTime"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_its_cause(firm, series, terms, reasons, words):
    [reject] = firm.new("A", terms, series=series)
    assert show([reject], 150, 39, 151, 103) == [f"8 8 0 {by_version(firm, *reasons.split())}"]
    assert words in reject[58]
    firm.log_on()
    assert show(firm.status("A"), 39, 58) == [f"8 {reject[58]}"]


def test_a_duplicate_is_refused_and_a_possible_resend_is_ignored(venue, firm):
    firm.new("A")
    firm.log_on()
    assert show(firm.new("A", "38=3|40=1"), 150, 39, 38, 151, 103) == ["8 0 10 10 6"]
    assert show(firm.cancel("A", "A"), 35, 39, 102) == [by_version(firm, "9 0 2", "9 0 6")]
    assert firm.new("A", header="97=Y") == []
    assert show(firm.new("B", header="97=Y"), 150) == ["0"]
    assert show(Firm(venue, session="2").new("A"), 150, 39, 103) == ["8 8 6"]


def test_after_a_crash_only_the_unanswered_messages_of_a_shared_row_are_taken_again(firm):
    firm.lazy = True
    commit, firm.commit = firm.commit, lambda: None
    for number in range(30):
        firm.new(f"o{number}")
    firm.commit = commit
    firm.commit()
    assert 1 < len(firm.saved) < 10
    for _ in range(3):
        firm.post()
        firm.answer()
    firm.commit()
    firm.log_on()
    assert show(firm.settle(), 11, 39) == [f"o{number} 0" for number in range(30)]
    assert all(key.startswith("order:") for key in firm.saved)


def test_the_limits_on_ids(firm, monkeypatch):
    assert "1 to 64" in firm.new("x" * 65)[0][58]
    firm.new("A")
    monkeypatch.setattr(register, "MAX_CL_ORD_IDS", 1)
    assert "only cancel" in firm.new("B")[0][58]
    assert show(firm.cancel("C", "A"), 150) == ["4"]


def test_a_chain_sent_without_waiting_is_answered_in_order(firm):
    firm.lazy = True
    firm.new("A")
    firm.replace("B", "A", "38=20|40=2|44=1.55")
    firm.replace("C", "B", "38=0|40=2|44=1.55")
    firm.replace("D", "B", "38=8|40=2|44=1.55")
    firm.cancel("E", "D")
    firm.status("E")
    replaced = by_version(firm, "5", "0")
    assert show(firm.settle(), 35, 11, 41, 150, 39, 151) == [
        "8 A - 0 0 10",
        f"8 B A 5 {replaced} 20",
        "9 C B - 0 -",
        f"8 D B 5 {replaced} 8",
        "8 E D 4 4 0",
        f"8 E D {by_version(firm, '4', 'I')} 4 0",
    ]


@pytest.mark.parametrize(("total", "expected"), [(8, "5 1 8 6 2 1.50"), (4, "5 2 6 6 0 1.50")])
def test_a_fill_that_races_a_replace_does_not_enlarge_the_order(venue, firm, total, expected):
    firm.new("A")
    venue.order("sell", 6, "1.50")
    fill, replaced = firm.replace("B", "A", f"38={total}|40=2|44=1.5")
    assert show([fill], 11, 38, 151) == ["A 10 4"]
    assert show([replaced], *FIGURES) == [expected]


def test_too_late_comes_after_the_fill_even_if_its_report_is_slow(venue, firm):
    firm.new("A")
    venue.order("sell", 10, "1.50")
    firm.lazy = True
    firm.cancel("B", "A")
    firm.post()
    firm.answer()
    assert show(firm.settle(), 35, 39, 102, 434) == ["8 2 - -", "9 2 0 1"]


def test_unknown_orders(firm):
    assert show(firm.cancel("B", "A"), 35, 37, 41, 39, 102, 434) == ["9 NONE A 8 1 1"]
    assert show(firm.replace("C", "A", "38=1|40=1"), 102, 434) == ["1 2"]
    assert show(firm.status("A"), 150, 20, 39, 103) == [by_version(firm, "8 3 8 5", "I - 8 5")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"side": 2}, "Side"),
        ({"series": f"55={PUT}"}, "series"),
        ({"terms": "38=5|40=1"}, "take away a limit"),
        ({"terms": "38=5|40=2|44=1|59=1"}, "TimeInForce"),
        ({"terms": "38=5|40=2|44=1|1=NEW"}, "Account"),
        ({"old": "A"}, "latest ClOrdID, B"),
    ],
)
def test_what_a_replace_may_not_do(firm, options, words):
    firm.new("A")
    firm.replace("B", "A", "38=9|40=2|44=1.5")
    [reject] = firm.replace("C", **{"old": "B", "terms": "38=5|40=2|44=1", **options})
    assert show([reject], 35, 41, 39, 434, 102) == ["9 B 0 2 2"]
    assert words in reject[58]


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.parametrize(
    ("msg_type", "terms", "answer"),
    [("G", "41=A|38=99|40=2|44=2", "9 8 -"), ("F", "41=A", "9 8 -"), ("q", "530=7", "r - 0")],
)
def test_what_is_sent_behind_a_duplicate_leaves_the_other_order_alone(venue, msg_type, terms, answer, crashes):
    venue.order("buy", 5, "1.00", "BRK", id="A")
    firm = Firm(venue)
    firm.lazy = True
    firm.new("A")
    firm.send(msg_type, f"11=B|55={CALL}|54=1|60={NOW}|{terms}")
    if crashes:
        firm.log_on()
    assert show(firm.settle(), 35, 39, 533) == ["8 8 -", answer]
    assert venue.streams["BRK"] == []


def test_what_happens_elsewhere_is_reported(venue, firm):
    mine = {"class": "XYZ", "participant": "BRK", "id": "A"}
    assert "manual queue" in firm.new("A", "38=10|40=3|99=1.5")[1][58]
    venue.order("buy", 1, "1.50")
    venue.order("sell", 1, "1.50")
    venue.run({"op": "replace", **mine, "size": 7, "price": "1.20"}, {"op": "release", **mine})
    venue.tell("BRK", {"event": "sent_away", "series": CALL, "order": "A", "exchange": "CBOE", "at": "2027-01-04T15"})
    venue.run({"op": "cancel", **mine})
    heard = firm.settle()
    assert show(heard, 150, 39, 151, 378) == ["D 0 10 4", "D 0 7 2", *["D 0 7 4"] * 3, "4 4 0 4"]
    for message, words in zip(heard, ["elected", "Replaced", "queue", "Released", "queue", "CBOE"], strict=True):
        assert words in message[58]


def test_only_a_cancel_that_the_session_did_not_ask_for_is_marked_unsolicited(venue):
    firm = Firm(venue, FIX44)
    firm.new("A")
    firm.new("B")
    venue.run({"op": "cancel", "class": "XYZ", "participant": "BRK", "id": "A"})
    heard = firm.settle() + firm.send("q", f"11=M|60={NOW}|530=7")
    assert show(heard, 11, 39, 378) == ["A 4 4", "M - -", "B 4 -"]


def test_another_doors_orders_are_not_reported(venue, firm):
    venue.order("buy", 5, "1.00", "BRK")
    venue.order("sell", 5, "1.00")
    assert firm.settle() == []


def test_the_next_day_frees_ids_and_keeps_a_gtc_chain(venue, firm):
    firm.new("1")
    firm.new("2", "38=10|40=2|44=1|59=1")
    firm.replace("3", "2", "38=9|40=2|44=1")
    venue.run({"op": "end_day", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"})
    firm.log_on(day=MONDAY + timedelta(days=1))
    assert show(firm.new("1"), 11, 150) == ["1 4", "1 0"]
    assert show(firm.cancel("4", "3"), 11, 41, 150) == ["4 3 4"]
    firm.cancel("5", "1")
    firm.log_on(day=MONDAY + timedelta(days=2))
    firm.settle()
    assert firm.saved == {}


def test_mass_cancel(venue):
    firm = Firm(venue, FIX44)
    venue.order("buy", 5, "1.00", "BRK")
    for name, series in enumerate([CALL, PUT, PUT, OTHER]):
        firm.new(name, series=f"55={series}")

    def cancel(terms):
        return show(firm.send("q", f"11=M|60={NOW}|{terms}"), 35, 11, 531, 532, 533, 39)

    assert cancel("530=3") == ["r M 0 0 - -"]
    assert cancel("530=2") == ["r M 0 2 - -"]
    assert cancel("530=7|54=2") == ["r M 7 - 0 -"]
    assert cancel(f"530=1|55={CALL}") == ["r M 1 - 1 -", "8 0 - - - 4"]
    assert cancel("530=2|311=XYZ") == ["r M 2 - 2 -", "8 1 - - - 4", "8 2 - - - 4"]
    assert cancel("530=7") == ["r M 7 - 1 -", "8 3 - - - 4"]


def test_a_mass_cancel_takes_an_unanswered_order_before_it_and_none_after_it(venue):
    firm = Firm(venue, FIX44)
    firm.lazy = True
    firm.new("before")
    firm.send("q", f"11=M|60={NOW}|530=7")
    firm.new("after", side=2)
    assert show(firm.settle(), 11, 39, 533) == ["before 0 -", "M - 1", "after 0 -", "before 4 -"]


def test_a_mass_cancel_that_is_handled_again_after_a_crash_spares_later_orders(venue):
    firm = Firm(venue, FIX44)
    firm.new("before")
    firm.lazy = True
    firm.send("q", f"11=M|60={NOW}|530=7")
    firm.new("after", series=f"55={OTHER}")
    firm.post()
    firm.post()
    firm.answer(1)
    firm.commit()
    firm.log_on()
    assert show(firm.settle(), 11, 39, 533) == ["after 0 -", "M - 1", "before 4 -"]
    assert not any(key.startswith("chosen:") for key in firm.saved)


def test_a_mass_cancel_that_is_possibly_resent_acts_only_if_it_is_new(venue):
    firm = Firm(venue, FIX44)
    firm.send("q", f"11=M|60={NOW}|530=7")
    firm.new("later")
    firm.log_on()
    assert firm.send("q", f"97=Y|11=M|60={NOW}|530=7") == []
    firm.lazy = True
    for _ in range(2):
        firm.send("q", f"97=Y|11=N|60={NOW}|530=7")
    assert show(firm.settle(), 11, 533) == ["N 1", "later -"]


@pytest.mark.parametrize(("total", "size", "expected"), [(0, 0, "0"), (301, 2, "1.505"), (599_999, 300_000, "0.02")])
def test_average_price(total, size, expected):
    assert values.average(total, size) == expected
