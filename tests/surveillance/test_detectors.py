"""Each detector fires on a breach, and keeps quiet on the nearest thing to one."""

from collections import Counter

import pytest

from exchange.journal.batches import Failed
from surveillance.detectors.manual_queue import ManualQueue
from surveillance.detectors.opening_quotes import OpeningQuotes
from surveillance.findings import MAX_CHART_POINTS
from surveillance.watching.streaks import MAX_EVIDENCE
from tests.engine.flow import Flow
from tests.surveillance.script import A, B, Script, listing, op, opened, opening, order, quote


def test_a_gap_in_quoting_is_one_finding_from_its_first_minute_to_its_end():
    script = opened().run(quote("SQT", A))
    assert script.wait(60_000).found("quoting_gap") == []
    assert [(each.participant, each.ongoing) for each in script.wait(1).found("quoting_gap")] == [("RS", True)]
    [gap] = script.wait(30_000).run(quote("RS", A)).found("quoting_gap")
    assert (gap.ongoing, gap.figures["Gap"], gap.chart.limit) == (False, "1 min 30 s", 60)
    assert [value for _, value in gap.chart.points] == [0, 100]


@pytest.mark.parametrize(("late_ms", "failed"), [(10_000, []), (10_001, ["RS"])])
def test_a_failed_day(late_ms, failed):
    script = opened().run(quote("SQT", A)).wait(late_ms).run(quote("RS", A)).wait(100_000 - late_ms)
    assert script.run(op("end_day")).blamed("quoting_day") == failed


@pytest.mark.parametrize(("late_ms", "late"), [(60_000, []), (60_001, ["SPEC"])])
def test_the_specialists_opening_minute(late_ms, late):
    script = Script(*listing([A, B]), op("start_day"), quote("SPEC", A)).wait(500_000).run(op("underlying_open"))
    script.run(quote("SPEC", B, bid=None, bid_size=None), quote("RS", B))
    assert script.wait(late_ms).run(quote("SPEC", B)).blamed("opening_quotes") == late
    assert all(each.figures["Series late"] == "1" and not each.ongoing for each in script.found("opening_quotes"))


def test_an_opening_quote_withdrawn_beforehand_does_not_count_and_a_halt_excuses():
    withdrawn = [op("start_day"), quote("SPEC", A), op("cancel_quotes", participant="SPEC"), op("underlying_open")]
    assert Script(*listing(), *withdrawn).wait(61_000).blamed("opening_quotes") == ["SPEC"]
    assert Script(*listing(), *withdrawn, op("halt")).wait(61_000).blamed("opening_quotes") == []


def test_a_specialist_assigned_late_has_its_minute_from_then():
    assignment = op("assign", participant="SPEC", role="specialist")
    script = Script(*listing(roles={}), op("start_day"), op("underlying_open")).wait(90_000).run(assignment)
    assert script.wait(60_000).run(assignment).blamed("opening_quotes") == []
    assert script.wait(1).blamed("opening_quotes") == ["SPEC"]


def test_an_indexs_minute_starts_when_its_opening_does():
    script = Script(*listing(kind="index"), op("start_day"), op("underlying_open", percent=60)).wait(90_000)
    assert script.run(op("engage_opening")).wait(60_000).blamed("opening_quotes") == []
    assert script.wait(1).blamed("opening_quotes") == ["SPEC"]


@pytest.mark.parametrize(
    ("bid", "widest", "too_wide"),
    [
        ("0.00", "0.25", "0.30"),
        ("1.95", "2.20", "2.25"),
        ("2.00", "2.40", "2.45"),
        ("4.90", "5.30", "5.40"),
        ("5.00", "5.50", "5.60"),
        ("9.90", "10.40", "10.50"),
        ("10.00", "10.80", "10.90"),
        ("19.90", "20.70", "20.80"),
        ("20.00", "21.00", "21.10"),
    ],
)
def test_width_at_the_opening(bid, widest, too_wide):
    script = Script(*listing(), op("start_day"), quote("SQT", A, bid, widest), quote("RS", A, bid, too_wide))
    assert script.blamed("quote_width") == ["RS"]


def test_width_after_the_opening_ignores_refused_quotes():
    script = opened([A, B]).run(quote("SQT", A, "1.10", "6.10"))
    quotes = [{"series": A, "bid": "1.00", "bid_size": 1, "ask": "9.00", "ask_size": 1}]
    assert script.run(op("mass_quote", participant="RS", quotes=quotes), refused=True).found("quote_width") == []
    quotes.append({"series": B, "bid": "1.05", "bid_size": 10, "ask": "6.10", "ask_size": 10})
    [wide] = script.run(op("mass_quote", participant="RS", quotes=quotes), refused=True).found("quote_width")
    assert [(each.series, each.n) for each in wide.evidence] == [(B, script.n)]
    assert (
        opened(threshold_values={"width_open_cents": 600}).run(quote("RS", A, "1.05", "6.10")).found("quote_width")
        == []
    )


