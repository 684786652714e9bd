"""The comparison on files of commands: hand-worked cases, and random days against two engines run apart."""

import io
import json
from collections import Counter

import pytest

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.engine.messages import reading, wire
from exchange.engine.messages.params import DEFAULTS
from exchange.engine.messages.times import format_time
from exchange.engine.replay import restore_commands
from exchange.studies.comparison import files, proposal, report, results
from exchange.studies.comparison.comparison import Comparison
from exchange.studies.comparison.results import Pair, Result
from exchange.studies.comparison.twins import Twins
from tests.engine.flow import Flow
from tests.engine.one_class import SETUPS, START_MS, command, symbol
from tests.engine.test_scenarios import CASES


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def step(op, t=None, expect=None, **fields):
    sent = command(op, **json.loads(json.dumps(fields)))
    return sent if t is None else sent | {"at": format_time(START_MS + round(t * 1000))}


def day(*steps, setup="open", **listing):
    return [step("list_class", t=0, **listing), *(step(**each) for each in SETUPS[setup]), *steps]


def quote(participant, size, bid="1.00", ask="1.20", **fields):
    return step("quote", participant=participant, bid=bid, bid_size=size, ask=ask, ask_size=size, **fields)


def order(id, size, side="buy", participant="FIRM", **fields):
    return step("order", participant=participant, id=id, side=side, size=size, **fields)


def compare(lines, **params):
    return files.compare(io.BytesIO("\n".join(map(json.dumps, lines)).encode()), params)


def changed(shares):
    pairs = {each.participant or each.role: each.contracts for each in shares}
    return {name: (pair.before, pair.after) for name, pair in pairs.items() if pair.change}


def flow(seed, count=400):
    return [sent | {"at": format_time(at_ms)} for at_ms, sent in Flow(seed).commands(count)]


def plainly(lines):
    """The events of one engine, with no comparison about it."""
    engine = Engine()
    return [engine.apply(sent, n) for n, sent in enumerate(lines, 1)]


def trades_in(happened):
    return [event for events in happened for event in events if event["event"] == "trade"]


# With nothing changed


def assert_no_difference(lines, **params):
    result, trades = compare(lines, **params), trades_in(plainly(lines))
    volume = sum(trade["size"] for trade in trades)
    assert (result.same, result.differences, result.openings) == (True, [], [])
    assert (result.totals.trades, result.totals.volume) == (Pair(len(trades), len(trades)), Pair(volume, volume))
    assert changed(result.shares) == {}
    assert result.totals.customers.extra_cost == 0
    return volume


def test_random_days_show_no_difference_with_nothing_changed():
    assert sum(assert_no_difference(flow(seed)) for seed in range(15)) > 5_000


def test_nor_when_a_parameter_is_set_to_what_it_was():
    never_varied = {name: DEFAULTS[name] for name in ("small_order_size", "directed_percent", "range_low_percent")}
    for seed in range(15, 20):
        assert_no_difference(flow(seed), **never_varied)


def test_no_scenario_shows_a_difference_with_nothing_changed():
    for scenario in CASES.values():
        listing = {key: scenario[key] for key in ("kind", "params") if key in scenario}
        steps = [step(**each) for each in scenario["steps"]]
        assert_no_difference(day(*steps, setup=scenario.get("setup", "open"), **listing))


def test_both_engines_really_run_and_give_every_event_of_a_plain_replay():
    for seed in range(20, 30):
        (listing, *lines), twins = flow(seed), Twins({})
        twins.real.apply(listing, 1)
        for n, (sent, wanted) in enumerate(zip(lines, plainly([listing, *lines])[1:], strict=True), 2):
            read, _ = Engine().read_and_run(sent, n)
            if read is not None:
                before, after = twins.run(read, "XYZ", n, read.at)
                assert before is not after
                assert wire.plain(before) == wire.plain(after) == wanted
        assert twins.proposed.digest("XYZ") == twins.real.digest("XYZ")


# Worked by hand

WEIGHT = [quote("SQT", 20), quote("RS1", 80), order("1", 40)]


def test_the_formulas_weight():
    """Half equally and half by size: 10 + 4 and 10 + 16. All by size: 8 and 32."""
    lines = day(*WEIGHT)
    result = compare(lines, equal_weight=0)

    assert changed(result.participants) == {"RS1": (26, 32), "SQT": (14, 8)}
    assert changed(result.roles) == {"rsqt": (26, 32), "sqt": (14, 8)}
    assert result.were == {"equal_weight": [50]}
    assert (result.totals.moved, result.totals.volume, result.totals.customers.extra_cost) == (6, Pair(40, 40), 0)
    [difference] = result.differences
    assert (difference.n, difference.kinds, difference.series) == (len(lines), ["trades"], [symbol()])
    assert [trade.size for trade in difference.before.trades + difference.after.trades] == [14, 26, 8, 32]
    assert "SQT: size 20, due 8.00, got 8 (exact)" in "\n".join(report.one_command(difference))


