"""Timing in processor seconds, which other work on the machine disturbs less than it does the wall clock."""

import gc
from collections.abc import Callable
from time import process_time

from exchange.engine import Engine
from exchange.engine.messages import quick, wire
from exchange.engine.messages.commands import Command

START_MS = 1_893_767_400_000
COMMANDS_PER_MS = 100  # The journal stamps a batch at a time.


def seconds(work: Callable[[], object]) -> float:
    """The collector stays on, but is spared the prepared traffic and whatever else was made beforehand."""
    gc.collect()
    gc.freeze()
    try:
        start = process_time()
        work()
        return process_time() - start
    finally:
        gc.unfreeze()


def engine_seconds(engine: Engine, commands: list[Command], start_ms: int = START_MS) -> float:
    """For ready-made commands. It includes making all of their events."""
    numbered = [(command, n, start_ms + n // COMMANDS_PER_MS) for n, command in enumerate(commands)]

    def run() -> None:
        run_one = engine.run
        for command, n, at_ms in numbered:
            run_one(command, n, at_ms)

    return seconds(run)


def wire_seconds(engine: Engine, commands: list[Command]) -> float:
    """From each command's JSON to that of its events, so it also includes checking every field."""
    numbered = [(wire.json(command), n, START_MS + n // COMMANDS_PER_MS) for n, command in enumerate(commands)]

    def run() -> None:
        read, run_one, encode = quick.from_json, engine.run, wire.json
        for text, n, at_ms in numbered:
            command = read(text)
            if command is None:
                raise RuntimeError(f"The benchmark's own command is not in the usual form: {text!r}")
            encode(run_one(command, n, at_ms))

    return seconds(run)
