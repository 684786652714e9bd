"""Which engine runs in a checkout. An empty file stands in for a build, to spare the compiler."""

import os
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

from exchange import native

WHERE = "import exchange.engine, importlib.util as u; print(u.find_spec('exchange.engine.rules.marked').origin)"


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(native.SOURCE, tmp_path / "exchange/engine", ignore=shutil.ignore_patterns("__pycache__", "*.so"))
    shutil.copy(native.__file__, tmp_path / "exchange")
    (tmp_path / "exchange/__init__.py").touch()
    return tmp_path


def python(checkout, *arguments, **environment):
    environment = os.environ | {"FLOORBOOK_ENGINE": "", "PYTHONPATH": ""} | environment
    return subprocess.check_output([sys.executable, *arguments], cwd=checkout, env=environment, text=True).strip()


def test_a_build_is_used_until_the_source_changes(checkout):
    source = checkout / "exchange/engine/rules/marked.py"
    source.touch()
    build = Path(python(checkout, "-c", "from exchange import native; print(native.build_folder())"))
    compiled = build / f"rules/marked{EXTENSION_SUFFIXES[0]}"
    compiled.parent.mkdir(parents=True)
    compiled.touch()
    assert python(checkout, "-c", WHERE) == str(compiled)
    assert python(checkout, "-c", WHERE, FLOORBOOK_ENGINE="interpreted") == str(source)
    source.write_text("# Edited.\n")
    assert python(checkout, "-c", WHERE) == str(source)


def test_the_source_can_be_chosen_where_a_wheel_has_put_compiled_modules_beside_it(checkout):
    source = checkout / "exchange/engine/rules/marked.py"
    compiled = source.with_name(f"marked{EXTENSION_SUFFIXES[0]}")
    source.touch()
    compiled.touch()
    assert python(checkout, "-c", WHERE) == str(compiled)
    assert python(checkout, "-c", WHERE, FLOORBOOK_ENGINE="interpreted") == str(source)


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_compiler_it_says_that_the_engine_is_interpreted(checkout, compiler):
    said = python(checkout, "-m", "exchange.native", CC=compiler)
    assert said == "The engine is interpreted, because there is no C compiler."
