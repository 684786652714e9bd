"""What a command costs, in time and memory, when the market around it is ten times as large."""

import random
import tracemalloc
from collections.abc import Callable
from typing import Any

from exchange.engine import Engine
from exchange.engine.messages.commands import Command
from floorbook.bench import flows
from floorbook.bench.timing import engine_seconds

MESSAGES = 20_000
Case = tuple[Callable[[], Engine], list[Command]]  # How to build the market, and the commands to time on it.


def _series(count: int) -> Case:
    series, quoters = flows.series_symbols(count), flows.quoter_codes(6)
    return lambda: flows.open_market(series, quoters), flows.options_flow(series, quoters, MESSAGES)


def _participants(count: int) -> Case:
    series, quoters = flows.series_symbols(200), flows.quoter_codes(count)
    return lambda: flows.open_market(series, quoters), flows.options_flow(series, quoters, MESSAGES)


def _after(engine: Engine, commands: list[Command]) -> Engine:
    for command in commands:
        engine.run(command, 0, 0)
    return engine


def _depth(resting: int) -> Case:
    flow, symbol = flows.CustomerFlow(resting, MESSAGES), flows.series_symbols(1)[0]
    filling, commands = ([flows.step_command(symbol, step) for step in steps] for steps in (flow.filling, flow.steps))
    return lambda: _after(flows.empty_book(symbol), filling), commands


def _aons(count: int) -> Case:
    """In one quoted series, on both sides. Half are priced away; half reach the quotes but are too large for them."""
    series, quoters, chance = flows.series_symbols(1), flows.quoter_codes(6), random.Random(flows.SEED)
    aons = []
    for number in range(count):
        buy, reaching = number % 2 == 0, number % 4 < 2
        through_cents = chance.randint(1, 5) if reaching else -chance.randint(6, 500)
        size = chance.randint(1_000, 2_000) if buy else chance.randint(500_000, 900_000)
        price_cents = flows.MID_CENTS + (through_cents if buy else -through_cents)
        aons.append(flows.order(series[0], f"aon{number}", buy, size, price_cents, aon=True))
    return lambda: _after(flows.open_market(series, quoters), aons), flows.options_flow(series, quoters, MESSAGES)


def _history(count: int) -> Case:
    series, quoters = flows.series_symbols(200), flows.quoter_codes(6)
    commands = flows.options_flow(series, quoters, count + MESSAGES)
    return lambda: _after(flows.open_market(series, quoters), commands[:count]), commands[count:]


DIMENSIONS: dict[str, tuple[Callable[[int], Case], int]] = {
    "series": (_series, 1_000),
    "resting orders": (_depth, 4_000),
    "resting AONs": (_aons, 1_000),
    "participants": (_participants, 6),
    "earlier commands": (_history, 20_000),
}


def cost(case: Case) -> tuple[float, int]:
    """Microseconds a command, and the kilobytes that the market holds."""
    build, commands = case
    tracemalloc.start()
    engine = build()
    kilobytes = tracemalloc.get_traced_memory()[0] // 1000
    tracemalloc.stop()
    taken = min(engine_seconds(engine, commands), engine_seconds(build(), commands))
    return round(taken * 1e6 / len(commands), 2), kilobytes


def table() -> dict[str, Any]:
    rows = []
    for name, (case, size) in DIMENSIONS.items():
        microseconds, kilobytes = zip(cost(case(size)), cost(case(10 * size)), strict=True)
        rows.append({"of": name, "sizes": [size, 10 * size], "microseconds": microseconds, "kilobytes": kilobytes})
    return {"rows": rows}
