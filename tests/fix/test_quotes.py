"""Quotes and series lists through the blotter, against the engine in memory."""

import pytest

from exchange.fix.tags import FIX42, FIX44, VERSIONS
from exchange.fix.translation import acted_on, series_lists
from tests.fix.firm import CALL, OTHER, PUT, Firm, InMemory, show

TWO_SIDED = "132=1|133=1.200|134=20|135=20"


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


@pytest.fixture
def venue():
    return InMemory().open()


@pytest.fixture(params=VERSIONS)
def maker(venue, request):
    return Firm(venue, request.param, "SPEC")


def entry(series=CALL, sides=TWO_SIDED, name="e"):
    return f"299={name}|55={series}|{sides}"


def quoted(venue):
    return {each: venue.engine.status(each).participants[0].quotes for each in ("XYZ", "ABC")}


def refused(ack):
    return show([each for its in ack.group(296) for each in its.group(295)], 299, 368)


def test_each_refused_entry_has_its_reason_and_the_rest_stand(venue, maker):
    [ack] = maker.quote(
        entry(),
        entry(PUT, "132=2|133=1|134=20|135=20", "inverted"),
        entry(PUT, "132=1.01|134=20", "tick"),
        entry(PUT, "132=1|134=1", "small"),
        entry(PUT, "132=1", "sizeless"),
        entry("XYZ", name="vague"),
        entry("NOPE300118C00050000", name="unlisted"),
        entry(OTHER),
    )
    assert show([ack], 35, 117, 297) == ["b Q 0"]
    assert refused(ack) == ["inverted 7", "tick 8", "small 3", "sizeless 3", "vague 1", "unlisted 1"]
    assert "small: below_min_size" in ack[58]
    assert quoted(venue) == {"XYZ": 1, "ABC": 1}


def test_one_who_may_not_quote_is_rejected(venue):
    assert show(Firm(venue).quote(entry()), 297, 300) == ["5 9"]


@pytest.mark.parametrize(("level", "counts"), [("301=0", (0, 0)), ("301=1", (0, 1)), ("301=2", (1, 1)), ("", (1, 1))])
def test_the_response_level(maker, level, counts):
    assert (len(maker.quote(entry(), more=level)), len(maker.quote(entry("XYZ"), more=level))) == counts


def test_more_entries_than_one_command_holds_act_in_order(venue, maker):
    [ack] = maker.quote(*[entry()] * 250, entry(PUT, "132=1|134=1", "small"), entry(CALL, "134=0|135=0"))
    assert refused(ack) == ["small 3"]
    assert quoted(venue)["XYZ"] == 0


def test_default_sizes_and_a_zero_bid(maker):
    maker.lazy = True
    maker.quote("299=e|200=203001|205=18|201=1|202=50|132=0|133=.05", more="293=15|294=25")
    expected = {"series": CALL, "id": "e", "bid": "0.00", "ask": "0.05", "ask_size": 25}
    assert maker.requests[0].command["quotes"] == [expected]


def test_fills_count_from_each_new_quote_though_its_id_is_the_same(venue, maker):
    maker.quote(entry())
    venue.order("buy", 3, "1.20")
    maker.log_on()
    venue.order("buy", 7, "1.20")
    heard = maker.quote(entry(sides="133=1.3|135=10"))
    venue.order("buy", 10, "1.30")
    assert show([each for each in heard + maker.settle() if each.msg_type == "8"], 11, 54, 39, 38, 14, 151, 6) == [
        "e 2 1 20 3 17 1.20",
        "e 2 1 20 10 10 1.20",
        "e 2 2 10 10 0 1.30",
    ]
    assert Firm(venue, participant="SPEC", session="2").settle() == []


@pytest.mark.parametrize(
    ("terms", "status", "left"),
    [
        (f"298=1|295=1|55={CALL}", "1", {"XYZ": 1, "ABC": 1}),
        ("298=1|295=1|55=XYZ", "1", {"XYZ": 0, "ABC": 1}),
        ("298=3|295=1|55=ABC", "3", {"XYZ": 2, "ABC": 0}),
        ("298=4", "4", {"XYZ": 0, "ABC": 0}),
        ("298=1", "5", {"XYZ": 2, "ABC": 1}),
        ("298=3|295=1|55=NOPE", "5", {"XYZ": 2, "ABC": 1}),
    ],
)
def test_quote_cancel(venue, maker, terms, status, left):
    maker.quote(entry(), entry(PUT), entry(OTHER))
    assert show(maker.send("Z", f"117=Z|{terms}"), 117, 297) == [f"Z {status}"]
    assert quoted(venue) == left


