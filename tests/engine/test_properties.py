"""What must hold on any day. Each test's id is the seed of its day."""

import copy
import json
import os
import subprocess
import sys
from decimal import Decimal

import msgspec
import pytest

from exchange import native
from exchange.engine import Engine
from exchange.engine.explain import explain
from tests.engine.flow import MAKERS, Flow

SEEDS = range(int(os.environ.get("ENGINE_SEEDS", "12")))


def books(engine):
    tops = engine.ask({"ask": "tops", "class": "XYZ"}).get("series", [])
    return {top["series"]: engine.ask({"ask": "book", "series": top["series"]}) for top in tops}


def day(seed):
    """Each command, its events, and the books before and after it. Timers fire in a `tick` of their own."""
    engine, before = Engine(), {}
    for at_ms, command in Flow(seed).commands(300):
        for each in ({"op": "tick", "class": "XYZ"}, command):
            events = engine.apply(each, 1, at_ms)
            after = books(engine) if events or each is command else before
            yield each, events, before, after
            before = after


def trades(events, *hows):
    return [event for event in events if event["event"] == "trade" and (not hows or event["how"] in hows)]


@pytest.fixture(scope="module", params=SEEDS)
def steps(request):
    return list(day(request.param))


def test_the_display_is_never_crossed(steps):
    shown = [event for _, events, _, _ in steps for event in events if event["event"] == "bbo"]
    assert shown
    assert [e for e in shown if e["bid"] and e["ask"] and Decimal(e["bid"]) > Decimal(e["ask"])] == []


def test_no_automatic_trade_goes_through_the_away_market(steps):
    for _, events, _, after in steps:
        for trade in trades(events, "continuous", "sweep", "lock"):
            away = after[trade["series"]]
            assert Decimal(away["away_bid"] or 0) <= Decimal(trade["price"]) <= Decimal(away["away_ask"] or "inf")


def test_every_contract_of_an_order_is_accounted_for_within_its_size_and_limit(steps):
    live = {}
    for command, events, _, after in steps:
        if command["op"] == "order" and not any(event["event"] == "rejected" for event in events):
            live[command["participant"], command["id"]] = dict(command)
        for event in events:
            follow(live, event)
        listed = [
            row for book in after.values() for row in book["bids"] + book["asks"] + book["manual"] if row["order"]
        ]
        left = {key: order["size"] for key, order in live.items() if order["size"]}
        assert {(row["participant"], row["order"]): row["size"] for row in listed} == left
        assert all(order.pop("partly_filled", False) is False or not order["size"] for order in live.values())


def follow(live, event):
    if event["event"] == "cancelled":
        del live[event["participant"], event["order"]]
    elif event["event"] == "replaced":
        live[event["participant"], event["order"]] |= {"size": event["size"], "price": event["price"]}
    elif event["event"] == "trade":
        for sign, party in ((1, event["buyer"]), (-1, event["seller"])):
            if order := live.get((party["participant"], party["order"])):
                order["size"] -= event["size"]
                order["partly_filled"] = order.get("aon", False)
                assert order["size"] >= 0
                assert sign * Decimal(event["price"]) <= sign * Decimal(order.get("price") or event["price"])


def test_no_displayed_customer_is_passed_over_at_its_price(steps):
    """Whoever trades behind the customers at a price leaves none of those who were there before."""
    for command, events, before, after in steps:
        for trade in trades(events, "continuous", "sweep"):
            party, side = ("seller", "asks") if trade["aggressor"] == "buy" else ("buyer", "bids")
            if trade[party]["origin"] != "customer":
                was, still = (customers(each[trade["series"]][side], trade["price"]) for each in (before, after))
                assert was & still <= {(command.get("participant"), command.get("id"))}


def customers(rows, price):
    shown = [row for row in rows if row["origin"] == "customer" and row["price"] == price and not row["aon"]]
    return {(row["participant"], row["order"]) for row in shown}


def test_contracts_bought_equal_contracts_sold_as_each_side_was_allocated(steps):
    for _, events, _, _ in steps:
        unreported, why = 0, None  # One allocation is reported as a run of trades, each with the same `why`.
        for trade in trades(events):
            if not unreported:
                why = trade["why"]
                sides = [why[side] for side in ("buy", "sell") if side in why]
                [unreported] = {sum(tier["got"] for tier in side["tiers"]) for side in sides}
            assert trade["why"] == why
            assert trade["size"] <= unreported
            unreported -= trade["size"]
        assert unreported == 0


