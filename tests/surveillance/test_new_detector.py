"""A new detector is one module, here `large_orders.py`, and one line in `detectors.MODULES`."""

import pkgutil
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command

from surveillance import detectors
from surveillance.services import thresholds
from surveillance.watching.catalogue import Catalogue, catalogue
from tests.support import factories
from tests.surveillance import large_orders
from tests.surveillance.script import catch_up, order


@pytest.fixture
def add_the_line(monkeypatch):
    def add():
        monkeypatch.setattr(detectors, "MODULES", (*detectors.MODULES, large_orders.__name__))
        catalogue.cache_clear()

    yield add
    catalogue.cache_clear()


def test_its_alert_and_thresholds_reach_the_pages_and_the_api(market, xyz, analyst, add_the_line):
    thresholds.change(analyst, {"lock_count": 7}, "This change, and the class's checkpoint, are older than it.")
    add_the_line()
    call_command("makemigrations", "surveillance", check=True, dry_run=True, verbosity=0)

    client = factories.api(analyst)
    assert "Allowed in a day" in client.get("/surveillance/thresholds/").text
    changed = client.post("/api/v1/thresholds/", {"values": {"large_order_size": 300}, "reason": "Smaller."}).json()
    assert {"lock_count": 7, "large_order_size": 300, "large_orders_allowed": 2}.items() <= changed["values"].items()

    for size in (300, 299, 300, 400):
        assert client.get("/api/v1/alerts/?kind=large_orders").json()["results"] == []
        market.run(order("BRK", "buy", size, "0.50"))
        catch_up()  # A pass for each order, so the count must last in the checkpoint.
    [alert] = client.get("/api/v1/alerts/?kind=large_orders").json()["results"]
    assert (alert["title"], alert["rule"], alert["severity"]) == ("Too many large orders", "House rule", "low")
    assert "BRK sent 3 large orders in XYZ." in client.get("/surveillance/alerts/?kind=large_orders").text
    assert "At most 2 orders of 300 or more in a day" in client.get(f"/surveillance/alerts/{alert['id']}/").text


@pytest.mark.parametrize(
    ("name", "bad_name", "complaint"),
    [
        ('"large_orders"', '"locking"', "More than one kind of alert .* `locking`"),
        ('"large_orders"', f'"{"long" * 9}"', "over 32 characters"),
        ("large_order_size", "quiet_s", "More than one threshold .* `quiet_s`"),
        ("large_orders_today", "recent", "More than one field of state .* `recent`"),
        ("large_orders_today", "root", "More than one field of state .* `root`"),
        ("commands.Order", "int", "LargeOrders.on_order must take a command"),
    ],
)
def test_a_mistake_in_a_module_is_named(tmp_path, monkeypatch, name, bad_name, complaint):
    (tmp_path / f"{tmp_path.name}.py").write_text(Path(large_orders.__file__).read_text().replace(name, bad_name))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImproperlyConfigured, match=complaint):
        Catalogue([*detectors.MODULES, tmp_path.name])


def test_every_module_in_the_folder_is_listed():
    found = pkgutil.iter_modules(detectors.__path__, f"{detectors.__name__}.")
    assert sorted(detectors.MODULES) == sorted(module.name for module in found)
