"""The engine's benchmarks. `python -m floorbook.bench.engine [NAME ...]` prints their figures as JSON.

Each function measures the engine that its process has loaded. `measure` runs one in a fresh process, which is how a
caller gets the interpreted engine's figures, or a memory figure that is the engine's alone.
"""

import json
import os
import random
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from exchange import native
from exchange.engine.messages import questions
from exchange.engine.messages.commands import UnderlyingOpen
from exchange.studies.comparison.comparison import Comparison
from floorbook.bench import flows, growth, peers
from floorbook.bench.timing import START_MS, engine_seconds, seconds, wire_seconds

Figures = dict[str, Any]
REPEATS = 3  # The best is reported, for the engine and its peers alike.
PATIENCE_S = 5  # A peer that has taken this long is not run again.


def one_series(resting: int, messages: int = 200_000) -> Figures:
    """Customer messages a second, for the engine and for each peer that is installed."""
    flow = flows.CustomerFlow(resting, messages)
    symbol = flows.series_symbols(1)[0]
    filling, commands = ([flows.step_command(symbol, step) for step in steps] for steps in (flow.filling, flow.steps))
    times: dict[str, list[float]] = {name: [] for name in ("floorbook", "wire", *peers.installed())}
    same_book = {}
    for _ in range(REPEATS):
        engine = flows.empty_book(symbol)
        engine_seconds(engine, filling)
        times["floorbook"].append(engine_seconds(engine, commands))
        engine = flows.empty_book(symbol)
        engine_seconds(engine, filling)
        times["wire"].append(wire_seconds(engine, commands))
        for name in peers.installed():
            if sum(times[name]) > PATIENCE_S:
                continue
            book = peers.PEERS[name]()
            book.run(flow.filling)
            times[name].append(seconds(partial(book.run, flow.steps)))
            same_book[name] = book.resting_contracts() == flow.resting_contracts
    rates = {name: round(messages / min(taken)) for name, taken in times.items()}
    return {
        "resting": resting,
        "messages": messages,
        "trades": flow.trades,
        "per_second": rates.pop("floorbook"),
        "from_wire_per_second": rates.pop("wire"),
        "peers": {
            name: {"per_second": rate, "same_book": same_book[name], "includes": peers.INCLUDES[name]}
            for name, rate in rates.items()
        },
    }


def options_flow(messages: int = 200_000) -> Figures:
    """Commands a second over 200 series and 6 quoters: 95% quotes, 5% marketable orders."""
    series, quoters = flows.series_symbols(200), flows.quoter_codes(6)
    commands = flows.options_flow(series, quoters, messages)
    taken = min(engine_seconds(flows.open_market(series, quoters), commands) for _ in range(REPEATS))
    from_wire = min(wire_seconds(flows.open_market(series, quoters), commands) for _ in range(REPEATS))
    return {
        "messages": messages,
        "per_second": round(messages / taken),
        "from_wire_per_second": round(messages / from_wire),
    }


def study(messages: int = 200_000) -> Figures:
    """Commands a second when the options flow is run under two sets of parameters, and compared."""
    series, quoters = flows.series_symbols(200), flows.quoter_codes(6)
    commands = flows.options_flow(series, quoters, messages)
    comparison = Comparison({"equal_weight": 0, "small_order_size": 10})
    comparison.real.restore(flows.open_market(series, quoters).snapshot(flows.ROOT))

    def run() -> None:
        for n, command in enumerate(commands, 1):
            comparison.run(command, n, START_MS)

    per_second = round(messages / seconds(run))
    return {"messages": messages, "per_second": per_second, "differences": comparison.result().totals.differences}


def opening(series_count: int = 19_000) -> Figures:
    """One `underlying_open`, with five quoters in every series and orders that trade in every fifth."""
    series, quoters, chance = flows.series_symbols(series_count), flows.quoter_codes(5), random.Random(flows.SEED)
    quotes = (flows.quote(chance, symbol, code) for symbol in series for code in quoters)
    orders = (
        flows.order(symbol, f"{symbol}{buy}", buy, chance.randint(1, 25), flows.MID_CENTS + (6 if buy else -6))
        for symbol in series[::5]
        for buy in (True, False)
    )
    engine = flows.engine_after(flows.listing(series, quoters), quotes, orders)
    taken = engine_seconds(engine, [UnderlyingOpen(flows.ROOT)])
    summary = engine.answer(questions.Summary(flows.ROOT))
    return {"series": series_count, "opened": summary.states["open"], "trades": summary.trades, "seconds": taken}


def memory(series_count: int = 100_000, rounds: int = 6) -> Figures:
    """The whole process's resident megabytes with five quoters a series, and after each round of requoting them all.

    The rounds are spread over an hour of the engine's clock.
    """
    series, quoters, chance = flows.series_symbols(series_count), flows.quoter_codes(5), random.Random(flows.SEED)
    engine = flows.open_market(series, quoters)
    megabytes = [_resident_megabytes()]
    for turn in range(1, rounds + 1):
        for symbol in series:
            for code in quoters:
                engine.run(flows.quote(chance, symbol, code), 0, START_MS + turn * 3_600_000 // rounds)
        engine.take_touched()
        megabytes.append(_resident_megabytes())
    requotes = rounds * series_count * len(quoters)
    return {"series": series_count, "megabytes": megabytes[0], "requotes": requotes, "megabytes_after": megabytes[1:]}


def _resident_megabytes() -> int:
    return round(psutil.Process().memory_info().rss / 1e6)


BENCHMARKS: dict[str, Callable[[], Figures]] = {
    "shallow_book": partial(one_series, 1_000),
    "deep_book": partial(one_series, 40_000),
    "options_flow": options_flow,
    "study": study,
    "opening": opening,
    "memory": memory,
    "growth": growth.table,
}


def measure(name: str, interpreted: bool = False) -> Figures:
    """One of BENCHMARKS, from a fresh process. Its `engine` says whether that ran "compiled" or "interpreted"."""
    environment = os.environ | ({"FLOORBOOK_ENGINE": "interpreted"} if interpreted else {})
    command = [sys.executable, "-m", __spec__.name, name]
    output = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[2])
    return dict(json.loads(output))


if __name__ == "__main__":
    for benchmark in sys.argv[1:] or BENCHMARKS:
        if benchmark not in BENCHMARKS:
            sys.exit(f"There is no benchmark called {benchmark}. Choose from: {', '.join(BENCHMARKS)}.")
        print(json.dumps({"name": benchmark, "engine": native.running(), **BENCHMARKS[benchmark]()}), flush=True)
