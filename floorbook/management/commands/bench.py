import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser

from floorbook.bench import engine, report
from floorbook.bench.stack import baseline, driver
from floorbook.celery import app
from floorbook.launcher.throwaway import drive, require_throwaway, throwaway

RESULT = "bench.json"


class Command(BaseCommand):
    help = "Measure the engine beside its peers, and the whole product on a throwaway exchange. It takes minutes."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", help="print the figures as JSON; progress goes to stderr")
        parser.add_argument("--only", choices=["engine", "stack"], help="measure only this half")
        parser.add_argument("--quick", action="store_true", help="tiny sizes for the stack, to see that it runs")
        parser.add_argument("--part", choices=["baseline", "driver"], help=argparse.SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["part"]:
            self.play_part(options["part"], options["quick"])
            return
        figures = {}
        with progress_on_stderr():
            if options["only"] != "stack":
                figures["engine"] = measure_engine()
            if options["only"] != "engine":
                figures["stack"] = measure_stack(options["quick"])
        self.stdout.write(json.dumps(figures, indent=2) if options["json"] else "\n".join(report.lines(figures)))

    def play_part(self, part: str, quick: bool) -> None:
        require_throwaway(settings.DATA_DIR)
        if part == "driver":
            figures = driver.measure(driver.QUICK if quick else driver.Sizes(), self.stdout.write)
            (settings.DATA_DIR / RESULT).write_text(json.dumps(figures))
        else:
            quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
            app.worker_main(["--quiet", "worker", f"--queues={baseline.QUEUE}", "--pool=solo", *quiet])


def measure_engine() -> report.Figures:
    figures = {}
    for name in engine.BENCHMARKS:
        print(f"Measuring the engine: {name.replace('_', ' ')}", flush=True)
        figures[name] = engine.measure(name)
        if name.endswith("_book"):
            figures[f"{name}_interpreted"] = engine.measure(name, interpreted=True)
    return figures


def measure_stack(quick: bool) -> report.Figures:
    with throwaway(workers=2) as supervisor:
        supervisor.keep(supervisor.program("baseline", "bench", "--part", "baseline"))
        drive(supervisor, "bench", "--part", "driver", *(["--quick"] if quick else []))
        return dict(json.loads((supervisor.folder.path / RESULT).read_text()))


@contextmanager
def progress_on_stderr() -> Iterator[None]:
    """Also that of child processes, so that standard output holds the figures alone."""
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)
