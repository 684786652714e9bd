"""Giving one class's journal records to the detectors that listen to them, and keeping its checkpoint."""

from typing import Any, TypeVar, cast

import zstandard
from msgspec import Struct, msgpack

from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import DayEnded, Event, Purged, Rejected, State, rejection_in
from exchange.engine.messages.vocabulary import HALTED, INDEX, OPEN, PRE_OPEN, ROTATION
from surveillance.watching.catalogue import Catalogue
from surveillance.watching.class_state import Assignment, ClassState
from surveillance.watching.context import Context
from surveillance.watching.detector import JournalDetector, Quotes
from surveillance.watching.streaks import Streaks

StateT = TypeVar("StateT", bound=Struct)
DetectorT = TypeVar("DetectorT", bound=JournalDetector)

UNOPENED = frozenset({PRE_OPEN, ROTATION, HALTED})


class Watcher:
    """One class and its detectors, fresh or as a checkpoint left them.

    A checkpoint is one MessagePack map with the fields of `ClassState` and of every detector's state. A detector
    that is newer than the checkpoint starts from its defaults.
    It may be in a Zstandard frame, as the follower stores it.
    """

    def __init__(
        self, root: str, catalogue: Catalogue, context: Context, checkpoint: bytes | memoryview | None = None
    ) -> None:
        self.context, self._listeners = context, catalogue.listeners
        if checkpoint and bytes(checkpoint[:4]) == zstandard.FRAME_HEADER:
            checkpoint = zstandard.decompress(checkpoint)
        self.watched = _unpack(checkpoint, ClassState) if checkpoint else ClassState(root)
        self._streaks = Streaks(self.watched, context, catalogue.streak_kinds)
        self._detectors: dict[type, JournalDetector] = {}
        self._states: list[Struct] = [self.watched]
        for detector_class in catalogue.journal_detectors:
            detector: Any = detector_class(self.watched, context, self._streaks)
            if thresholds := catalogue.thresholds_of.get(detector_class):
                detector.thresholds = context.thresholds(thresholds)
            if state := catalogue.state_of.get(detector_class):
                detector.state = _unpack(checkpoint, state) if checkpoint else state()
                self._states.append(detector.state)
            self._detectors[detector_class] = detector
        self._timekeepers = [
            each for each in self._detectors.values() if type(each).on_clock is not JournalDetector.on_clock
        ]
        self._quote_readers = [
            each for each in self._detectors.values() if type(each).on_quotes is not JournalDetector.on_quotes
        ]

    def checkpoint(self) -> bytes:
        return msgpack.encode(
            {
                stored_name: getattr(state, name)
                for state in self._states
                for name, stored_name in zip(state.__struct_fields__, state.__struct_encode_fields__, strict=True)
            },
            enc_hook=int,  # For a Price or a Time.
        )

    def detector(self, detector_class: type[DetectorT]) -> DetectorT:
        return cast(DetectorT, self._detectors[detector_class])

    def wants_mass_quote(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        """If not, it may be read as a mass quote with no entries."""
        for detector in self._quote_readers:
            if detector.wants_quotes(participant, widest_cents, largest_size):
                return True
        return commands.MassQuote in self._listeners

    def read(self, n: int, at_ms: int, command: Command, events: list[Event]) -> None:
        """Take in the class's next journal record. `bbo` events may be left out."""
        watched, context = self.watched, self.context
        watched.n = n
        for index, event in enumerate(events):
            if type(event) is DayEnded:
                self._read_close(at_ms, command, events[: index + 1])
                events = events[index + 1 :]
                break
        if at_ms > watched.at_ms:
            watched.at_ms = at_ms
        context.command, context.events = command, events
        accepted = not events or rejection_in(events) is None
        if accepted:
            self._tell(command)
            self._on_command(command, events)
        if events:
            self._on_events(_without_requoted(command, events) if type(command) is commands.MassQuote else events)
        if accepted and type(command) is commands.EndDay and not (command.if_started and watched.day_began_ms is None):
            self._end_day()

    def _read_close(self, at_ms: int, command: Command, events: list[Event]) -> None:
        """The engine's own close is heard as an `end_day` at the time of the close, ahead of the record's command."""
        watched, end_day = self.watched, commands.EndDay(self.watched.root)
        if type(command) is commands.Resume:
            watched.at_ms = max(watched.at_ms, at_ms)
            watched.note_outage(command.outage_ms)
        watched.at_ms = int(events[-1].at)
        self.context.command, self.context.events = end_day, events
        self._tell(end_day)
        self._on_events(events)
        self._end_day()

    def check_clock(self, now_ms: int) -> int | None:
        """Let time pass without a record. Returns when that is next needed, if ever."""
        now_ms = max(now_ms, self.watched.at_ms)
        times_ms = []
        for detector in self._timekeepers:
            detector.on_clock(now_ms)
            times_ms.append(detector.clock_due_ms(now_ms))
        if self.watched.streaks:
            self._streaks.report_changes(now_ms)
            times_ms.append(self._streaks.first_pause_ms())
        return min(filter(None, times_ms), default=None)

    def _tell(self, message: Command | Event) -> None:
        for detector_class, listener in self._listeners.get(type(message), ()):
            listener(self._detectors[detector_class], message)

    def _on_command(self, command: Command, events: list[Event]) -> None:
        watched = self.watched
        match command:
            case commands.Quote():
                self._on_quotes(command.participant, (command,))
            case commands.MassQuote():
                quotes = [entry for entry in _accepted(command, events) if not entry.withdraw]
                self._on_quotes(command.participant, quotes)  # A withdrawal is heard by its `purged` event.
            case commands.Assign():
                watched.assignments[command.participant] = Assignment(command.role, command.visiting)
            case commands.Unassign():
                watched.assignments.pop(command.participant, None)
            case commands.StartDay():
                watched.day_began_ms, watched.outages = watched.at_ms, []
            case commands.Resume():
                watched.note_outage(command.outage_ms)
            case commands.ListClass():
                watched.is_index = command.kind == INDEX
            case commands.ListSeries():
                watched.replay_series = watched.replay_series or command.series

    def _on_events(self, events: list[Event]) -> None:
        for event in events:
            self._tell(event)
            if type(event) is State:
                self._note_series_state(event.series, event.state)

    def _on_quotes(self, participant: str, quotes: Quotes) -> None:
        if quotes:
            for detector in self._quote_readers:
                detector.on_quotes(participant, quotes)

    def _note_series_state(self, series: str, state: str) -> None:
        if state in UNOPENED:
            self.watched.unopened[series] = state
        else:
            self.watched.unopened.pop(series, None)
        if state == OPEN:
            self.watched.replay_series = series

    def _end_day(self) -> None:
        for detector in self._detectors.values():
            detector.on_day_end()
        self._streaks.report_changes(self.watched.at_ms, day_ended=True)
        self.watched.day_began_ms = None


def _accepted(command: commands.MassQuote, events: list[Event]) -> list[commands.QuoteEntry]:
    entries = command.quotes
    if refused := {event.index for event in events if type(event) is Rejected}:
        entries = [entry for index, entry in enumerate(entries) if index not in refused]
    return cast(list[commands.QuoteEntry], entries)  # A malformed entry is always refused.


def _without_requoted(command: commands.MassQuote, events: list[Event]) -> list[Event]:
    """Quotes are heard before events, so a withdrawal would seem to pull a quote that came later in its mass quote."""
    if not any(type(event) is Purged for event in events):
        return events
    stands = {entry.series: not entry.withdraw for entry in _accepted(command, events)}
    return [
        event
        for event in events
        if not (type(event) is Purged and event.reason == "requested" and stands.get(event.series or ""))
    ]


def _unpack(checkpoint: bytes | memoryview, state: type[StateT]) -> StateT:
    """The checkpoint's fields that this struct has. A Price or a Time is stored as its number."""
    return msgpack.decode(checkpoint, type=state, dec_hook=lambda kind, number: kind(number))
