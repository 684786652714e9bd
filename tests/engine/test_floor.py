"""What the floor adds to the filed rules: delays, guards on approvals, previews and its questions."""

import pytest

from tests.engine.one_class import START_MS, OneClass, command, only, outcome, symbol


@pytest.fixture
def out_of_range():
    xyz = OneClass("pre_open")
    xyz.quote("SPEC", "1.00", "1.20")
    xyz.order("b", "buy", 50, "1.55")
    xyz.send("underlying_open")
    return xyz


def test_a_delay_holds_the_opening_and_keeps_the_quotes():
    xyz = OneClass("pre_open")
    xyz.quote("SPEC", "1.00", "1.20")
    xyz.send("delay", on=True)
    xyz.send("underlying_open")
    xyz.send("list_series", strike=55)
    assert xyz.state() == xyz.state(55) == "pre_open delayed"
    assert outcome(xyz.send("manual_open")) == {"rejected": ["wrong_state"]}
    xyz.send("delay", on=False)
    assert (xyz.state(), xyz.bbo(), xyz.state(55)) == ("open", "10 x 1.00 / 1.20 x 10", "pre_open no_quote")


def test_lifting_a_delay_is_not_the_underlyings_opening_but_opening_early_triggers():
    xyz = OneClass("pre_open")
    xyz.quote("SPEC", "1.00", "1.20")
    xyz.send("delay", on=True, strike=50)
    xyz.send("delay", on=False, strike=50)
    assert xyz.state() == "pre_open"
    xyz.send("open_early")
    assert xyz.state() == "open"
    assert {"triggered": True, "underlying_open": False}.items() <= xyz.ask("summary").items()


@pytest.mark.parametrize(
    ("guard", "reason"),
    [
        ({"round": 0}, "stale"),
        ({"valid_until": "2027-01-04T14:29:59Z"}, "stale"),
        ({"in_range": True}, "out_of_range"),
        ({"max_size": 9}, "too_large"),
        ({"max_size": 10}, None),
        ({"round": 1, "valid_until": "2027-01-04T14:30:00Z", "needs_quorum": True, "must_trade": True}, None),
    ],
)
def test_guards_on_a_manual_opening(out_of_range, guard, reason):
    fills = {"fills": ["SPEC sell 10 @ 1.55", "b buy 10 @ 1.55"]}
    assert outcome(out_of_range.send("manual_open", price="1.55", **guard)) == (
        {"rejected": [reason]} if reason else fills
    )


def test_an_approval_is_refused_once_the_book_has_moved(out_of_range):
    out_of_range.send("cancel_quotes", participant="SPEC")
    assert outcome(out_of_range.send("manual_open", price="1.55", must_trade=True)) == {"rejected": ["no_trade"]}
    assert outcome(out_of_range.send("manual_open", needs_quorum=True)) == {"rejected": ["no_quote"]}


def test_a_preview_shows_the_fills_and_what_is_left(out_of_range):
    prices = [command("manual_open", price=price) for price in ("1.55", "1.20")]
    good, bad = out_of_range.ask("preview", commands=prices)["previews"]
    assert outcome(good["events"]) == {"fills": ["SPEC sell 10 @ 1.55", "b buy 10 @ 1.55"]}
    assert [(row["order"], row["size"]) for row in good["book"]["bids"]] == [("b", 40), (None, 10)]
    assert bad["rejection"]["reason"] == "imbalance"
    assert out_of_range.ask("tops")["series"][0]["blocked"] == "out_of_range"