def test_a_purge_and_a_risk_trip_are_told_once(venue, maker):
    maker.quote(entry(), entry(PUT))
    venue.run({"op": "cancel_quotes", "series": PUT, "participant": "SPEC"})
    venue.run({"op": "set_risk", "class": "XYZ", "participant": "SPEC", "contracts": 5})
    venue.order("buy", 10, "1.20")
    purge, _, trip = heard = maker.settle()
    assert show(heard, 35, 297) == ["b 1", "8 -", "b 3"]
    assert PUT in purge[58]
    assert "risk" in trip[58]
    assert show(maker.quote(entry()), 297, 300) == ["5 3"]


def test_after_a_risk_trip_only_a_quote_that_says_so_reenters_and_only_in_its_classes(venue, maker):
    maker.quote(entry(), entry(OTHER))
    for root, series in (("XYZ", CALL), ("ABC", OTHER)):
        venue.run({"op": "set_risk", "class": root, "participant": "SPEC", "contracts": 5})
        venue.order("buy", 10, "1.20", series=series)
    trip, [refusal] = maker.settle()[-1], maker.quote(*[entry()] * 200, more="131=OTHER")
    assert all("QuoteReqID (131) REENTER" in each[58] for each in (trip, refusal))
    assert quoted(venue) == {"XYZ": 0, "ABC": 0}
    [ack] = maker.quote(entry(), entry(PUT, "132=1|134=1", "small"), more="131=REENTER")
    assert (ack[131], ack[297], refused(ack)) == ("REENTER", "0", ["small 3"])
    assert show(maker.quote(entry(PUT)) + maker.quote(entry(OTHER)), 297) == ["0", "5"]
    assert quoted(venue) == {"XYZ": 2, "ABC": 0}


def test_a_security_list_comes_in_fragments_within_a_limit(venue, monkeypatch):
    monkeypatch.setattr(series_lists, "SERIES_PER_FRAGMENT", 2)
    firm = Firm(venue, FIX44)
    heard = firm.send("x", "320=R|559=4")
    assert show(heard, 320, 560, 393, 893) == ["R 0 3 N", "R 0 3 Y"]
    assert show(heard[0].group(146) + heard[1].group(146), 55, 202) == ["ABC 10", "XYZ 50", "XYZ 52.5"]
    assert show(firm.send("x", "320=R|559=0|55=XYZ|201=0"), 393) == ["1"]
    assert show(firm.send("x", "320=R|559=0|55=NOPE"), 560) == ["2"]
    monkeypatch.setattr(series_lists, "MAX_SERIES", 2)
    assert show(firm.send("x", "320=R|559=4"), 560) == ["1"]


def test_security_definitions(venue):
    firm = Firm(venue, FIX42)
    assert show(firm.send("c", "320=R|321=3|55=XYZ"), 35, 323, 393, 201, 202) == ["d 4 2 1 50", "d 4 2 0 52.5"]
    assert show(firm.send("c", f"320=R|321=0|55={PUT}"), 323, 393) == ["1 1"]
    assert show(firm.send("c", "320=R|321=3|55=NOPE"), 323, 393) == ["6 0"]


def mass_quote(maker, name, again=""):
    return maker.send("i", f"{again}117={name}|296=1|302=1|311=XYZ|304=1|295=1|{entry()}")


def cancel_all(maker, name, again=""):
    return maker.send("Z", f"{again}117={name}|298=4|295=1|55=XYZ")


def test_a_quote_or_a_cancel_that_is_possibly_resent_acts_only_if_it_is_new(venue, maker):
    assert show(mass_quote(maker, "A", "97=Y|") + cancel_all(maker, "A", "97=Y|"), 297) == ["0", "4"]
    maker.log_on()
    assert mass_quote(maker, "A", "97=Y|") == [] and quoted(venue)["XYZ"] == 0
    assert show(mass_quote(maker, "A"), 297) == ["0"]
    assert cancel_all(maker, "A", "97=Y|") == [] and quoted(venue)["XYZ"] == 1
    maker.lazy = True
    for _ in range(2):
        mass_quote(maker, "B", "97=Y|")
    maker.commit()
    maker.log_on()
    assert show(maker.settle(), 117) == ["B"]


def test_only_so_many_quote_ids_are_remembered(maker, monkeypatch):
    monkeypatch.setattr(acted_on, "REMEMBERED", 4)
    monkeypatch.setattr(acted_on, "PER_ROW", 2)
    for name in range(9):
        mass_quote(maker, name)
    maker.log_on()
    assert sum(key.startswith("acted_on:") for key in maker.saved) == 3
    assert [len(mass_quote(maker, name, "97=Y|")) for name in (5, 8, 0)] == [0, 0, 1]