def test_the_small_order_size():
    result = compare(day(quote("SPEC", 20), quote("RS1", 20), order("1", 8), order("2", 4)), small_order_size=10)

    assert changed(result.participants) == {"SPEC": (8, 12), "RS1": (4, 0)}
    [difference] = result.differences  # The order for 4 was the specialist's either way.
    assert [trade.seller.basis for trade in difference.after.trades] == ["small_order"]


def test_the_entitlements():
    directed = day(quote("DIR1", 50), quote("RS1", 50), quote("RS2", 50), order("1", 50, directed_to="DIR1"))
    enhanced = day(quote("SPEC", 50), quote("RS1", 50), order("1", 50))

    result = compare(directed, directed_percent=60)
    assert changed(result.participants) == {"DIR1": (20, 30), "RS1": (15, 10), "RS2": (15, 10)}
    assert changed(compare(enhanced, enhanced_specialist=True).participants) == {"SPEC": (25, 30), "RS1": (25, 20)}


def dear_opening(*steps, **listing):
    """A customer's 20 at the market need a broker-dealer's offer at 1.45, which is 121% of the highest quote."""
    offer = order("1", 10, "sell", "BD", price="1.45", origin="broker_dealer")
    return day(quote("SPEC", 10), order("1", 20), offer, step("underlying_open"), *steps, setup="pre_open", **listing)


def test_the_opening_range_blocks_an_opening_and_a_fill_that_vanishes_is_no_saving():
    result = compare(dear_opening(step("end_day", t=100)), range_high_percent=110)

    [change] = result.openings
    assert (change.what, change.before.price, change.before.size) == ("blocked", 145, 20)
    assert (change.after.opened_at, change.after.blocked) == (None, "out_of_range")
    assert change.after.n == change.before.n == result.differences[0].n
    bought = result.totals.customers.bought
    assert (bought.contracts, bought.dollars, bought.matched_contracts) == (Pair(20, 0), Pair(2900, 0), 0)
    assert result.totals.customers.extra_cost == 0


def test_a_later_opening_at_a_better_price_is_a_saving():
    result = compare(dear_opening(quote("SPEC", 30, t=20)), range_high_percent=110)

    [change] = result.openings
    assert (change.what, change.after.price, change.after.opened_at) == ("price", 120, START_MS + 20_000)
    assert result.totals.customers.bought.matched_dollars == Pair(2900, 2400)
    assert result.totals.customers.extra_cost == -500


def test_an_order_that_is_filled_in_part_is_compared_on_that_part():
    bid = order("1", 10, "buy", "BD", price="0.80", origin="broker_dealer")
    lines = day(quote("SPEC", 10), order("1", 20, "sell"), bid, step("underlying_open"), setup="pre_open")
    lines += [step("replace", participant="FIRM", id="1", size=10)]  # Only where it is still waiting.
    result = compare(lines, range_low_percent=90)

    sold = result.totals.customers.sold
    assert (sold.contracts, sold.matched_contracts, sold.matched_dollars) == (Pair(20, 10), 10, Pair(800, 1000))
    assert result.totals.customers.extra_cost == -200


def test_commands_that_no_longer_fit_are_counted_both_ways():
    by_hand, cancel = step("manual_open", t=5), step("cancel", participant="FIRM", id="1")

    wider = compare(dear_opening(by_hand, params={"range_high_percent": 110}), range_high_percent=125)
    assert (wider.totals.newly_refused, wider.totals.newly_accepted) == (1, 0)
    assert "not waiting to open" in wider.differences[-1].after.refusals[0]
    assert [change.what for change in wider.openings] == ["time"]
    narrower = compare(dear_opening(cancel), range_high_percent=110)
    assert (narrower.totals.newly_refused, narrower.totals.newly_accepted) == (0, 1)


def test_one_quote_of_a_mass_quote_may_be_newly_refused():
    entries = [{"strike": 50, "ask": "1.20", "ask_size": size} for size in (30, 10)]
    lines = day(step("mass_quote", participant="RS1", quotes=entries), setup="pre_open")
    [difference] = compare(lines, min_quote_size=20).differences
    assert (difference.series, len(difference.after.refusals)) == ([symbol()], 1)


def test_the_proposal_outlasts_set_params_and_other_changes_still_apply():
    change = step("set_params", params={"equal_weight": 100, "small_order_size": 40})
    result = compare(day(change, *WEIGHT, quote("SPEC", 50), order("2", 30)), equal_weight=0)

    assert changed(result.participants) == {"RS1": (20, 32), "SQT": (20, 8)}
    assert result.were == {"equal_weight": [50, 100]}


def test_a_set_params_that_was_refused_stays_refused():
    refused = step("set_params", params={"streaming": False, "equal_weight": 0})
    assert compare(day(refused, *WEIGHT), streaming=True).same


def restored(lines):
    engine = Engine()
    for n, sent in enumerate(lines, 1):
        engine.apply(sent, n)
    return restore_commands(engine.snapshot("XYZ"))


def test_the_proposal_outlasts_a_restore():
    result = compare([*day(*WEIGHT), *restored(day(*WEIGHT[:2])), WEIGHT[2]], equal_weight=0, increments="penny")

    assert changed(result.roles) == {"rsqt": (52, 64), "sqt": (28, 16)}
    assert result.notes == [
        "Increments: this changes only while a class is closed, so a day already begun ran without it."
    ]


