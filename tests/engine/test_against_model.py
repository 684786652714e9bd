"""On random days the engine, with all its short cuts, does exactly what the plain model of the rules does."""

import os

import pytest

from exchange.engine import Engine
from tests.engine.flow import Flow
from tests.engine.model.commands import Model
from tests.engine.one_class import outcome

SEEDS = range(int(os.environ.get("ENGINE_SEEDS", "40")))


@pytest.mark.parametrize("seed", SEEDS)
def test_engine_agrees_with_the_model(seed):
    engine, model = Engine(), Model()
    for n, (at_ms, command) in enumerate(Flow(seed, extras=False).commands(400)):
        assert outcome(engine.apply(command, n, at_ms)) == outcome(model.apply(command, at_ms)), (n, command)
        for top in engine.ask({"ask": "tops", "class": "XYZ"})["series"]:
            assert model.top(top["series"]).items() <= top.items(), (n, command)