def test_a_long_streak_is_one_bounded_finding_until_it_pauses():
    script = opened()
    for _ in range(300):
        script.wait(1000).run(quote("RS", A, "1.00", "7.00"))
    [streak] = script.found("quote_width")
    assert streak.summary == "RS quoted too wide 300 times in XYZ."
    assert len(streak.evidence) == MAX_EVIDENCE and len(streak.chart.points) <= MAX_CHART_POINTS
    script.wait(120_001).run(quote("RS", A, "1.00", "7.00"))
    assert [each.ongoing for each in script.found("quote_width")] == [False, True]


def test_an_order_in_the_manual_queue_keeps_its_age_until_it_is_all_handled():
    mine = {"participant": "BRK", "id": "odd"}
    script = opened().run(
        order("BRK", "buy", 10, "1.12", id="odd"), order("BRK", "buy", 10, "1.00", contingency="stop")
    )
    script.wait(200_000).run(op("release", **mine), op("manual_fill", **mine, price="1.10", size=4))
    assert script.wait(100_000).found("manual_queue") == []
    assert [(each.participant, each.ongoing) for each in script.wait(1).found("manual_queue")] == [("SPEC", True)]
    [waited] = script.run(op("manual_fill", **mine, price="1.10", size=6)).found("manual_queue")
    assert (waited.ongoing, waited.evidence[-1].text) == (False, "The order was filled")


@pytest.mark.parametrize(
    "handling", [op("cancel"), op("replace", size=10, price="1.10"), op("manual_fill", price="1.10", size=10)]
)
def test_an_order_handled_in_time(handling):
    script = opened().run(order("BRK", "buy", 10, "1.12", id="odd")).wait(300_000)
    assert script.run({**handling, "participant": "BRK", "id": "odd"}).wait(600_000).found("manual_queue") == []


def test_a_stop_order_is_timed_from_its_election_and_keeps_its_age_through_a_replacement():
    script = opened().run(order("BRK", "buy", 10, id="s", contingency="stop", stop_price="1.05"))
    assert script.wait(600_000).found("manual_queue") == []
    script.run(order("BRK", "buy", 1, "1.05")).wait(200_000).run(op("replace", participant="BRK", id="s", size=20))
    assert script.wait(100_000).found("manual_queue") == []
    assert script.wait(1).blamed("manual_queue") == ["SPEC"]


def test_an_affiliate_of_an_rsqt_must_not_quote_or_trade_in_its_class():
    acts = [quote("SQT", A), order("ROT", "buy", 10, "1.20")]
    assert opened(affiliate_groups={"RS": 1, "SQT": 1, "ROT": 1}).run(*acts).blamed("affiliate_active") == [
        "SQT",
        "ROT",
    ]
    assert opened(affiliate_groups={"RS": 2, "SQT": 1, "ROT": 1}).run(*acts).blamed("affiliate_active") == []
    gone = op("unassign", participant="RS")
    assert opened(affiliate_groups={"RS": 1, "SQT": 1, "ROT": 1}).run(gone, *acts).blamed("affiliate_active") == []


@pytest.mark.parametrize(
    ("buyer", "origin", "blamed"),
    [("SQT", "market_maker", True), ("ROT", "market_maker", True), ("RS", "market_maker", False),
     ("BRK", "broker_dealer", True), ("BRK", "customer", False)],
)  # fmt: skip
def test_trading_with_oneself_or_an_affiliate(buyer, origin, blamed):
    script = opened(affiliate_groups={"SQT": 1, "ROT": 1, "BRK": 1, "RS": 2})
    script.run(order("SQT", "sell", 10, "1.10"), order(buyer, "buy", 10, "1.10", origin=origin))
    assert script.blamed("self_trade") == [buyer] * blamed


@pytest.mark.parametrize(
    ("last", "wait_ms", "blamed"),
    [(("BRK", "buy", 5), 10_000, ["BRK"]), (("BRK", "buy", 5), 10_001, []), (("BRK", "buy", 6), 0, []),
     (("BRK", "sell", 5), 0, []), (("OTHER", "buy", 5), 0, [])],
)  # fmt: skip
def test_orders_split_to_five_or_fewer(last, wait_ms, blamed):
    script = opened().run(*(order("BRK", "buy", 5) for _ in range(3)))
    assert script.wait(wait_ms).run(order(*last)).blamed("split_orders") == blamed


