"""Decoding only the part of a journal record that is needed, since whole quotes and `bbo` events are costly."""

from collections.abc import Callable

from msgspec import Raw, ValidationError

from exchange.engine.messages import events, wire
from exchange.engine.messages.base import Message, one_of_all
from exchange.engine.messages.events import Event
from exchange.journal.batches import Record
from surveillance.watching.watcher import Watcher


class _SkippedBbo(Message, tag_field="event", tag="bbo"):
    """It has no fields, so the decoder passes over them."""


class _EntrySeries(Message):
    series: str


class _CommandSeries(Message):
    series: str | None = None
    quotes: list[_EntrySeries] | None = None


class _EventSeries(Message):
    series: str | None = None


_EVENTS_BUT_BBO = one_of_all([_SkippedBbo, *(kind for kind in events.ALL if kind is not events.Bbo)])
_unpack_events: Callable[[Raw], list[Event | _SkippedBbo]] = wire.unpacker(list.__class_getitem__(_EVENTS_BUT_BBO))
_unpack_command_series: Callable[[Raw], _CommandSeries] = wire.unpacker(_CommandSeries)
_unpack_event_series: Callable[[Raw], list[_EventSeries]] = wire.unpacker(list[_EventSeries])


def read(watcher: Watcher, record: Record) -> None:
    watcher.read(record.n, record.at_ms, record.command, events_without_bbo(record))


def events_without_bbo(record: Record) -> list[Event]:
    return [event for event in _unpack_events(record.packed_events) if not isinstance(event, _SkippedBbo)]


def is_only_about_other_series(record: Record, series: str) -> bool:
    """True if the command and every one of its events name a series, and it is never this one."""
    try:
        command = _unpack_command_series(record.packed_command)
    except ValidationError:  # It has a malformed part.
        return False
    if command.quotes is None:
        if command.series in (None, series):
            return False
    elif series in [entry.series for entry in command.quotes]:
        return False
    return all(event.series not in (None, series) for event in _unpack_event_series(record.packed_events))
