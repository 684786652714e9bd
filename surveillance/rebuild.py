"""One series' book at a past moment, without the cost of rebuilding its whole class.

Series barely affect one another, so the engine is given that series alone and only the commands that concern it.
Where they do (disengagement, the Wheel, risk protection), its events stop matching those in the journal. They do so
through their trades, so the series that have traded are taken in as well. The last resort is the whole class.
"""

from collections.abc import Container, Iterator

from msgspec.structs import replace

from exchange.engine import Engine, snapshots
from exchange.engine.messages import answers, commands, questions
from exchange.engine.messages.commands import Command, MassQuote, QuoteEntry
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.events import Disengagement, Event, Purged, Rejected, SeriesEvent, Trade, rejection_in
from exchange.engine.messages.symbols import root_of
from exchange.journal import batches, history, placement
from exchange.journal.batches import Failed, Record
from exchange.journal.models import Snapshot
from surveillance import skimming


def book(series: str, n: int) -> answers.Book | None:
    """The book just after record `n`; None if the series was not listed then."""
    engine = alone(series, n) or beside_those_traded(series, n) or history.engine_before(root_of(series), n + 1)
    try:
        return engine.answer(questions.Book(series=series))
    except Refused:
        return None


def alone(series: str, n: int) -> Engine | None:
    """An engine with just this series; None if that does not reproduce the journal."""
    snapshot, records = _since_snapshot(series, n)
    return _rebuild(series, {series}, snapshot, (record for record in records if concerns(record, series)))


def beside_those_traded(series: str, n: int) -> Engine | None:
    """As `alone`, with the series that have traded, or ended a disengagement, since the snapshot."""
    kept = {series, *(symbol for record in _since_snapshot(series, n)[1] for symbol in _bearing_on_others(record))}
    return _rebuild(series, kept, *_since_snapshot(series, n))


def concerns(record: Record, series: str) -> bool:
    """Whether the record names the series, or acts on its whole class."""
    if skimming.is_only_about_other_series(record, series):
        return False
    if any(_names(event, series) for event in record.events) or _class_purges(record.events):
        return True
    match record.command:
        case MassQuote(quotes=entries):
            return any(entry.series == series for entry in entries)
        case commands.LiveOrderCommand() | commands.Tick():
            return False  # Had they done anything to the series, an event would name it.
    return series_of(record.command) in (None, series)


def series_of(message: Command | Event) -> str | None:
    """The one series that a message names. None if it is about a whole class, or about no series that can be read."""
    if isinstance(message, SeriesEvent | Purged | commands.SeriesCommand | commands.ClassOrSeriesCommand):
        return message.series
    return message.series if isinstance(message, Rejected) and isinstance(message.series, str) else None


def narrowed(command: Command, kept: Container[str | None], refused: Container[int] = ()) -> Command:
    """A mass quote with only its entries for these series. Any other command as it is."""
    if not isinstance(command, MassQuote):
        return command
    quotes = [entry for index, entry in enumerate(command.quotes) if index not in refused and entry.series in kept]
    return replace(command, quotes=quotes)


def _names(event: Event, series: str) -> bool:
    """The rejection of a command on an order has no `series`, but its message may name one."""
    return series_of(event) == series or (isinstance(event, Rejected) and series in event.message)


def _since_snapshot(series: str, n: int) -> tuple[Snapshot | None, Iterator[Record]]:
    root = root_of(series)
    snapshot = Snapshot.objects.filter(root=root, n__lte=n).order_by("-n").first()
    return snapshot, history.records(placement.partition_of(root), snapshot.n if snapshot else 0, n, root)


def _rebuild(series: str, kept: set[str], snapshot: Snapshot | None, records: Iterator[Record]) -> Engine | None:
    engine = Engine()
    if snapshot:
        engine.restore(snapshots.narrowed(batches.unpack_state(snapshot), kept))
    for record in records:
        if _outcome(_rerun(engine, record, kept), series) != _outcome(record.events, series):
            return None
    return engine


def _bearing_on_others(record: Record) -> list[str]:
    """The series in which the record did something that can change what happens in other series."""
    events = skimming.events_without_bbo(record)
    traded = [event.series for event in events if isinstance(event, Trade)]
    if not any(isinstance(event, Disengagement) for event in events):
        return traded
    # Any one accepted quote of the specialist's ends a disengagement.
    command, refused = record.command, _refused(events)
    if isinstance(command, MassQuote):
        accepted = [entry for index, entry in enumerate(command.quotes) if index not in refused]
        return traded + [entry.series for entry in accepted if isinstance(entry, QuoteEntry) and not entry.withdraw][:1]
    named = series_of(command)
    return [*traded, named] if named else traded


def _rerun(engine: Engine, record: Record, kept: set[str]) -> list[Event]:
    """Run as much of the record as is about the kept series. If none of it is, only time passes."""
    if isinstance(record.command, Failed):
        return []
    command = narrowed(record.command, kept, _refused(record.events))
    named, emptied = series_of(command), isinstance(command, MassQuote) and not command.quotes
    refused = rejection_in(record.events) and not isinstance(command, commands.SetClose)  # That never moves the clock.
    if refused or emptied or (named and named not in kept):
        command = commands.Tick(record.root)
    # Risk protection may have tripped on trades in other series.
    purges = [
        commands.CancelQuotes(record.root, participant=each.participant)
        for each in _class_purges(record.events)
        if each.reason == "risk"
    ]
    return [event for each in (command, *purges) for event in engine.run(each, record.n, record.at_ms)]


def _refused(events: list[Event]) -> set[int]:
    return {event.index for event in events if isinstance(event, Rejected) and event.index is not None}


def _class_purges(events: list[Event]) -> list[Purged]:
    return [event for event in events if isinstance(event, Purged) and event.series is None]


def _outcome(events: list[Event], series: str) -> list[Event]:
    return [event for event in events if series_of(event) == series and not isinstance(event, Rejected)]
