"""Timing in processor seconds, which other work on the machine disturbs less than it does the wall clock."""

import gc
from collections.abc import Callable
from time import process_time

from exchange.engine import Engine
from exchange.engine.messages.vocabulary import Message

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


def engine_seconds(engine: Engine, commands: list[Message], start_ms: int = START_MS) -> float:
    """Includes checking each command's fields and making all of its events; not JSON, and not the journal."""
    numbered = [(command, n, start_ms + n // COMMANDS_PER_MS) for n, command in enumerate(commands)]

    def run() -> None:
        apply = engine.apply
        for command, n, at_ms in numbered:
            apply(command, n, at_ms)

    return seconds(run)
