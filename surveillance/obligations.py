"""The quoting duty worked out from a file of commands, by a fresh engine and the live exchange's own detector."""

from collections.abc import Iterator
from typing import IO

from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, Rejected, rejection_in
from exchange.engine.replay import replay
from surveillance.detectors.continuous_quoting import ContinuousQuoting
from surveillance.watching.catalogue import Catalogue
from surveillance.watching.context import Context, DutyReading
from surveillance.watching.watcher import Watcher


def measure(file: IO[bytes], pass_percent: int, rejections: list[Rejected]) -> list[DutyReading]:
    """Each class's days in order, each up to its close, its `end_day` or the class's last command.

    Lines that are malformed are passed over, as `replay` passes over them, and are added to `rejections`.
    """
    quoting_only, context = Catalogue([ContinuousQuoting.__module__]), Context({"day_pass_percent": pass_percent})
    watchers: dict[str, Watcher] = {}
    readings: list[DutyReading] = []
    for command, events in _well_formed(file, rejections):
        root = command.for_class
        if root not in watchers:
            watchers[root] = Watcher(root, quoting_only, context)
        watchers[root].read(0, int(command.at or 0), command, events)
        readings += _take_readings(context)
    for watcher in watchers.values():
        watcher.detector(ContinuousQuoting).read_meters(watcher.watched.at_ms)
        readings += _take_readings(context)
    return sorted(readings, key=lambda reading: reading.root)


def _well_formed(file: IO[bytes], rejections: list[Rejected]) -> Iterator[tuple[Command, list[Event]]]:
    """The commands that move a class's clock, refused or not."""
    for command, events in replay(file):
        refusal = rejection_in(events)
        if refusal and refusal.reason in ("invalid", "unknown_class"):
            rejections.append(refusal)
        elif command is not None:
            yield command, events


def _take_readings(context: Context) -> list[DutyReading]:
    """Empty the context of its results. The findings are not wanted here."""
    readings = sorted(context.readings.values(), key=lambda reading: reading.participant)
    context.clear_results()
    return readings
