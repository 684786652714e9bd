"""A close's trades and rulings as the clearing file's entries. A correction goes to the firms that had the trade."""

import csv
from functools import cached_property, lru_cache

from exchange.engine.messages.vocabulary import BUSTED
from exchange.records.making import clearing_file
from exchange.records.making.clearing_file import COLUMNS, SIDE_COLUMNS, Entry, Party
from exchange.records.making.csv_files import price
from exchange.records.making.skimming import cents_of
from exchange.records.making.tally import Ruling, Side, Tally
from exchange.records.models import Close, File


class Entries:
    def __init__(self, close: Close) -> None:
        self.close = close
        self.firms = dict(close.firms.values())  # The code of each that gets a part, by its id.
        self._own: dict[int | None, Entry] = {}
        self._earlier = lru_cache(maxsize=4)(_issued)

    def of(self, tally: Tally, standings: dict[int, int]) -> list[Entry]:
        """Trades and then corrections, each in order of time. It brings `standings` up to date."""
        firms, entries = self.close.firms, []
        for deal in sorted(tally.deals, key=lambda deal: deal.at):
            buyer, seller = clearing_file.party(deal.buyer, firms), clearing_file.party(deal.seller, firms)
            entries.append(clearing_file.trade(deal, buyer, seller))
            self._own[deal.id] = entries[-1]
        rulings = sorted(tally.rulings, key=lambda ruling: ruling.event.at)
        return entries + [self._correction(ruling, standings) for ruling in rulings]

    def _correction(self, ruling: Ruling, standings: dict[int, int]) -> Entry:
        event = ruling.event
        before = standings.get(event.trade, cents_of(event.price))
        after = standings[event.trade] = 0 if event.status == BUSTED else cents_of(event.adjusted_price or event.price)
        first_close, buyer, seller = self._as_issued(ruling)
        return Entry(
            (clearing_file.CORRECTION, event.trade, event.traded_at, event.series, price(after), event.size, event.how),
            buyer,
            seller,
            (event.status, price(before), event.at, event.review, first_close),
            event.size * (bool(after) - bool(before)),
            event.size * (after - before),
        )

    def _as_issued(self, ruling: Ruling) -> tuple[int | None, Party, Party]:
        """The close whose file has the trade, and its sides there."""
        event = ruling.event
        if own := self._own.get(event.trade):
            return self.close.number, own.buyer, own.seller
        if number := self._covering(ruling.partition, event.trade_n):
            firms, lines = self._earlier(number)
            if row := _row_of(lines, event.trade):
                buyer = self._party(row, "buy", firms.get(event.buyer.participant))
                return number, buyer, self._party(row, "sell", firms.get(event.seller.participant))
        # It was in a part of the journal that was lost.
        buyer, seller = (
            clearing_file.party(Side(each.participant, "", each.origin, each.order or ""), self.close.firms)
            for each in (event.buyer, event.seller)
        )
        return None, buyer, seller

    def _covering(self, partition: int, n: int) -> int | None:
        return next((number for number, after_n in self._starts.get(partition, ()) if after_n < n), None)

    @cached_property
    def _starts(self) -> dict[int, list[tuple[int, int]]]:
        """For each partition, the earlier closes and where they began, the latest first."""
        starts: dict[int, list[tuple[int, int]]] = {}
        for close in Close.objects.filter(number__lt=self.close.number).only("stored_stretches"):
            for stretch in close.stretches:
                starts.setdefault(stretch.partition, []).append((close.number, stretch.after_n))
        return starts

    def _party(self, row: dict[str, str], side: str, firm: tuple[int, str] | None) -> Party:
        if firm:
            self.firms.setdefault(*firm)
        return Party(firm[0] if firm else None, tuple(row[f"{side}_{column}"] for column in SIDE_COLUMNS))


def _issued(number: int) -> tuple[dict[str, tuple[int, str]], dict[bytes, bytes]]:
    """A close's firms, and the lines of its trades by their ids. No cell holds a line break."""
    file = File.objects.select_related("close").get(close=number, kind=File.Kind.CLEARING, firm=None)
    start = f"{clearing_file.TRADE},".encode()
    lines = (line for line in file.content.split(b"\r\n") if line.startswith(start))
    return file.close.firms, {line.split(b",", 2)[1]: line for line in lines}


def _row_of(lines: dict[bytes, bytes], trade: int) -> dict[str, str] | None:
    if (line := lines.get(str(trade).encode())) is None:
        return None
    [cells] = csv.reader([line.decode()])
    return dict(zip(COLUMNS, cells, strict=True))