def test_the_monitor_says_why_a_series_waits(out_of_range):
    [row] = out_of_range.ask("unopened")["series"]
    wanted = {"reason": "out_of_range", "price": "1.55", "size": 10, "range_low": "0.75", "range_high": "1.50"}
    assert wanted.items() <= row.items()
    assert (row["quoting"], row["not_quoting"]) == (["SPEC"], ["SQT", "RS1", "RS2", "DIR1", "DIR2"])
    curve = out_of_range.ask("opening", series=symbol())["curve"]
    assert [(each["low"], each["high"], each["volume"]) for each in curve] == [
        *[("1.00", "1.00", 0), ("1.05", "1.15", 0)],
        *[("1.20", "1.20", 10), ("1.25", "1.50", 10), ("1.55", "1.55", 10)],
    ]
    assert out_of_range.ask("depth", series=symbol())["bids"] == []
    out_of_range.order("m", "buy", 25)
    assert out_of_range.ask("unopened")["series"][0]["imbalance"] == {"side": "buy", "size": 15}


def test_an_opening_across_ten_million_ticks_looks_at_a_few_stretches():
    xyz = OneClass("pre_open", params={"increments": "penny_all"})
    xyz.order("b", "buy", 5, "99999.99")
    xyz.order("s", "sell", 5, "0.01")
    assert len(xyz.ask("opening", series=symbol())["curve"]) == 3
    assert outcome(xyz.send("manual_open")) == {"fills": ["b buy 5 @ 1.05", "s sell 5 @ 1.05"]}


def test_series_open_in_an_order_that_follows_the_seed():
    def order_of_opening(seed):
        xyz = OneClass("closed")
        xyz.send("start_day", seed=seed)
        for strike in range(1, 9):
            xyz.send("list_series", strike=strike)
            xyz.quote("SPEC", "1.00", "1.20", strike=strike)
            xyz.order(f"b{strike}", "buy", 1, strike=strike)
        return [trade["series"] for trade in only(xyz.send("underlying_open"), "trade")]

    assert order_of_opening(1) == order_of_opening(1) != order_of_opening(2)
    assert sorted(order_of_opening(1)) == sorted(order_of_opening(2))


def test_the_manual_queue_shows_what_could_execute_now():
    xyz = OneClass()
    xyz.send("away", ask="1.05")
    xyz.order("b", "buy", 30, t=3)
    [waiting] = xyz.ask("manual_queue")["orders"]
    xyz.send("away")
    [ready] = xyz.ask("manual_queue")["orders"]
    assert (waiting["reason"], waiting["queued_ms"], waiting["nbbo_ask"]) == ("not_nbbo", START_MS + 3000, "1.05")
    assert (waiting["executable"], ready["executable"], ready["executable_size"]) == (False, True, 10)


def test_a_restricted_rot_may_only_close_positions():
    def outcry(id, **entry):
        legs = [{"price": "1.00", "size": 5, "crowd": [{"size": 5, **entry}]}]
        return outcome(xyz.send("outcry", participant="FIRM", id=id, side="buy", legs=legs))

    xyz = OneClass()
    xyz.send("restrict", participants=["ROT1"])
    assert outcry("a", participant="ROT2") == {"rejected": ["restricted"]}
    assert outcry("a", participant="ROT2", closing=True) == {"fills": ["ROT2 sell 5 @ 1.00", "a buy 5 @ 1.00"]}
    assert outcry("b", participant="ROT1") == {"fills": ["ROT1 sell 5 @ 1.00", "b buy 5 @ 1.00"]}


def test_the_close_keeps_the_closing_quote_and_the_last_sale():
    xyz = OneClass()
    xyz.quote("SPEC", "1.00", "1.20")
    xyz.order("b", "buy", 2)
    xyz.send("end_day")
    wanted = {"closing_bid": "1.00", "closing_ask": "1.20", "prev_close": "1.20", "bid": None}
    assert wanted.items() <= xyz.ask("tops")["series"][0].items()


def test_delisting_cancels_what_rests_and_frees_the_symbol():
    xyz = OneClass()
    xyz.order("g", "buy", 5, "1.00", tif="gtc")
    assert outcome(xyz.send("delist_series")) == {"cancelled": ["g"]}
    assert outcome(xyz.order("h", "buy", 5, "1.00")) == {"rejected": ["unknown_series"]}
    xyz.send("list_series")
    xyz.quote("SPEC", "0.50", "0.60")
    assert xyz.bbo() == "10 x 0.50 / 0.60 x 10"
