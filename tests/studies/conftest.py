import json
from pathlib import Path

import pytest

from exchange.engine.messages import reading
from exchange.listings import services
from tests.listings.conftest import clock  # noqa: F401
from tests.support import factories

DAY = "2027-01-04"
EXAMPLE = Path(__file__).parents[2] / "examples/study.jsonl"
CHANGE = {"equal_weight": 0, "range_high_percent": 110}


@pytest.fixture
def committee(market, clock):  # noqa: F811
    """The Options Committee's client, on the day after the example's day went through the real journal."""
    clock(f"{DAY} 05:00")
    services.list_class(None, "XYZ", scheduled=False)
    services.list_class(None, "IDLE", scheduled=False)
    for line in map(json.loads, EXAMPLE.read_text().splitlines()[1:]):
        if at := line.pop("at", None):
            clock(at[:19])
        market.run(reading.command(line))
    clock("2027-01-05 05:00")
    return factories.api(factories.user("options"))


def start(client, **fields):
    return client.post("/api/v1/studies/", {"days": [DAY], "classes": ["XYZ"], "params": CHANGE} | fields)
