"""The quoting duty worked out from a file of commands, by a fresh engine and the live exchange's own meter."""

from collections.abc import Iterator
from typing import IO, Any

from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.times import parse_time
from exchange.engine.replay import replay
from surveillance.detectors import quoting
from surveillance.detectors.state import Context, Message, Reading, Watch
from surveillance.thresholds import Thresholds


def measure(file: IO[bytes], thresholds: Thresholds, rejections: list[Message]) -> list[Reading]:
    """Each class's days in order, each up to its `end_day` or the class's last command.

    Lines that are malformed are passed over, as `replay` passes over them, and are added to `rejections`.
    """
    ctx = Context(thresholds)
    watches: dict[str, Watch] = {}
    readings: list[Reading] = []
    for root, command, events in _well_formed(file, rejections):
        watch = watches.get(root) or watches.setdefault(root, Watch(root))
        if "at" in command:
            watch.at_ms = max(watch.at_ms, parse_time(command["at"]))
        done = None if any(event["event"] == "rejected" for event in events) else command["op"]
        if done == "start_day":
            quoting.start_day(watch)
        elif done == "resume":
            watch.note_outage(command["outage_ms"])
        for event in events:
            if event["event"] == "duty":
                quoting.on_duty(watch, ctx, event, parse_time(event["at"]))
        if done == "end_day":
            readings += _by_participant(quoting.read(watch, ctx, watch.at_ms, final=True))
            watch.day_began_ms = None
        ctx.findings.clear()
    for watch in watches.values():
        readings += _by_participant(quoting.read(watch, ctx, watch.at_ms))
    return sorted(readings, key=lambda reading: reading.root)


def _well_formed(file: IO[bytes], rejections: list[Message]) -> Iterator[tuple[str, Any, list[Message]]]:
    """The commands that move a class's clock, refused or not."""
    for command, events in replay(file):
        refusal = next((event for event in events if event["event"] == "rejected" and "index" not in event), None)
        if refusal and refusal["reason"] in ("invalid", "unknown_class"):
            rejections.append(refusal)
        elif isinstance(command, dict):
            yield command.get("class") or root_of(command["series"]), command, events


def _by_participant(readings: list[Reading]) -> list[Reading]:
    return sorted(readings, key=lambda reading: reading.participant)
