import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from floorbook.bench import engine, report
from floorbook.bench.stack import against, baseline, close, driver, morning
from floorbook.celery import app
from floorbook.launcher.command import whole_number
from floorbook.launcher.run import say
from floorbook.launcher.throwaway import drive, require_throwaway, throwaway

Options = dict[str, Any]
RESULT = "bench.json"
PARTS = ("engine", "stack", "against", "morning", "close")


class Command(BaseCommand):
    help = "Measure the engine beside its peers, and the whole product on a throwaway exchange. It takes minutes."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", help="print the figures as JSON; progress goes to stderr")
        parser.add_argument("--only", choices=[*PARTS, *driver.MEASURES], help="one part, or one measure of the stack")
        parser.add_argument("--quick", action="store_true", help="tiny sizes but for the engine, to see that it runs")
        parser.add_argument("--seconds", type=whole_number(1, 3600), help="how long to keep up each load")
        parser.add_argument(
            "--classes",
            type=whole_number(morning.FEWEST_CLASSES, morning.MOST_CLASSES),
            metavar="N",
            help=f"of the morning ({morning.Sizes.classes})",
        )
        parser.add_argument("--against", type=Path, metavar="DIR", help="compare the quote rate with this checkout's")
        parser.add_argument("--part", choices=["baseline", "close", "driver"], help=argparse.SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["part"]:
            self.play_part(options)
            return
        only, other = options["only"], options["against"]
        if other and not (other / "manage.py").is_file():
            raise CommandError(f"There is no checkout of Floorbook in {other}.")
        if only == "against" and not other:
            raise CommandError("Name the other checkout with --against DIR.")
        figures = {}
        with progress_on_stderr():
            if only in (None, "engine"):
                figures["engine"] = measure_engine()
            if only in (None, "stack", *driver.MEASURES):
                figures["stack"] = measure_stack(options)
            if other:
                figures["against"] = against.measure(other.resolve(), stack_sizes(options).sustained_s, say)
            if only in (None, "morning"):
                figures["morning"] = morning.measure(morning_sizes(options), say)
            if only in (None, "close"):
                figures["close"] = measure_close(options)
        self.stdout.write(json.dumps(figures, indent=2) if options["json"] else "\n".join(report.lines(figures)))

    def play_part(self, options: Options) -> None:
        require_throwaway(settings.DATA_DIR)
        if options["part"] == "driver":
            figures = driver.measure(stack_sizes(options), stack_measures(options), say)
            (settings.DATA_DIR / RESULT).write_text(json.dumps(figures))
        elif options["part"] == "close":
            figures = close.measure(close.QUICK if options["quick"] else close.Sizes(), say)
            (settings.DATA_DIR / RESULT).write_text(json.dumps(figures))
        else:
            quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
            app.worker_main(["--quiet", "worker", f"--queues={baseline.QUEUE}", "--pool=solo", *quiet])


def measure_engine() -> report.Figures:
    figures = {}
    for name in engine.BENCHMARKS:
        say(f"Measuring the engine: {name.replace('_', ' ')}")
        figures[name] = engine.measure(name)
        if name.endswith("_book"):
            figures[f"{name}_interpreted"] = engine.measure(name, interpreted=True)
    return figures


def stack_sizes(options: Options) -> driver.Sizes:
    sizes, seconds = driver.QUICK if options["quick"] else driver.Sizes(), options["seconds"]
    return replace(sizes, sustained_s=seconds, latency_s=seconds, doors_s=seconds) if seconds else sizes


def stack_measures(options: Options) -> tuple[str, ...]:
    return (options["only"],) if options["only"] in driver.MEASURES else driver.MEASURES


def morning_sizes(options: Options) -> morning.Sizes:
    sizes = morning.QUICK if options["quick"] else morning.Sizes()
    return replace(sizes, classes=options["classes"] or sizes.classes, latency_s=options["seconds"] or sizes.latency_s)


def measure_stack(options: Options) -> report.Figures:
    passed_on = [f"--{name}={options[name]}" for name in ("only", "seconds") if options[name]]
    with throwaway(workers=2, fix_port=0 if "fix" in stack_measures(options) else None) as supervisor:
        if "baseline" in stack_measures(options):
            supervisor.keep(supervisor.program("baseline", "bench", "--part", "baseline"))
        drive(supervisor, "bench", "--part", "driver", *passed_on, *(["--quick"] if options["quick"] else []))
        return dict(json.loads((supervisor.folder.path / RESULT).read_text()))


def measure_close(options: Options) -> report.Figures:
    with throwaway(workers=2) as supervisor:
        drive(supervisor, "bench", "--part", "close", *(["--quick"] if options["quick"] else []))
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
