"""The market just before each trade, from the journal.

"Just before" is before the command or the timer that made the trade. So an order that walks the book has all its fills
held against the market that it met, and not against what its own first fills left.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

from msgspec.structs import replace

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.engine.messages import answers, commands, questions, wire
from exchange.engine.messages.vocabulary import OPEN
from exchange.journal import history, placement
from exchange.journal.batches import Record
from exchange.journal.models import Snapshot, Trade
from exchange.listings.figures import Timetable
from exchange.reviews.limits import BOOK_DEPTH
from exchange.reviews.models import Moment


def before(trades: Sequence[Trade]) -> dict[int, Moment]:
    """An unsaved Moment for each trade's id. Each class is rebuilt once, and run forward from trade to trade."""
    by_class = defaultdict(list)
    for trade in sorted(trades, key=lambda each: (each.n, each.pk)):
        by_class[trade.root].append(trade)
    found: dict[int, Moment] = {}
    for root, of_class in by_class.items():
        kept_after = history.rebuildable_from(root)
        with suppress(Refusal):  # An archive is missing. That must not cost a party its time to file.
            for record, engine, made in _commands(root, [trade for trade in of_class if trade.n > kept_after]):
                found |= _within(record, engine, made)
    timetable = Timetable()
    for trade in trades:
        if trade.pk not in found:
            found[trade.pk] = Moment(series=trade.series, fault=Moment.Fault.NOT_KEPT)
        found[trade.pk].figures = timetable.at(trade.at)
    return found


def _commands(root: str, trades: list[Trade]) -> Iterator[tuple[Record, Engine, list[Trade]]]:
    """Each command that made some of the trades, and the class just before it. A snapshot saves a long way round."""
    if not trades:
        return
    made = {n: list(group) for n, group in groupby(trades, lambda trade: trade.n)}
    snapshots = list(Snapshot.objects.filter(root=root, n__range=(min(made), max(made))).values_list("n", flat=True))
    for _, stretch in groupby(made, lambda n: sum(each < n for each in snapshots)):
        numbers = list(stretch)
        engine = history.engine_before(root, numbers[0])
        for record in history.records(placement.partition_of(root), numbers[0] - 1, numbers[-1], root):
            if record.n in made:
                yield record, engine, made[record.n]
            history.rerun(engine, record)


def _within(record: Record, engine: Engine, trades: list[Trade]) -> dict[int, Moment]:
    """Timers that are due fire first, each at its own time, under the command's number. They are run on a copy."""
    root = record.root
    found: dict[int, Moment] = {}
    if _timer_due(engine, root, record.at_ms):
        snapshot, engine = engine.snapshot(root), Engine()
        engine.restore(snapshot)
    made = [(trade, trade.as_event()) for trade in trades]
    for at_ms, group in groupby(made, lambda pair: int(pair[1].at)):
        pairs = list(group)
        if _timer_due(engine, root, at_ms - 1):
            engine.run(commands.Tick(root), record.n, at_ms - 1)
        found |= _read(engine, [trade for trade, _ in pairs])
        if _timer_due(engine, root, at_ms):
            by_timer = engine.run(commands.Tick(root), record.n, at_ms)
            found |= _read(engine, [trade for trade, event in pairs if event not in by_timer])
    return found


def _timer_due(engine: Engine, root: str, by_ms: int) -> bool:
    due_ms = engine.next_timer_ms(root)
    return due_ms is not None and due_ms <= by_ms


def _read(engine: Engine, trades: list[Trade]) -> dict[int, Moment]:
    openings = {trade.series for trade in trades if trade.how == "opening"}
    moments = {series: _moment(engine, series, series in openings) for series in {trade.series for trade in trades}}
    return {trade.pk: moments[trade.series] for trade in trades}


def _moment(engine: Engine, series: str, opening: bool) -> Moment:
    book = engine.answer(questions.Book(series=series))
    bid = max((int(price) for price in (book.bid, book.away_bid) if price), default=None)
    ask = min((int(price) for price in (book.ask, book.away_ask) if price), default=None)
    moment = Moment(series=series, bid_cents=bid, ask_cents=ask)
    if opening or book.state != OPEN:
        moment.fault = Moment.Fault.OPENING
    elif bid and ask and bid > ask:
        moment.fault = Moment.Fault.CROSSED
    moment.suggested_cents, moment.suggested_from = _suggestion(book)
    moment.book = wire.dump(replace(book, bids=book.bids[:BOOK_DEPTH], asks=book.asks[:BOOK_DEPTH], manual=[]))
    moment.depth = wire.dump(engine.answer(questions.Depth(series=series, limit=BOOK_DEPTH)))
    return moment


def _suggestion(book: answers.Book) -> tuple[int | None, str]:
    quoted_bid, quoted_ask = (
        next((row.price for row in side if row.kind == "quote"), None) for side in (book.bids, book.asks)
    )
    candidates = (
        (book.away_bid, book.away_ask, "the middle of the away market"),
        (quoted_bid, quoted_ask, "the middle of the best quotes"),
        (book.last, book.last, "the last sale"),
        (book.prev_close, book.prev_close, "the previous close"),
    )
    middles = (((bid + ask + 1) // 2, source) for bid, ask, source in candidates if bid and ask and bid <= ask)
    return next(middles, (None, ""))
