"""One series' book at a past moment, without the cost of rebuilding its whole class.

Series barely affect one another, so the engine is given that series alone and only the commands that concern it.
Where they do (disengagement, the Wheel, risk protection), its events stop matching those in the journal. They do so
through their trades, so the series that have traded are taken in as well. The last resort is the whole class.
"""

from collections.abc import Container, Iterator

from msgspec import msgpack

from exchange.engine import Engine
from exchange.engine.messages.symbols import root_of
from exchange.journal import batches, history, placement
from exchange.journal.batches import FAILED, Message, Record
from exchange.journal.client import rejection_in
from exchange.journal.models import Snapshot

# Their events name the series, if they do anything to it.
SELF_EVIDENT = frozenset({"cancel", "replace", "release", "manual_fill", "tick"})
MASS_QUOTE = msgpack.encode("op") + msgpack.encode("mass_quote")


def book(series: str, n: int) -> Message | None:
    """The engine's `book` answer just after record `n`; None if the series was not listed then."""
    engine = alone(series, n) or beside_those_traded(series, n) or history.engine_before(root_of(series), n + 1)
    answer = engine.ask({"ask": "book", "series": series})
    return None if "error" in answer else answer


def alone(series: str, n: int) -> Engine | None:
    """An engine with just this series; None if that does not reproduce the journal."""
    snapshot, records = _since_snapshot(series, n)
    return _rebuild(series, {series}, snapshot, (record for record in records if concerns(record, series)))


def beside_those_traded(series: str, n: int) -> Engine | None:
    """As `alone`, with the series that have traded, or ended a disengagement, since the snapshot."""
    kept = {series, *(symbol for record in _since_snapshot(series, n)[1] for symbol in _bearing_on_others(record))}
    return _rebuild(series, kept, *_since_snapshot(series, n))


def _since_snapshot(series: str, n: int) -> tuple[Snapshot | None, Iterator[Record]]:
    root = root_of(series)
    snapshot = Snapshot.objects.filter(root=root, n__lte=n).order_by("-n").first()
    return snapshot, history.records(placement.partition_of(root), snapshot.n if snapshot else 0, n, root)


def _rebuild(series: str, kept: set[str], snapshot: Snapshot | None, records: Iterator[Record]) -> Engine | None:
    engine = Engine()
    if snapshot:
        state = batches.unpack_state(snapshot)
        engine.restore(state | {"series": [row for row in state["series"] if row[0] in kept]})
    for record in records:
        packed = bytes(record.packed_events)
        events = record.events if series.encode() in packed or b"rejected" in packed or b"purged" in packed else []
        if _outcome(_rerun(engine, record, events, kept), series) != _outcome(events, series):
            return None
    return engine


def _bearing_on_others(record: Record) -> list[str]:
    packed = bytes(record.packed_events)
    if b"trade" not in packed and b"disengagement" not in packed:
        return []
    events, command = record.events, record.command
    traded = [event["series"] for event in events if event["event"] == "trade"]
    if not any(event["event"] == "disengagement" for event in events):
        return traded
    # Any one accepted quote of the specialist's ends it.
    refused = _refused(events)
    quotes = [quote for index, quote in enumerate(command.get("quotes", [command])) if index not in refused]
    return traded + [quote["series"] for quote in quotes[:1] if isinstance(quote, dict) and "series" in quote]


def concerns(record: Record, series: str) -> bool:
    """Most records are other series' quotes, and are ruled out without being decoded."""
    symbol, command, events = series.encode(), bytes(record.packed_command), bytes(record.packed_events)
    if symbol in command or symbol in events or (b"purged" in events and _class_purges(record.events)):
        return True
    return MASS_QUOTE not in command and "class" in record.command and record.command["op"] not in SELF_EVIDENT


def narrowed(command: Message, kept: Container[str], refused: Container[int] = ()) -> Message:
    """A mass quote with only its quotes for these series. Any other command as it is."""
    if command["op"] != "mass_quote":
        return command
    quotes = [
        quote
        for index, quote in enumerate(command["quotes"])
        if index not in refused and isinstance(quote, dict) and str(quote.get("series")) in kept
    ]
    return command | {"quotes": quotes}


def _rerun(engine: Engine, record: Record, events: list[Message], kept: set[str]) -> list[Message]:
    command, tick = record.command, {"op": "tick", "class": record.root}
    if command["op"] == FAILED:
        return []
    if rejection_in(events) or ("series" in command and command["series"] not in kept):
        command = tick
    command = narrowed(command, kept, _refused(events))
    # Risk protection may have tripped on trades in other series.
    purges = [
        {"op": "cancel_quotes", "class": record.root, "participant": each["participant"]}
        for each in _class_purges(events)
        if each["reason"] == "risk"
    ]
    commands = [tick if command.get("quotes") == [] else command, *purges]
    return [event for each in commands for event in engine.apply(each, record.n, record.at_ms)]


def _refused(events: list[Message]) -> set[int]:
    return {event["index"] for event in events if event["event"] == "rejected" and "index" in event}


def _class_purges(events: list[Message]) -> list[Message]:
    return [event for event in events if event["event"] == "purged" and "series" not in event]


def _outcome(events: list[Message], series: str) -> list[Message]:
    return [event for event in events if event.get("series") == series and event["event"] != "rejected"]
