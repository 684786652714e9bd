"""Apps add to each other only in `startup.register()`, and the table in docs/architecture.md says all that they add."""

import ast
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import AppConfig, apps
from django.conf import settings
from django.db.models import signals as model_signals

ROOT = Path(__file__).parents[1]
PACKAGES = ("exchange", "floorbook", "membership", "surveillance")
SOURCES = {path: path.read_text() for package in PACKAGES for path in (ROOT / package).rglob("*.py")}
STARTUPS = {app: ROOT / app.replace(".", "/") / "startup.py" for app in settings.OWN_APPS}


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def documented():
    """For each registry or signal in the table: who offers it, and who fills it."""
    section = (ROOT / "docs/architecture.md").read_text().split("## Start-up")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `(\S+)` \| `(\w+)` \|([^|]*)\|", section, re.M)
    return {name: (offered_by, set(re.findall(r"`(\w+)`", filled_by))) for name, offered_by, filled_by in rows}


def calls_in_register(path):
    """What each statement of `register()` calls. A signal is named without its `.connect`."""
    (register,) = [node for node in ast.parse(SOURCES[path]).body if getattr(node, "name", "") == "register"]
    statements = [node.value for node in ast.walk(register) if isinstance(node, ast.Expr)]
    return {ast.unparse(each.func).removesuffix(".connect") for each in statements if isinstance(each, ast.Call)}


def offered_by(startup, name):
    holder = getattr(startup, name.partition(".")[0])
    module = getattr(holder, "__name__", type(holder).__module__)
    return module.removeprefix("exchange.").partition(".")[0]


def test_the_table_says_who_offers_and_who_fills_each_registry_and_signal():
    offers, fills = {}, defaultdict(set)
    for app, path in STARTUPS.items():
        for name in calls_in_register(path) if path.exists() else ():
            offers[name] = offered_by(import_module(f"{app}.startup"), name)
            fills[name].add(app.removeprefix("exchange."))
    assert documented() == {name: (offers[name], fills[name]) for name in offers}


def test_every_signal_that_we_define_is_in_the_table():
    defined = {
        f"{path.stem}.{name}" for path, text in SOURCES.items() for name in re.findall(r"(\w+) = Signal\(", text)
    }
    assert defined and defined <= set(documented())


def test_nothing_is_registered_outside_a_startup_module():
    signals = [name for name, value in vars(model_signals).items() if isinstance(value, model_signals.Signal)]
    names = "|".join(map(re.escape, [*documented(), *signals]))
    registers = re.compile(rf"\b(?:{names})(?:\.connect)?\(|@receiver\b")
    found = {path for path, text in SOURCES.items() if registers.search(text)}
    assert found == {path for path in STARTUPS.values() if path.exists()}


def test_only_the_project_has_code_that_django_runs_at_start_up():
    ours = [config for config in apps.get_app_configs() if config.name.partition(".")[0] in PACKAGES]
    assert [config.name for config in ours] == settings.OWN_APPS
    assert [config.name for config in ours if type(config).ready is not AppConfig.ready] == ["floorbook"]
