"""On random days the engine agrees with a second, independent reading of the rules."""

import os

import pytest

from exchange.engine import Engine
from tests.engine.model.literal.commands import LiteralModel
from tests.engine.model.literal.days import Day
from tests.engine.one_class import outcome

SEEDS = range(int(os.environ.get("ENGINE_SEEDS", "60")))


def remember(standing, events):
    for e in events:
        if e["event"] == "bbo":
            bid, ask = e["bid"] or "none", e["ask"] or "none"
            standing[e["series"], "bbo"] = f"{e['bid_size']} x {bid} / {ask} x {e['ask_size']}"
        elif e["event"] == "state":
            standing[e["series"], "state"] = (e["state"], e["blocked"])


@pytest.mark.parametrize("seed", SEEDS)
def test_engine_agrees_with_the_literal_model(seed):
    engine, model, standing = Engine(), LiteralModel(), {}
    for n, (at_ms, command) in enumerate(Day(seed).commands(model, 150), 1):
        events = engine.apply(command, n, at_ms)
        assert outcome(events) == model.apply(command, at_ms), (n, command)
        remember(standing, events)
        for symbol, series in model.series.items():
            assert standing.get((symbol, "bbo"), "0 x none / none x 0") == series.bbo(), (n, command)
            assert standing.get((symbol, "state"), ("closed", None)) == (series.state, series.blocked), (n, command)
