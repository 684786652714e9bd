"""One series' book at a past moment, without the cost of rebuilding its whole class.

Series barely affect one another, so the engine is given that series alone and only the commands that concern it.
Where they do (disengagement, the Wheel, risk protection), its events stop matching those in the journal, and the
whole class is rebuilt instead.
"""

from msgspec import msgpack

from exchange.engine import Engine
from exchange.engine.symbols import root_of
from exchange.journal import batches, history, placement
from exchange.journal.batches import FAILED, Message, Record
from exchange.journal.models import Snapshot

# Their events name the series, if they do anything to it.
SELF_EVIDENT = frozenset({"cancel", "replace", "release", "manual_fill", "tick"})
MASS_QUOTE = msgpack.encode("op") + msgpack.encode("mass_quote")


def book(series: str, n: int) -> Message | None:
    """The engine's `book` answer just after record `n`; None if the series was not listed then."""
    engine = alone(series, n) or history.engine_before(root_of(series), n + 1)
    answer = engine.ask({"ask": "book", "series": series})
    return None if "error" in answer else answer


def alone(series: str, n: int) -> Engine | None:
    """An engine with just this series; None if that does not reproduce the journal."""
    root, engine = root_of(series), Engine()
    snapshot = Snapshot.objects.filter(root=root, n__lte=n).order_by("-n").first()
    if snapshot:
        state = batches.unpack_state(snapshot)
        engine.restore(state | {"series": [row for row in state["series"] if row[0] == series]})
    for record in history.records(placement.partition_of(root), snapshot.n if snapshot else 0, n, root):
        if not concerns(record, series):
            continue
        if _outcome(_rerun(engine, record, series), series) != _outcome(record.events, series):
            return None
    return engine


def concerns(record: Record, series: str) -> bool:
    """Most records are other series' quotes, and are ruled out without being decoded."""
    symbol, command, events = series.encode(), bytes(record.packed_command), bytes(record.packed_events)
    if symbol in command or symbol in events or (b"purged" in events and _class_purges(record)):
        return True
    return MASS_QUOTE not in command and "class" in record.command and record.command["op"] not in SELF_EVIDENT


def narrowed(command: Message, series: str, refused: frozenset[int] = frozenset()) -> Message:
    """A mass quote with only its quotes for the series. Any other command as it is."""
    if command["op"] != "mass_quote":
        return command
    quotes = [
        quote
        for index, quote in enumerate(command["quotes"])
        if index not in refused and isinstance(quote, dict) and quote.get("series") == series
    ]
    return command | {"quotes": quotes}


def _rerun(engine: Engine, record: Record, series: str) -> list[Message]:
    if record.command["op"] == FAILED:
        return []
    rejections = [event for event in record.events if event["event"] == "rejected"]
    tick = {"op": "tick", "class": record.root}
    command = narrowed(record.command, series, frozenset(each["index"] for each in rejections if "index" in each))
    if any("index" not in each for each in rejections) or command.get("series", series) != series:
        command = tick
    # Risk protection may have tripped on trades in other series.
    purges = [
        {"op": "cancel_quotes", "class": record.root, "participant": each["participant"]}
        for each in _class_purges(record)
        if each["reason"] == "risk"
    ]
    commands = [tick if command.get("quotes") == [] else command, *purges]
    return [event for each in commands for event in engine.apply(each, record.n, record.at_ms)]


def _class_purges(record: Record) -> list[Message]:
    return [event for event in record.events if event["event"] == "purged" and "series" not in event]


def _outcome(events: list[Message], series: str) -> list[Message]:
    return [event for event in events if event.get("series") == series and event["event"] != "rejected"]