def test_small_orders_that_add_up_to_a_small_order_gain_nothing():
    assert opened().run(*(order("BRK", "buy", 1) for _ in range(5))).found("split_orders") == []


@pytest.mark.parametrize("bid", ["1.20", "1.25"])
@pytest.mark.parametrize(("times", "apart_ms", "blamed"), [(5, 15_000, ["RS"]), (4, 0, []), (5, 15_001, [])])
def test_repeated_locking_or_crossing(bid, times, apart_ms, blamed):
    script = opened()
    for _ in range(times):
        script.wait(apart_ms).run(quote("RS", A, bid, "1.40"), quote("RS", A))
    assert script.blamed("locking") == blamed


CANCEL = op("cancel", participant="RS", id="bait")


@pytest.mark.parametrize(
    ("shown", "filled", "wait_ms", "removal", "blamed"),
    [
        (200, 40, 10_000, CANCEL, ["RS"]),
        (200, 40, 0, op("replace", participant="RS", id="bait", size=10), ["RS"]),
        (199, 20, 0, CANCEL, []),
        (200, 41, 0, CANCEL, []),
        (200, 40, 10_001, CANCEL, []),
        (200, 40, 0, op("end_day"), []),
    ],
)
def test_an_order_pulled_after_a_fill_on_the_other_side(shown, filled, wait_ms, removal, blamed):
    script = opened().run(order("RS", "buy", shown, "1.05", id="bait"), order("RS", "sell", filled, "1.15"))
    assert script.run(order("BRK", "buy", filled)).wait(wait_ms).run(removal).blamed("size_pulled") == blamed


WITHDRAWN = {"series": A, "withdraw": True}


@pytest.mark.parametrize(
    ("ask_size", "then", "blamed"),
    [
        (20, quote("RS", A), ["RS"]),
        (20, op("cancel_quotes", participant="RS"), ["RS"]),
        (20, op("mass_quote", participant="RS", quotes=[WITHDRAWN]), ["RS"]),
        (20, op("mass_quote", participant="RS", quotes=[WITHDRAWN, {"series": A, "bid": "1.05", "bid_size": 500}]), []),
        (20, quote("RS", A, bid_size=400), []),
        (20, op("halt"), []),
        (500, quote("RS", A), []),
    ],
)
def test_a_lopsided_quote_pulled_after_a_fill_on_its_small_side(ask_size, then, blamed):
    script = opened().run(quote("RS", A, "1.05", "1.15", bid_size=500, ask_size=ask_size), order("BRK", "buy", 20))
    assert script.run(then).blamed("size_pulled") == blamed


def test_a_rots_contracts_are_sorted_by_how_and_where_they_traded():
    script = Script(
        *listing(), op("assign", participant="GUEST", role="rot", visiting=True), rots={"ROT", "SQT", "GUEST"}
    )
    script.run(*opening(), order("ROT", "buy", 7, "1.20"), quote("SQT", A, "1.05", "1.15"), order("BRK", "buy", 10))
    legs = [{"price": "1.10", "size": 30, "crowd": [{"participant": "GUEST", "size": 30}]}]
    script.run(op("outcry", series=A, participant="ROT", id="voice", side="buy", origin="market_maker", legs=legs))
    totals = Counter()
    for key, contracts in script.context.volume.items():
        totals[key.participant, key.column] += contracts
    columns = ("contracts", "in_person", "assigned", "electronic")
    assert {code: [totals[code, each] for each in columns] for code in ("ROT", "SQT", "GUEST")} == {
        "ROT": [37, 30, 37, 7],
        "SQT": [10, 10, 10, 10],
        "GUEST": [30, 30, 0, 0],
    }


@pytest.mark.parametrize("seed", range(10))
def test_any_day_can_be_read_and_leaves_nothing_open_behind(seed):
    script = Script(threshold_values={"pulled_size": 10, "pulled_ratio": 2}, rots={"SQT", "ROT1"})
    flow = list(Flow(seed).commands(400))
    for n, (at_ms, command) in enumerate([*flow, (flow[-1][0], op("start_day")), (flow[-1][0], op("end_day"))], 1):
        typed, events = script.engine.read_and_run(command, n, at_ms)
        script.watcher.read(n, at_ms, typed or Failed("XYZ", command), events)
        script.watcher.check_clock(at_ms)
    assert script.context.findings
    assert all(0 <= each.met_ms <= each.open_ms for each in script.context.readings.values())
    watcher = script.watcher
    assert not (watcher.watched.unopened or watcher.watched.streaks)
    assert not (watcher.detector(ManualQueue).state.queue or watcher.detector(OpeningQuotes).state.countdown)
