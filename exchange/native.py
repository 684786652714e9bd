"""Compiling the engine with mypyc, and choosing between the compiled engine and its source.

A wheel ships the compiled modules beside their source. A checkout keeps them in `build/engine/<hash of the source>`,
so after an edit the old build is simply not found. `python -m exchange.native` builds it, and says which engine will
run. FLOORBOOK_ENGINE=interpreted ignores any build.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from subprocess import PIPE, STDOUT
from typing import Any

SOURCE = Path(__file__).resolve().parent / "engine"
BUILDS = SOURCE.parents[1] / "build" / "engine"
# Patterns under SOURCE. The classes of messages are read at run time by msgspec, which the compiler would prevent.
_DECLARATIONS = [
    f"messages/{name}.py"
    for name in ("base", "commands", "usual", "events", "why", "questions", "answers", "stories", "status")
]
# These run seldom or do little, and compiling them would only lengthen the build.
_SELDOM_RUN = [
    *("__init__.py", "explain.py", "replay.py", "state/threads.py"),
    *(f"answers/{name}.py" for name in ("dispatch", "explanations", "floor", "participant")),
    *(f"rules/{name}.py" for name in ("assignments", "manual", "outcry")),
]
_SETUP = "import setuptools, exchange.native as n; setuptools.setup(name='e', packages=[], ext_modules=n.extensions())"


class _Finder:
    """Finds the engine's modules in a build if there is one, and otherwise only as source."""

    def __init__(self, build: Path | None) -> None:
        self.build = build

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not name.startswith("exchange.engine."):
            return None
        *folders, module = name.split(".")[2:]
        places = [self.build.joinpath(*folders, module + EXTENSION_SUFFIXES[0])] if self.build else []
        places.append(SOURCE.joinpath(*folders, f"{module}.py"))
        return next((spec_from_file_location(name, place) for place in places if place.is_file()), None)


def activate() -> None:
    """Decides where the engine's modules come from. `exchange.engine` calls this before it imports any."""
    if _interpreted_by_choice():
        sys.meta_path.insert(0, _Finder(None))
    elif BUILDS.is_dir() and (folder := build_folder()).is_dir():
        sys.meta_path.insert(0, _Finder(folder))


def running() -> str:
    """The engine in this process: "compiled" or "interpreted"."""
    from exchange.engine import engine

    return "interpreted" if engine.__file__.endswith(".py") else "compiled"


def build_folder() -> Path:
    digest = hashlib.sha256(EXTENSION_SUFFIXES[0].encode())
    for path in sorted(SOURCE.rglob("*.py")):
        digest.update(b"%s\0%s\0" % (path.relative_to(SOURCE).as_posix().encode(), path.read_bytes()))
    return BUILDS / digest.hexdigest()[:16]


def is_built() -> bool:
    return (SOURCE / f"engine{EXTENSION_SUFFIXES[0]}").exists() or build_folder().is_dir()


def obstacle() -> str | None:
    """Why the engine cannot be compiled here, if it cannot."""
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    if shutil.which(compiler) is None or subprocess.run([compiler, "--version"], capture_output=True).returncode:
        return "there is no C compiler"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "Python's C headers are not installed"
    return next((f"{name} is not installed" for name in ("mypyc", "setuptools") if find_spec(name) is None), None)


def extensions() -> list[Any]:
    """The engine as C extensions for setuptools, from the `exchange` package in the current folder."""
    from mypyc.build import mypycify

    source = sorted(Path("exchange/engine").rglob("*.py"))
    modules = [str(path) for path in source if not any(map(path.match, _DECLARATIONS + _SELDOM_RUN))]
    options = [f"--config-file={os.devnull}", f"--cache-dir={os.devnull}", "--follow-imports=silent"]
    built = mypycify(
        [*options, "--ignore-missing-imports", *modules],
        opt_level="3",
        debug_level="0",
        group_name="exchange.engine.all",
    )
    for extension in built:
        # Calls inside the engine can then be direct or inlined, and calls to Python take one jump fewer.
        extension.extra_compile_args = [*extension.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
    return built


def build() -> None:
    """Compiles a copy of the source and moves the result into place whole. Raises CalledProcessError or OSError."""
    folder = build_folder()
    BUILDS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="floorbook-engine-") as scratch:
        package = Path(scratch, "exchange")
        shutil.copytree(SOURCE, package / "engine", ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(__file__, package)
        (package / "__init__.py").touch()
        command = [sys.executable, "-c", _SETUP, "build_ext", "--build-lib=lib", f"--parallel={os.cpu_count() or 1}"]
        _run_as_group(command, scratch)
        if build_folder() != folder:
            raise OSError("the source changed while it was being compiled")
        arriving = shutil.move(Path(scratch, "lib/exchange/engine"), BUILDS / f"{folder.name}.{os.getpid()}")
    if not folder.is_dir():
        os.rename(arriving, folder)
    for other in BUILDS.iterdir():
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)


def _run_as_group(command: list[str], folder: str) -> None:
    """In a process group of its own, so that an interrupted build leaves no compiler running."""
    with subprocess.Popen(command, cwd=folder, stdout=PIPE, stderr=STDOUT, text=True, process_group=0) as process:
        try:
            output = process.communicate()[0]
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command, output)


def prepare() -> str:
    """Builds the engine if that is needed and possible, and says in a sentence which engine will run."""
    if _interpreted_by_choice():
        return "The engine is interpreted, because FLOORBOOK_ENGINE says so."
    if not is_built():
        if reason := obstacle():
            return f"The engine is interpreted, because {reason}."
        print("Compiling the engine (about a minute, once; FLOORBOOK_ENGINE=interpreted skips this)", flush=True)
        try:
            build()
        except (OSError, subprocess.CalledProcessError) as error:
            detail = error.output[-2000:] if isinstance(error, subprocess.CalledProcessError) else error
            return f"The engine is interpreted, because compiling it failed: {detail}"
    return "The engine is compiled."


def _interpreted_by_choice() -> bool:
    return os.environ.get("FLOORBOOK_ENGINE") == "interpreted"


if __name__ == "__main__":
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, frame: sys.exit(128 + number))
    print(prepare())
