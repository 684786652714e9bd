import gc

import pytest

gc.set_threshold(50_000, 20, 20)  # As the product does.

pytest_plugins = ["tests.support.servers", "tests.support.market", "tests.support.stack", "tests.support.browser"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, one process takes every test of the shared stack, and a file's other tests stay together."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("stack" if "stack" in item.fixturenames else item.path.stem))
