"""What a market maker is told: where it stands, whether it meets its duty, and why it got its contracts."""

import pytest

from exchange.engine.explain import explain
from exchange.engine.rules import duty
from tests.engine.one_class import START_MS, OneClass, only, symbol


@pytest.mark.parametrize(("open_series", "required"), [(0, 0), (1, 1), (5, 3), (6, 4)])
def test_sixty_percent_is_rounded_up(open_series, required):
    assert duty.required_series(60, open_series) == required


def test_only_an_exhausted_side_breaks_a_quote_even_while_the_backstop_shows():
    def verdicts(events):
        return [(event["participant"], event["met"]) for event in only(events, "duty")]

    xyz = OneClass()
    assert verdicts(xyz.quote("RS1", "0.00", "5.00")) == [("RS1", True)]
    assert verdicts(xyz.order("a", "buy", 9)) == []
    assert verdicts(xyz.order("b", "buy", 1)) == [("SPEC", False)]
    assert xyz.bbo() == "10 x 0.10 / 4.00 x 1"
    assert xyz.ask("duty", participant="SPEC")["missing"] == [symbol()]
    assert verdicts(xyz.quote("SPEC", "0.10", "4.00")) == [("SPEC", True)]
    assert verdicts(xyz.send("unassign", participant="RS1")) == [("RS1", None)]


def test_who_owes_what_share_of_the_series():
    xyz = OneClass()
    xyz.send("assign", participant="ROT1", role="rot", quoting=True)
    owed = {row["participant"]: row["required_percent"] for row in xyz.ask("duty")["participants"]}
    assert owed == {"SPEC": 100, "SQT": 60, "RS1": 60, "RS2": 60, "DIR1": 100, "DIR2": 100, "ROT1": 20}


def test_a_duty_broken_by_a_timer_is_broken_at_the_timers_time():
    xyz = OneClass()
    xyz.quote("RS1", "0.90", "1.00")
    xyz.quote("RS2", "1.00", "1.10", 20)
    assert xyz.engine.next_timer_ms("XYZ") == START_MS + 1000
    [broken] = [event for event in xyz.send("tick", t=30) if event["event"] == "duty"]
    assert (broken["participant"], broken["met"], broken["at"]) == ("RS1", False, "2027-01-04T14:30:01.000Z")
    assert xyz.engine.next_timer_ms("XYZ") is None


def test_each_side_of_my_quote_has_a_status():
    def sides(code):
        [quote] = xyz.ask("mine", participant=code)["quotes"]
        return [(quote[side]["status"], quote[side]["deadline_ms"]) for side in ("bid", "ask")]

    xyz = OneClass()
    xyz.quote("RS1", "0.90", "1.00")
    assert sides("RS1") == [("best", None), ("best", None)]
    xyz.quote("RS2", "1.10", "1.20", 20)
    assert sides("RS1") == [("behind", None), ("locked", START_MS + 1000)]
    assert sides("RS2") == [("repriced", START_MS + 1000), ("behind", None)]
    xyz.send("tick", t=1)
    assert sides("RS1")[1] == ("exhausted", None)


def test_a_mass_quote_says_which_entries_it_rejected():
    entries = [{"strike": 50, "bid": "1.02", "bid_size": 10}, {"strike": 50, "bid": "1.00", "bid_size": 10}]
    events = OneClass().send("mass_quote", participant="RS1", quotes=[*entries, {"strike": 50, "ask": "x"}])
    assert [(event["index"], event["series"], event["reason"]) for event in only(events, "rejected")] == [
        (0, symbol(), "bad_increment"),
        (2, symbol(), "invalid"),
    ]


def test_a_fill_is_explained_tier_by_tier_with_the_others_unnamed():
    xyz = OneClass()
    for code, size in (("DIR1", 50), ("SPEC", 100), ("RS1", 60)):
        xyz.quote(code, "0.90", "1.10", size)
    xyz.order("s", "sell", 10, "1.10")
    trade = only(xyz.order("b", "buy", 61, directed_to="DIR1"), "trade")[-1]
    story = explain(trade, "RS1")
    customers, makers = story["sides"][0]["tiers"]
    assert [party["sentence"] for party in story["parties"]] == [
        "Party 1 bought as the inbound order.",
        "You sold by the allocation formula.",
    ]
    assert customers["sentences"] == ["One order took 10 of 61."]
    assert [(row["participant"], row["due"], row["got"], row["note"]) for row in makers["rows"]] == [
        ("Party 2", "20.00", 20, "entitlement"),
        ("Party 3", "17.43", 17, "rounded down"),
        ("RS1", "13.56", 14, "rounded up"),
    ]
    assert "the directed percentage (20), its formula share (14) and its size pro rata (12)" in makers["sentences"][1]
    assert explain(trade)["sides"][0]["tiers"][1]["rows"][0]["participant"] == "DIR1"


def test_an_opening_is_explained_by_its_tie_break():
    xyz = OneClass("pre_open")
    xyz.quote("SPEC", "1.00", "1.20")
    xyz.order("b", "buy", 10)
    xyz.order("s", "sell", 10)
    [trade] = only(xyz.send("underlying_open"), "trade")
    opening = explain(trade)["opening"]
    assert [candidate["price"] for candidate in opening["candidates"]] == ["1.05", "1.00", "1.20"]
    assert opening["sentence"].endswith("it was closest to the previous close.")
