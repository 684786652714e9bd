"""The clearing file, and each firm's part of it. docs/clearing-file.md gives the format."""

from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from exchange.records.making.csv_files import as_text, price, write
from exchange.records.making.tally import Deal, Side

FORMAT = "floorbook-clearing-1"
TRADE, CORRECTION = "trade", "correction"
SIDE_COLUMNS = ("firm", *Side._fields)
COLUMNS = (
    *("record", "trade", "time", "series", "price", "size", "how"),
    *(f"{side}_{column}" for side in ("buy", "sell") for column in SIDE_COLUMNS),
    *("status", "previous_price", "corrected_at", "review", "first_close"),
    *("bought", "sold", "paid", "received"),
    *("count", "day", "close", "part", "format"),
)
_NOBODY = ("",) * len(SIDE_COLUMNS)
_NO_RULING = ("",) * 5
_NO_TOTAL = ("",) * 5


class Party(NamedTuple):
    firm: int | None  # Whose part the side goes in.
    cells: tuple[str, ...]


class Entry(NamedTuple):
    """A trade or a correction. `contracts` and `dollars` are what it adds to each side, and may be negative."""

    head: tuple[object, ...]
    buyer: Party
    seller: Party
    ruling: tuple[object, ...]
    contracts: int
    dollars: int


class Totals(NamedTuple):
    """The control totals of a `File`."""

    trades: int = 0
    corrections: int = 0
    bought: int = 0
    sold: int = 0
    paid: int = 0
    received: int = 0


def party(side: Side, firms: dict[str, tuple[int, str]]) -> Party:
    firm, code = firms.get(side.participant, (None, ""))
    return Party(firm, (as_text(code), *map(as_text, side)))


def trade(deal: Deal, buyer: Party, seller: Party) -> Entry:
    head = (TRADE, deal.id, deal.at, deal.series, price(deal.price_cents), deal.size, deal.how)
    return Entry(head, buyer, seller, _NO_RULING, deal.size, deal.size * deal.price_cents)


def whole_and_parts(
    entries: list[Entry], firms: dict[int, str], day: str, close: int
) -> Iterator[tuple[int | None, bytes, Totals]]:
    """The whole file, for no firm, and then each firm's part. `entries` has the trades first."""
    parts: dict[int, list[Entry]] = {firm: [] for firm in sorted(firms)}
    for entry in entries:
        for firm in {entry.buyer.firm, entry.seller.firm}:
            if firm is not None:
                parts[firm].append(entry)
    yield None, *_file(entries, None, (day, close, "", FORMAT))
    for firm, own in parts.items():
        yield firm, *_file(own, firm, (day, close, as_text(firms[firm]), FORMAT))


def _file(entries: Iterable[Entry], firm: int | None, about: Sequence[object]) -> tuple[bytes, Totals]:
    added: dict[object, list[tuple[int, int, int, int]]] = {TRADE: [], CORRECTION: []}  # Bought, sold, paid, received.
    sums: list[list[int]] = []

    def rows() -> Iterator[Sequence[object]]:
        for head, buyer, seller, ruling, contracts, dollars in entries:
            buys, sells = firm is None or firm == buyer.firm, firm is None or firm == seller.firm
            amounts = (contracts * buys, contracts * sells, dollars * buys, dollars * sells)
            added[head[0]].append(amounts)
            sides = (buyer.cells if buys else _NOBODY) + (seller.cells if sells else _NOBODY)
            yield head + sides + ruling + amounts + _NO_TOTAL
        sums.extend([sum(map(itemgetter(place), each)) for place in range(4)] + [len(each)] for each in added.values())
        sums.append([sum(pair) for pair in zip(*sums, strict=True)])
        for record, totals in zip(("total_trades", "total_corrections", "total"), sums, strict=True):
            yield (record, *[""] * (COLUMNS.index("bought") - 1), *totals, *about)

    content = write(COLUMNS, rows())
    return content, Totals(len(added[TRADE]), len(added[CORRECTION]), *sums[-1][:4])