def test_a_series_that_was_blocked_when_the_file_begins_can_open():
    blocked = restored(dear_opening(params={"range_high_percent": 110}))
    [change] = compare([*blocked, step("tick", t=1)], range_high_percent=125).openings
    assert (change.what, change.before.blocked, change.after.size) == ("opened", "out_of_range", 20)


@pytest.mark.parametrize("close", [step("end_day"), step("set_close", closes_at=format_time(START_MS + 50_000))])
def test_each_day_starts_from_the_real_state(close):
    """The order is left unfilled only under the proposal, and would trade on the second day if it were kept."""
    lines = dear_opening(close, step("start_day", t=100), quote("SPEC", 50), step("underlying_open"), *WEIGHT)
    next(each for each in lines if each.get("participant") == "FIRM")["tif"] = "gtc"
    result = compare(lines, range_high_percent=110)

    assert result.totals.volume == Pair(60, 40)
    assert (result.totals.openings, result.totals.openings_changed, result.totals.differences) == (2, 1, 1)


def test_a_timer_that_only_the_proposal_has_set_fires_by_the_end_of_the_stretch():
    comparison = Comparison({"quorum_wait_ms": 30_000})
    for n, sent in enumerate(day(quote("DIR1", 10), order("1", 5), step("underlying_open"), setup="pre_open"), 1):
        comparison.run(reading.command(sent), n, START_MS)
    comparison.leave_all(START_MS + 60_000)
    result = comparison.result()

    [change], [difference] = result.openings, result.differences
    assert (change.what, change.before.blocked, change.after.opened_at) == ("opened", "no_quote", START_MS + 30_000)
    assert (difference.command["op"], difference.at, difference.contracts) == ("tick", START_MS + 30_000, 5)


# Against two engines that are run apart


def first_day(lines):
    starts = [
        n
        for n, (sent, events) in enumerate(zip(lines, plainly(lines), strict=True))
        if sent["op"] == "start_day" and not any(event["event"] == "rejected" for event in events)
    ]
    return lines[: starts[1]] if starts[1:] else lines


def counted(lines):
    everyone, customers = Counter(), Counter()
    for trade in trades_in(plainly(lines)):
        for side in ("buyer", "seller"):
            party = trade[side]
            everyone[party["participant"]] += trade["size"]
            if party["origin"] == "customer" and side == "buyer":
                customers[trade["series"], party["participant"], party["order"]] += trade["size"]
    return everyone, customers


def test_totals_are_exact_although_the_lists_are_cut_short(monkeypatch):
    params = {"equal_weight": 10, "small_order_size": 20, "range_high_percent": 100, "min_quote_size": 14}
    cut = 0
    for seed in range(12):
        lines = first_day(flow(seed))
        edited = [sent | {"params": sent["params"] | params} if "params" in sent else sent for sent in lines]
        (before, bought_before), (after, bought_after) = counted(lines), counted(edited)
        whole = compare(lines, **params)
        with monkeypatch.context() as patch:
            for name in ("MAX_DIFFERENCES", "MAX_OPENINGS", "MAX_TRADES"):
                patch.setattr(results, name, 2)
            result = compare(lines, **params)

        found = {"before": Counter(), "after": Counter()}
        for share in result.participants:
            for run, counts in found.items():
                counts[share.participant] += getattr(share.contracts, run)
        assert found == {"before": before, "after": after}
        assert result.totals.customers.bought.matched_contracts == (bought_before & bought_after).total()
        assert result.totals == whole.totals
        assert whole.totals.moved == sum(each.contracts for each in whole.differences)
        largest = sorted(each.contracts for each in whole.differences)[-2:]
        assert sorted(each.contracts for each in result.differences) == largest
        assert wire.load(json.loads(wire.json(whole)), Result) == whole
        assert all(list(report.one_command(each)) for each in whole.differences)
        cut += "The totals count them all." in " ".join(report.summary(result))
    assert cut > 6


def test_any_parameter_can_be_tried_on_random_days():
    others = {"increments": "penny_all", "min_quote_size": 25, "quorum_wait_ms": 50, "range_high_percent": 100}
    for seed, (name, parameter) in enumerate(proposal.PARAMETERS.items()):
        value = others.get(name, not parameter.default if isinstance(parameter.default, bool) else 100)
        lines = flow(seed, 250)
        result = compare(lines, **{name: value})
        assert result.totals.volume.before == sum(trade["size"] for trade in trades_in(plainly(lines)))
        assert sum(each.bought.after for each in result.roles) == sum(each.sold.after for each in result.roles)


@pytest.mark.parametrize(
    "params", [{"equal_weight": 101}, {"colour": 1}, {"min_quote_size": 5}, {"auto_execution": False}]
)
def test_parameters_are_held_to_a_circulars_bounds(params):
    with pytest.raises(Refusal) as refused:
        proposal.checked(params)
    assert refused.value.field == f"params.{next(iter(params))}"
