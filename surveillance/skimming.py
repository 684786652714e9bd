"""Decoding only the part of a journal record that is needed, since whole quotes and `bbo` events are costly."""

import re
from collections.abc import Callable

from msgspec import Raw, ValidationError

from exchange.engine.messages import events, wire
from exchange.engine.messages.base import Message, one_of_all
from exchange.engine.messages.commands import MassQuote
from exchange.engine.messages.events import Event
from exchange.engine.messages.prices import parse_price
from exchange.journal.batches import Record
from surveillance.watching.watcher import Watcher

MAX_PRICES_KEPT = 50_000


class _SkippedBbo(Message, tag_field="event", tag="bbo"):
    """It has no fields, so the decoder passes over them."""


class _Terms(Message):
    """An entry of a mass quote, with no series, and its prices left as text."""

    bid: str | None = None
    bid_size: int = 0
    ask: str | None = None
    ask_size: int = 0


class _MassQuoteTerms(Message):
    participant: str
    quotes: list[_Terms]


class _Cents(dict[str, int]):
    def __missing__(self, text: str) -> int:
        if len(self) >= MAX_PRICES_KEPT:
            self.clear()
        cents = self[text] = parse_price(text)
        return cents


class _EntrySeries(Message):
    series: str


class _CommandSeries(Message):
    series: str | None = None
    quotes: list[_EntrySeries] | None = None


class _EventSeries(Message):
    series: str | None = None


_CENTS = _Cents()
# These look at the MessagePack itself. Where one is fooled, more is decoded than was needed, and nothing is missed.
_IS_MASS_QUOTE = re.compile(rb".\xa2op\xaamass_quote", re.DOTALL).match
_FIND_OTHER_EVENT = re.compile(rb"\xa5event(?!\xa3bbo)").search
_unpack_terms: Callable[[Raw], _MassQuoteTerms] = wire.unpacker(_MassQuoteTerms)
_EVENTS_BUT_BBO = one_of_all([_SkippedBbo, *(kind for kind in events.ALL if kind is not events.Bbo)])
_unpack_events: Callable[[Raw], list[Event | _SkippedBbo]] = wire.unpacker(list.__class_getitem__(_EVENTS_BUT_BBO))
_unpack_command_series: Callable[[Raw], _CommandSeries] = wire.unpacker(_CommandSeries)
_unpack_event_series: Callable[[Raw], list[_EventSeries]] = wire.unpacker(list[_EventSeries])


def read(watcher: Watcher, record: Record) -> None:
    """Give a record to its class's watcher. A mass quote that no detector wants is given without its entries."""
    command = _unwanted_mass_quote(watcher, record) or record.command
    watcher.read(record.n, record.at_ms, command, events_without_bbo(record))


def _unwanted_mass_quote(watcher: Watcher, record: Record) -> MassQuote | None:
    if record.version == 1 or not _IS_MASS_QUOTE(record.packed_command):  # Version 1 stored it unchecked.
        return None
    try:
        skimmed = _unpack_terms(record.packed_command)
    except ValidationError:  # It has a malformed entry.
        return None
    widest_cents = largest_size = 0
    for terms in skimmed.quotes:
        if terms.bid and terms.ask and (width_cents := _CENTS[terms.ask] - _CENTS[terms.bid]) > widest_cents:
            widest_cents = width_cents
        if terms.bid_size > largest_size:
            largest_size = terms.bid_size
        if terms.ask_size > largest_size:
            largest_size = terms.ask_size
    if watcher.wants_mass_quote(skimmed.participant, widest_cents, largest_size):
        return None
    return MassQuote(record.root, skimmed.participant, [])


def events_without_bbo(record: Record) -> list[Event]:
    if not _FIND_OTHER_EVENT(record.packed_events):
        return []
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
