"""What a preview needs from the engine, asked for a share at a time so that trading goes on in between."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, commands, questions
from exchange.engine.messages.base import Message
from exchange.engine.messages.prices import Increments, Price
from exchange.journal import client, history, placement
from exchange.journal.guarded import batched

SERIES_AT_ONCE = 2_000
#: As much work for the engine as this many series' tops.
BOOK_WORK, CLASS_WORK = 4, 20

A = TypeVar("A", bound=Message)


@dataclass
class Seat:
    """A participant in one class, and the market in the series that were asked about."""

    after_n: int  # Every command up to this one had run before anything here was read.
    increments: Increments
    min_size: int
    obstacle: str = ""  # Why the engine would refuse any quote.
    risk: answers.RiskRow | None = None
    tops: dict[str, answers.Top] = field(default_factory=dict)
    quotes: dict[str, answers.QuoteRow] = field(default_factory=dict)


def seats(code: str, wanted: dict[str, list[str]]) -> dict[str, Seat]:
    """`wanted` gives one or more series for each class."""
    partitions = placement.partitions_of(wanted)
    heads = {number: history.head(number) for number in set(partitions.values())}
    found = {
        each.root: Seat(
            heads[partitions[each.root]], Increments(each.params["increments"]), each.params["min_quote_size"]
        )
        for each in _ask((questions.Summary(root), CLASS_WORK) for root in wanted)
    }
    shares = [(root, share) for root, symbols in wanted.items() for share in batched(symbols, SERIES_AT_ONCE)]
    for mine in _ask((questions.Mine(root, participant=code, series=share), len(share)) for root, share in shares):
        found[mine.root].risk = mine.risk
        found[mine.root].quotes.update({quote.series: quote for quote in mine.quotes})
    for tops in _ask((questions.Tops(root, series=share), len(share)) for root, share in shares):
        found[tops.root].tops.update({top.series: top for top in tops.series})
    # A zero bid is refused only for what would refuse any quote: a trip, the kill switch, the close, the wrong place.
    tries = {root: commands.Quote(next(iter(seat.tops)), code, Price(0)) for root, seat in found.items() if seat.tops}
    tried = _ask((questions.Preview(command=command), CLASS_WORK) for command in tries.values())
    for root, preview in zip(tries, tried, strict=True):
        found[root].obstacle = preview.rejection.message if preview.rejection else ""
    return found


def books(symbols: Sequence[str]) -> dict[str, answers.Book]:
    """They name every participant, so nothing of them but prices and sizes may be shown."""
    return {book.series: book for book in _ask((questions.Book(series=symbol), BOOK_WORK) for symbol in symbols)}


def _ask(weighed: Iterable[tuple[questions.Question[A], int]]) -> Iterator[A]:
    share: list[questions.Question[A]] = []
    work = 0
    for question, weight in weighed:
        if share and work + weight > SERIES_AT_ONCE:
            yield from _answers(share)
            share, work = [], 0
        share.append(question)
        work += weight
    if share:
        yield from _answers(share)


def _answers(share: list[questions.Question[A]]) -> Iterator[A]:
    for answer in client.ask_all(share):
        if isinstance(answer, Refusal):
            raise answer
        yield answer
