import gc

import pytest
from _pytest import runner

from exchange.trading.volatility import pacing
from floorbook.frames import with_room

gc.set_threshold(50_000, 20, 20)  # As the product does.

pytest_plugins = ["tests.support.servers", "tests.support.market", "tests.support.stack", "tests.support.browser"]

#: The longest groups, which start first so that no process is left with one at the end.
LONGEST = [
    *("stack", "chaos/test_chaos", "security/test_crawl", "launcher/test_serve", "security/test_schema"),
    *(
        "security/test_scale",
        "launcher/test_growth",
        "accounts/test_first_day",
        "demo/test_demo",
        "floor/test_openings",
    ),
]


@pytest.fixture(autouse=True)
def nothing_spent_on_valuing():
    """No test is refused for the processor time that earlier ones used."""
    pacing.paced = pacing.Pacer()


def group_of(item):
    """One process takes every test of the shared stack, and a file's other tests stay together."""
    return "stack" if "stack" in item.fixturenames else f"{item.path.parent.name}/{item.path.stem}"


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    yield
    items.sort(key=lambda item: bool(item.get_closest_marker("last_on_stack")))
    items.sort(key=lambda item: LONGEST.index(group) if (group := group_of(item)) in LONGEST else len(LONGEST))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    return with_room(runner.pytest_runtest_protocol, item, nextitem)


def pytest_collection_finish():
    gc.freeze()  # Nothing that has been imported is garbage, so no collection need go through it again.
