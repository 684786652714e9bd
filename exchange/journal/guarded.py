"""Mass quotes that act only where things still stand as their sender saw them.

The runner checks and applies each in one step, so no pull or fill can come between. It journals an ordinary
`mass_quote` of the entries that passed, and so the engine and replays know nothing of guards.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TypeVar

from msgspec import Raw, Struct, msgpack
from msgspec.structs import replace

from exchange.engine.messages import answers, commands, events, questions, wire
from exchange.engine.messages.vocabulary import OPEN
from exchange.journal import batches, client, placement, transport
from exchange.journal.writer import Writer

#: Others' requests, and the sender's own pulls, are served between one request of this many quotes and the next.
QUOTES_A_REQUEST = 1_000

SENT, REJECTED, UNKNOWN, NOT_SENT = "sent", "rejected", "unknown", "not_sent"
PULLED, CHANGED, MARKET_MOVED, RESTARTED = "pulled", "changed", "market_moved", "restarted"


T = TypeVar("T")


class Guard(Struct, array_like=True, frozen=True):
    seen: str  # The `fingerprint` of the quote that is to be replaced.
    after_n: int  # The last command of the partition when it was seen.
    may_meet: bool  # The sender knows that the new quote meets the other side of the book.


class Verdict(Struct, array_like=True, frozen=True):
    code: str
    message: str = ""  # The engine's, for a rejection.
    traded: int = 0


class _Part(Struct, array_like=True):
    command: Raw
    guards: list[Guard]


def fingerprint(quote: answers.QuoteRow | None) -> str:
    """It changes with a requote or a fill, and not when others move around the quote."""
    sides = (quote.bid, quote.ask) if quote else ()
    return " ".join(
        f"{side.quoted_price}/{side.quoted_size}/{side.size}/{side.status == 'exhausted':d}" if side else "-"
        for side in sides
    )


def reaches(top: answers.Top, bid: int | None, ask: int | None) -> bool:
    """Whether these prices meet the displayed market, which may be the sender's own quote."""
    return top.state == OPEN and bool((bid and top.ask and bid >= top.ask) or (ask and top.bid and ask <= top.bid))


def met(book: answers.Book, participant: str, buy: bool, price: int | None) -> list[answers.EntryRow]:
    """What is displayed on the other side at this price or better, best first, without the quote being replaced."""
    return [
        entry
        for entry in (book.asks if buy else book.bids)
        if price and entry.price and (entry.price <= price if buy else entry.price >= price)
        if not entry.aon and (entry.kind, entry.participant) != ("quote", participant)
    ]


# The sender's end


def batched(items: list[T], size: int) -> list[list[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def send(participant: str, quotes: Sequence[tuple[str, commands.QuoteEntry, Guard]]) -> dict[str, Verdict]:
    """Sends each class's quotes, and gives a verdict for each series. A partition that fails is sent no more."""
    partitions = placement.partitions_of(root for root, _, _ in quotes)
    queues = defaultdict(list)
    for quote in quotes:
        queues[partitions[quote[0]]].append(quote)
    verdicts = dict.fromkeys((entry.series for _, entry, _ in quotes), Verdict(NOT_SENT))
    failed: set[int] = set()
    for shares in zip_longest(*(batched(queue, QUOTES_A_REQUEST) for queue in queues.values())):
        due = {number: share for number, share in zip(queues, shares, strict=True) if share and number not in failed}
        replies = transport.call_all([(number, _request(participant, share)) for number, share in due.items()])
        for (number, share), reply in zip(due.items(), replies, strict=True):
            if reply.refusal:
                failed.add(number)
                verdicts.update({entry.series: Verdict(UNKNOWN) for _, entry, _ in share})
            else:
                verdicts.update(msgpack.decode(reply.body, type=dict[str, Verdict]))
    return verdicts


def _request(participant: str, quotes: Sequence[tuple[str, commands.QuoteEntry, Guard]]) -> transport.Request:
    by_class = defaultdict(list)
    for root, entry, guard in quotes:
        by_class[root].append((entry, guard))
    parts = []
    for root, all_pairs in by_class.items():
        for pairs in batched(all_pairs, commands.MAX_MASS_QUOTE):
            checked = client.check(commands.MassQuote(root, participant, [entry for entry, _ in pairs]))
            parts.append(_Part(Raw(wire.pack(checked.command)), [guard for _, guard in pairs]))
    return transport.Request("guarded", body=Raw(msgpack.encode(parts)), checked=True)


# The runner's end


def read(body: Raw) -> list[tuple[commands.MassQuote, list[Guard]]]:
    """Raises ValueError, DecodeError or Invalid if it is not what `send` sends."""
    found = []
    for part in msgpack.decode(body, type=list[_Part]):
        command = batches.unpack_command(part.command)
        if not isinstance(command, commands.MassQuote) or len(_entries(command)) != len(part.guards):
            raise ValueError("Each guard must go with an entry of a mass quote.")
        found.append((command, part.guards))
    return found


def run(writer: Writer, command: commands.MassQuote, guards: list[Guard], now_ms: int) -> dict[str, Verdict]:
    entries = _entries(command)
    if command.root not in writer.engine:
        return {entry.series: Verdict(REJECTED, f"{command.root} is not listed") for entry in entries}
    writer.fire_timers(command.root, now_ms)  # A counting period that is over may yet fill one of the quotes.
    verdicts = dict(_objections(writer, command, guards))
    passed = [entry for entry in entries if entry.series not in verdicts]
    if not passed:
        return verdicts
    traded: dict[str, int] = defaultdict(int)
    for event in writer.apply(replace(command, quotes=passed), now_ms):
        if isinstance(event, events.Rejected):
            refused = passed if event.index is None else [passed[event.index]]
            verdicts.update({entry.series: Verdict(REJECTED, event.message) for entry in refused})
        elif isinstance(event, events.Trade) and command.participant in _parties(event):
            traded[event.series] += event.size
    return {entry.series: Verdict(SENT, traded=traded[entry.series]) for entry in passed} | verdicts


def _objections(writer: Writer, command: commands.MassQuote, guards: list[Guard]) -> Iterator[tuple[str, Verdict]]:
    root, code, entries = command.root, command.participant, _entries(command)
    symbols = [entry.series for entry in entries]
    mine = writer.engine.answer(questions.Mine(root, participant=code, series=symbols))
    standing = {quote.series: quote for quote in mine.quotes}
    tops = {top.series: top for top in writer.engine.answer(questions.Tops(root, series=symbols)).series}
    for entry, guard in zip(entries, guards, strict=True):
        series = entry.series
        if guard.after_n < writer.pulls.known_after:
            yield series, Verdict(RESTARTED)
        elif guard.after_n < writer.pulls.last(code, root, series) or (guard.seen and series not in standing):
            yield series, Verdict(PULLED)
        elif guard.seen != fingerprint(standing.get(series)):
            yield series, Verdict(CHANGED)
        elif not guard.may_meet and series in tops and reaches(tops[series], entry.bid, entry.ask):
            book = writer.engine.answer(questions.Book(series=series))
            if met(book, code, True, entry.bid) or met(book, code, False, entry.ask):
                yield series, Verdict(MARKET_MOVED)


def _entries(command: commands.MassQuote) -> list[commands.QuoteEntry]:
    return [entry for entry in command.quotes if isinstance(entry, commands.QuoteEntry)]


def _parties(trade: events.Trade) -> tuple[str, str]:
    return trade.buyer.participant, trade.seller.participant