def test_an_explanation_names_nobody_but_its_viewer(steps):
    for trade in [trade for _, events, _, _ in steps for trade in trades(events)]:
        viewer = trade["buyer"]["participant"]
        story = json.dumps(explain(trade, viewer))
        assert [code for code in {*MAKERS, "FIRM", "BD1", "BD2"} - {viewer} if code in story] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_snapshot_plus_the_rest_equals_a_full_replay(seed):
    whole, restored = Engine(), Engine()
    for n, (at_ms, command) in enumerate(Flow(seed).commands(300)):
        assert restored.apply(command, n, at_ms) == whole.apply(command, n, at_ms), n
        assert restored.next_timer_ms("XYZ") == whole.next_timer_ms("XYZ")
        if n % 7 == 0:
            codec = msgspec.json if n % 2 else msgspec.msgpack
            restored.restore(codec.decode(codec.encode(restored.snapshot("XYZ"))))
            assert restored.digest("XYZ") == whole.digest("XYZ")


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_refusals_and_questions_change_nothing_and_a_preview_is_what_happens(seed):
    engine = Engine()
    for n, (at_ms, command) in enumerate(Flow(seed).commands(200)):
        if n == 0:
            engine.apply(command, n, at_ms)
            continue
        engine.apply({"op": "tick", "class": "XYZ"}, n, at_ms)
        before, sent = engine.snapshot("XYZ"), copy.deepcopy(command)
        for question in ("summary", "unopened", "manual_queue", "duty"):
            assert "error" not in engine.ask({"ask": question, "class": "XYZ"})
        foreseen = engine.ask({"ask": "preview", "command": command})
        assert engine.snapshot("XYZ") == before
        events = engine.apply(command, 0)
        assert command == sent
        if command["op"] != "mass_quote" and foreseen["rejection"]:
            assert (events, engine.snapshot("XYZ")) == ([foreseen["rejection"]], before)
        elif foreseen["book"]:
            assert [t for t in trades(events) if t["series"] == foreseen["book"]["series"]] == trades(
                foreseen["events"]
            )


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_every_change_is_touched_and_the_duty_events_match_a_fresh_count(seed):
    engine, before, told = Engine(), {}, {}
    for n, (at_ms, command) in enumerate(Flow(seed).commands(200)):
        told |= {e["participant"]: e for e in engine.apply(command, n, at_ms) if e["event"] == "duty"}
        after = {symbol: book | {"now_ms": 0} for symbol, book in books(engine).items()}
        assert {symbol for symbol in before | after if before.get(symbol) != after.get(symbol)} <= engine.take_touched()
        before = after
        for standing in engine.ask({"ask": "duty", "class": "XYZ"})["participants"]:
            quotes = engine.ask({"ask": "mine", "class": "XYZ", "participant": standing["participant"]})["quotes"]
            assert standing["quoted"] == sum(q["two_sided"] and after[q["series"]]["state"] == "open" for q in quotes)
            assert standing["met"] == told[standing["participant"]]["met"]


PRINT_DAYS = """
import hashlib, json
from exchange import native
from exchange.engine import Engine
from tests.engine.flow import Flow
seen = hashlib.sha256()
for seed in range(20):
    engine = Engine()
    for n, (at_ms, command) in enumerate(Flow(seed).commands(300)):
        seen.update(json.dumps(engine.apply(command, n, at_ms)).encode())
    print(seed, seen.hexdigest(), engine.digest("XYZ"))
print(native.running())
"""


def days_in_a_new_process(**environment):
    output = subprocess.check_output([sys.executable, "-c", PRINT_DAYS], env=os.environ | environment, text=True)
    *days, engine = output.splitlines()
    return days, engine


@pytest.fixture(scope="module")
def interpreted_days():
    days, engine = days_in_a_new_process(FLOORBOOK_ENGINE="interpreted", PYTHONHASHSEED="1")
    assert (len(days), engine) == (20, "interpreted")
    return days


def test_the_hash_seed_does_not_matter(interpreted_days):
    assert days_in_a_new_process(FLOORBOOK_ENGINE="interpreted", PYTHONHASHSEED="2")[0] == interpreted_days


@pytest.mark.skipif(not native.is_built() and not os.environ.get("CI"), reason="run python -m exchange.native first")
def test_the_compiled_engine_gives_the_same_events(interpreted_days):
    assert days_in_a_new_process(FLOORBOOK_ENGINE="") == (interpreted_days, "compiled")
