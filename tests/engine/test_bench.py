"""The engine's benchmarks, run small: they must measure the work that they claim to."""

from decimal import Decimal

import pytest

from exchange.engine.messages import wire
from floorbook.bench import engine, flows, growth, peers

PINNED_PEER = "lightmatchingengine"  # In requirements.txt, so never skipped. The others are compiled, and optional.


def test_the_one_series_flow_has_its_mix_and_holds_its_depth():
    flow = flows.CustomerFlow(resting=300, count=3000)
    cancels = sum(not step.size for step in flow.steps)
    assert 800 < cancels < 1000
    assert 250 < flow.resting_contracts / 50 < 350
    commands = [flows.step_command(flows.series_symbols(1)[0], step) for step in flow.filling + flow.steps]
    market = flows.engine_after(flows.listing(flows.series_symbols(1), []))
    market.apply({"op": "manual_open", "series": flows.series_symbols(1)[0]}, 0)
    kinds = [event["event"] for command in commands for event in market.apply(wire.dump(command), 0)]
    assert set(kinds) == {"bbo", "cancelled", "trade"}
    assert (kinds.count("cancelled"), kinds.count("trade")) == (cancels, flow.trades)


def price_time_book(steps):
    """The orders that a plain price-time book is left with, oldest first."""
    book = {}
    for step in steps:
        if not step.size:
            del book[step.number]
            continue
        sign, left = 1 if step.buy else -1, step.size
        facing = [each for each in book.values() if each.buy != step.buy]
        for resting in sorted(facing, key=lambda each: sign * each.price_cents):
            if not left or sign * resting.price_cents > sign * step.price_cents:
                break
            traded = min(left, resting.size)
            book[resting.number], left = resting._replace(size=resting.size - traded), left - traded
        book[step.number] = step._replace(size=left)
        book = {number: each for number, each in book.items() if each.size}
    return list(book.values())


@pytest.fixture(scope="module")
def flow():
    return flows.CustomerFlow(resting=200, count=1000)


@pytest.fixture(scope="module")
def plain_book(flow):
    return price_time_book(flow.filling + flow.steps)


def test_the_engine_ends_with_the_same_orders_as_a_plain_price_time_book(flow, plain_book):
    [symbol] = flows.series_symbols(1)
    market = flows.empty_book(symbol)
    for step in flow.filling + flow.steps:
        market.apply(wire.dump(flows.step_command(symbol, step)), 0)
    book = market.ask({"ask": "book", "series": symbol})
    resting = [
        flows.Step(int(row["order"]), side == "bids", int(Decimal(row["price"]) * 100), row["size"])
        for side in ("bids", "asks")
        for row in book[side]
    ]
    assert flow.trades > 100
    assert sorted(resting) == plain_book
    assert flow.resting_contracts == sum(each.size for each in plain_book) > 0


@pytest.mark.parametrize("name", peers.PEERS)
def test_a_peer_ends_with_as_many_contracts_as_a_plain_price_time_book(name, flow, plain_book):
    if name != PINNED_PEER and name not in peers.installed():
        pytest.skip(f"{name} is not installed; `make bench` installs it")
    book = peers.PEERS[name]()
    book.run(flow.filling + flow.steps)
    assert book.resting_contracts() == sum(each.size for each in plain_book)


def test_the_benchmark_compares_the_book_of_every_installed_peer():
    figures = engine.one_series(resting=200, messages=1000)
    assert figures["per_second"] > 0
    compared = {name: peer["same_book"] for name, peer in figures["peers"].items()}
    assert compared == dict.fromkeys([PINNED_PEER, *peers.installed()], True)


def test_the_opening_opens_every_series_and_trades():
    figures = engine.opening(series_count=100)
    assert figures["opened"] == 100
    assert figures["trades"] >= 20


def test_the_resting_aons_of_the_growth_table_stay_on_the_book(monkeypatch):
    monkeypatch.setattr(growth, "MESSAGES", 200)
    build, commands = growth.DIMENSIONS["resting AONs"][0](40)
    market = build()
    for command in commands:
        assert not [event for event in market.apply(wire.dump(command), 0) if event["event"] == "rejected"]
    book = market.ask({"ask": "book", "series": flows.series_symbols(1)[0]})
    assert sum(row["aon"] for row in book["bids"] + book["asks"]) == 40


def test_the_study_benchmark_has_differences_to_work_on():
    assert engine.study(messages=2000)["differences"] > 10
