"""One series at one past moment, rebuilt by the engine from the nearest snapshot."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from msgspec import UNSET

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages.answers import Book
from exchange.engine.messages.base import Wire
from exchange.engine.messages.events import Event, Rejected
from exchange.engine.messages.symbols import root_of
from exchange.journal import history, placement
from exchange.journal.clock import to_datetime, to_ms
from exchange.journal.models import Trade
from exchange.listings.models import Series
from surveillance import as_sent, rebuild, wording
from surveillance.access import REPLAYERS

NEARBY = 6
TRADES = 15
# How far one step looks for a record that concerns the series, in records of its partition. Beyond that it jumps.
REACH = 20_000


@dataclass(frozen=True)
class Step:
    """A journal record, cut down to what concerns one series."""

    n: int
    at: datetime
    text: str
    command: Wire  # As it was sent.
    events: list[Event]


@dataclass(frozen=True)
class Frame:
    """A series just after record `n`."""

    series: str
    n: int
    step: Step | None
    book: Book | None  # None while the series is not listed.
    trades: list[Trade]
    earlier: list[Step]
    later: list[Step]
    previous_n: int | None
    next_n: int | None
    previous_trade_n: int | None
    next_trade_n: int | None


def frame(user: User, series: str, n: int | None = None, at: datetime | None = None) -> Frame:
    """At record `n`, or else at a time, or else now."""
    require(user, *REPLAYERS)
    series = "".join(series.split()).upper()
    if not Series.objects.filter(symbol=series).exists():
        raise Refusal("unknown_series", f"No series {series} has ever been listed.", field="series", status=404)
    root = root_of(series)
    partition = placement.partition_of(root)
    head, start = history.head(partition), history.rebuildable_from(root)
    field = "n" if n else "at"
    n = min(n or (history.n_at(root, to_ms(at)) if at else head), head)
    if n <= start:
        raise Refusal("no_records", "The journal does not reach back that far.", field=field, status=404)
    low, high = max(n - REACH, start), min(n + REACH, head)
    past = list(islice(_backwards(partition, root, series, low, n), NEARBY + 1))
    later = list(islice(_steps(partition, root, series, n, high), NEARBY))
    step, earlier = (past[0] if past else None), past[:0:-1]
    trades = Trade.objects.filter(series=series)
    shown_n = step.n if step else n
    return Frame(
        series=series,
        n=shown_n,
        step=step,
        book=rebuild.book(series, n),
        trades=list(trades.filter(n__lte=n).order_by("-id")[:TRADES]),
        earlier=earlier,
        later=later,
        previous_n=earlier[-1].n if earlier else (low if low > start else None),
        next_n=later[0].n if later else (high if high < head else None),
        previous_trade_n=trades.filter(n__lt=shown_n).order_by("-id").values_list("n", flat=True).first(),
        next_trade_n=trades.filter(n__gt=n).order_by("id").values_list("n", flat=True).first(),
    )


def _backwards(partition: int, root: str, series: str, after_n: int, until_n: int) -> Iterator[Step]:
    """The journal reads forwards, so this takes it in windows that double in size."""
    span = 64
    while until_n > after_n:
        window_start = max(until_n - span, after_n)
        yield from reversed(list(_steps(partition, root, series, window_start, until_n)))
        until_n, span = window_start, span * 2


def _steps(partition: int, root: str, series: str, after_n: int, until_n: int) -> Iterator[Step]:
    for record in history.records(partition, after_n, until_n, root):
        if rebuild.concerns(record, series):
            sent = as_sent.command_of(record, series)
            text = wording.command(rebuild.narrowed(record.command, {series}), sent)
            events = [event for event in record.events if _is_shown(event, series)]
            yield Step(record.n, to_datetime(record.at_ms), text, sent, events)


def _is_shown(event: Event, series: str) -> bool:
    """The series' own events are, and those of its whole class."""
    if isinstance(event, Rejected):
        return event.series in (UNSET, series)
    return rebuild.series_of(event) in (None, series)
