"""The whole-product benchmarks, in order."""

import os
import random
import signal
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import uvloop
from django.conf import settings
from django.db import connection
from django.db.models import Sum
from django.db.models.functions import Length

from exchange import native
from exchange.engine.messages import questions
from exchange.engine.messages.commands import UnderlyingOpen
from exchange.journal import client, history, placement
from exchange.journal.models import Batch
from floorbook.bench import flows
from floorbook.bench.stack import baseline, doors, load, venue
from floorbook.bench.stack.load import Figures
from floorbook.demo import cast
from floorbook.launcher.folder import DataFolder


@dataclass(frozen=True)
class Sizes:
    sustained_s: float = 60
    latency_s: float = 20
    baseline_quotes: int = 1_000
    viewers: int = 200
    opening_series: int = 19_000
    journal_commands: int = 1_000_000
    doors_s: float = 6


QUICK = Sizes(1, 1, 20, 3, 200, 2_000, 1)
MEASURES = ("baseline", "order_latency", "viewer_latency", "fix", "throughput", "opening", "recovery")


def measure(sizes: Sizes, names: Iterable[str], say: Callable[[str], None]) -> Figures:
    ours = venue.build()
    steps: dict[str, Callable[[], Figures]] = {
        "baseline": lambda: _baseline(sizes.baseline_quotes),
        "order_latency": lambda: uvloop.run(load.order_latency(ours, sizes.latency_s)),
        "viewer_latency": lambda: uvloop.run(load.viewer_latency(ours, sizes.latency_s, sizes.viewers)),
        "fix": lambda: doors.measure(ours, sizes.doors_s),
        "throughput": lambda: _throughput(ours, sizes.sustained_s),
        "opening": lambda: _opening(sizes.opening_series),
        "recovery": lambda: _recovery(ours, sizes.journal_commands),
    }
    figures: Figures = {"engine": native.running()}
    for name in names:
        say(f"Measuring {name.replace('_', ' ')}")
        figures[name] = steps[name]()
    return figures


def _baseline(quotes: int) -> Figures:
    return {"one_at_a_time": baseline.quotes_per_second(quotes, 1), "pipelined": baseline.quotes_per_second(quotes, 20)}


def _throughput(ours: venue.Venue, seconds: float) -> Figures:
    before = _journal_bytes()
    figures = uvloop.run(load.throughput(ours, seconds))
    payload, disk = (
        round((now - then) / figures["quotes"], 1) for now, then in zip(_journal_bytes(), before, strict=True)
    )
    return {**figures, "payload_bytes_per_quote": payload, "disk_bytes_per_quote": disk}


def _journal_bytes() -> tuple[int, int]:
    """The batches' payloads; and the batch and snapshot tables on disk, with their indexes."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size('journal_batch') + pg_total_relation_size('journal_snapshot')")
        return Batch.objects.aggregate(size=Sum(Length("payload")))["size"], cursor.fetchone()[0]


def _opening(series_count: int) -> Figures:
    """From sending `underlying_open` to its acknowledgement, with an opening trade in every fifth series."""
    series, dice = venue.list_and_quote("LARGE", series_count), random.Random(flows.SEED)
    orders = (
        flows.order(symbol, f"{symbol}{buy}", buy, dice.randint(1, 25), flows.MID_CENTS + (6 if buy else -6))
        for symbol in series[::5]
        for buy in (True, False)
    )
    venue.run("LARGE", orders)
    started = time.perf_counter()
    venue.run("LARGE", [UnderlyingOpen("LARGE")])
    seconds = time.perf_counter() - started
    summary = client.ask(questions.Summary("LARGE"))
    return {"opened": summary.states["open"], "trades": summary.trades, "seconds": round(seconds, 2)}


def _recovery(ours: venue.Venue, commands: int) -> Figures:
    """From kill -9 of every engine worker until all partitions answer again, at a tenth of the journal and at all."""
    root, dice, rows = venue.ROOTS[1], random.Random(flows.SEED), []
    for length in (commands // 10, commands):
        more = range(length - history.head(placement.partition_of(root)))
        venue.run(root, (flows.quote(dice, dice.choice(ours.series[root]), dice.choice(cast.SIMULATED)) for _ in more))
        books = client.ask(questions.Tops(root)).series
        seconds = _restart_workers()
        if client.ask(questions.Tops(root)).series != books:
            raise RuntimeError("The recovered books differ.")
        rows.append({"commands": length, "seconds": round(seconds, 2)})
    return {"rows": rows}


def _restart_workers() -> float:
    processes = (DataFolder(settings.DATA_DIR).running() or {})["processes"]
    started = time.perf_counter()
    for name, pid in processes.items():
        if name.startswith("engine-"):
            os.kill(pid, signal.SIGKILL)
    time.sleep(0.1)
    while not client.healthy():
        if time.perf_counter() > started + 120:
            raise RuntimeError("The engine did not come back.")
        time.sleep(0.02)
    return time.perf_counter() - started
