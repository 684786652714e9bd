"""Which engine runs in a checkout. A marked copy of the source stands in for a build, to spare the compiler."""

import os
import shutil
import subprocess
import sys

import pytest

from exchange import native

WHERE = "from exchange.engine import walk; print(walk.__file__)"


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
    source = checkout / "exchange/engine"
    build = checkout / "build/engine" / native.build_folder().name
    shutil.copytree(source, build)
    assert python(checkout, "-c", WHERE) == str(build / "walk.py")
    assert python(checkout, "-c", WHERE, FLOORBOOK_ENGINE="interpreted") == str(source / "walk.py")
    with (source / "wheel.py").open("a") as file:
        file.write("# Edited.\n")
    assert python(checkout, "-c", WHERE) == str(source / "walk.py")


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_compiler_it_says_that_the_engine_is_interpreted(checkout, compiler):
    said = python(checkout, "-m", "exchange.native", CC=compiler)
    assert said == "The engine is interpreted, because there is no C compiler."
