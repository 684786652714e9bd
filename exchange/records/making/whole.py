"""A close's records, from its stretches of the journal and what the close before it carried over."""

import hashlib
from dataclasses import dataclass
from itertools import chain as joined

import zstandard
from django.utils.text import slugify

from exchange.records.making import carry, clearing_file, csv_files, summaries, tables
from exchange.records.making.carry import Carried, ClassState
from exchange.records.making.class_day import ClassDay
from exchange.records.making.clearing_file import Totals
from exchange.records.making.entries import Entries
from exchange.records.making.summaries import ClassRow, SeriesRow
from exchange.records.making.tables import Read
from exchange.records.making.tally import SpreadsByMinute, Tally
from exchange.records.models import Carry, Close, File
from exchange.records.reading import Chain
from exchange.records.shapes import Figures, Stretch


@dataclass
class Made:
    reads: list[Read]
    trade_faults: list[str]  # Found while the trades were given their ids.
    series: list[SeriesRow]
    classes: list[ClassRow]
    figures: Figures
    files: list[File]  # Not saved.
    carried: Carried

    @property
    def complete(self) -> bool:
        return all(read.chain.complete for read in self.reads)

    @property
    def journal_faults(self) -> list[str]:
        return [fault for read in self.reads for fault in read.chain.faults]


def make(close: Close) -> Made:
    carried = carry.unpack(Carry.objects.get(close=close.number - 1).payload) if close.number > 1 else Carried()
    tally, reads, days = Tally(), [], []
    for stretch in close.stretches:
        read, followed = _follow(stretch, carried.partitions.setdefault(stretch.partition, {}), tally)
        reads.append(read)
        days += [day for day in followed if day.had_day]
    days.sort(key=lambda day: day.root)
    trade_faults = [fault for read in reads for fault in tables.number_trades(read)]

    entries, day = Entries(close), close.day.isoformat()
    cleared = entries.of(tally, carried.standings)
    sales = summaries.sales_of(tally.deals, carried.standings)
    series, classes = summaries.rows(days, sales)
    files = [
        _file(close, File.Kind.SERIES, csv_files.of_series(day, series), Totals()),
        _file(close, File.Kind.CLASSES, csv_files.of_classes(day, classes), Totals()),
    ]
    for firm, content, totals in clearing_file.whole_and_parts(cleared, entries.firms, day, close.number):
        owner = "" if firm is None else f"-{slugify(entries.firms[firm]).upper() or firm}"
        files.append(_file(close, File.Kind.CLEARING, content, totals, firm, owner))
    return Made(reads, trade_faults, series, classes, summaries.figures(days, classes, sales, tally), files, carried)


def _follow(stretch: Stretch, states: dict[str, ClassState], tally: Tally) -> tuple[Read, list[ClassDay]]:
    """Reads one partition's stretch. `states` ends as the stretch leaves them."""
    chain, deals_before, rulings_before = Chain(stretch), len(tally.deals), len(tally.rulings)
    records = iter(chain)
    first = next(records, None)
    if not chain.complete:
        states.update(carry.from_snapshots(stretch.partition, chain.whole_after_n))
    first_ms = last_ms = first.at_ms if first else 0
    market = SpreadsByMinute(first_ms, tally)
    days = {root: ClassDay(root, state, stretch.partition, tally, market) for root, state in states.items()}
    for record in joined([first], records) if first else ():
        if (day := days.get(record.root)) is None:
            states[record.root] = ClassState()
            day = days[record.root] = ClassDay(record.root, states[record.root], stretch.partition, tally, market)
        day.read(record)
        if record.at_ms > last_ms:
            last_ms = record.at_ms
    market.change(last_ms, 0, 0)
    for day in days.values():
        day.finish(last_ms)
        if first is None:  # No time has passed in which a halt could have gone on.
            day.halts.clear()
    rulings = [ruling.event for ruling in tally.rulings[rulings_before:]]
    return Read(chain, first_ms, last_ms, tally.deals[deals_before:], rulings), list(days.values())


def _file(close: Close, kind: str, content: bytes, totals: Totals, firm: int | None = None, owner: str = "") -> File:
    return File(
        close=close,
        kind=kind,
        firm_id=firm,
        name=f"{kind}-{close.label}{owner}.csv",
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        packed=zstandard.compress(content),
        **totals._asdict(),
    )
