"""The engine's benchmarks, run small: they must measure the work that they claim to."""

from floorbook.bench import engine, flows, growth


def test_the_one_series_flow_has_its_mix_and_holds_its_depth():
    flow = flows.CustomerFlow(resting=300, count=3000)
    cancels = sum(not step.size for step in flow.steps)
    assert 800 < cancels < 1000
    assert 250 < flow.resting_contracts / 50 < 350
    commands = [flows.step_command(flows.series_symbols(1)[0], step) for step in flow.filling + flow.steps]
    market = flows.engine_after(flows.listing(flows.series_symbols(1), []))
    market.apply({"op": "manual_open", "series": flows.series_symbols(1)[0]}, 0)
    kinds = [event["event"] for command in commands for event in market.apply(command, 0)]
    assert set(kinds) == {"bbo", "cancelled", "trade"}
    assert (kinds.count("cancelled"), kinds.count("trade")) == (cancels, flow.trades)


def test_every_installed_peer_ends_with_the_same_book():
    figures = engine.one_series(resting=200, messages=1000)
    assert figures["per_second"] > 0
    assert [name for name, peer in figures["peers"].items() if not peer["same_book"]] == []


def test_the_opening_opens_every_series_and_trades():
    figures = engine.opening(series_count=100)
    assert figures["opened"] == 100
    assert figures["trades"] >= 20


def test_the_resting_aons_of_the_growth_table_stay_on_the_book(monkeypatch):
    monkeypatch.setattr(growth, "MESSAGES", 200)
    build, commands = growth.DIMENSIONS["resting AONs"][0](40)
    market = build()
    for command in commands:
        market.apply(command, 0)
    book = market.ask({"ask": "book", "series": flows.series_symbols(1)[0]})
    assert sum(row["aon"] for row in book["bids"] + book["asks"]) == 40
