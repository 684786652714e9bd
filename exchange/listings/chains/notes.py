"""Saying what the reader inferred, and what it passed over."""

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import quoted
from exchange.listings.chains.blocks import Block
from exchange.listings.chains.entries import EntryReader
from exchange.listings.chains.files import Contents
from exchange.listings.chains.headings import PRICES, Field
from exchange.listings.chains.rows import Gathered
from exchange.listings.chains.strikes import may_be_thousandths
from exchange.listings.chains.titles import text_of

SHOWN = 5


def file_notes(contents: Contents, blocks: list[Block], without_chain: list[Row]) -> list[str]:
    notes = [f"The sheet {quoted(row.sheet)} has no chain and was passed over." for row in without_chain if row.sheet]
    read = {block.header.file or contents.names[0] for block in blocks}
    if len(read) > 1:
        notes.append(f"{len(read):,} files were read as one chain: {_some(sorted(read))}.")
    if others := [name for name in contents.names + contents.papers if name not in read]:
        notes.append(f"Passed over in the archive: {_some(others)}.")
    return notes


def _some(names: list[str]) -> str:
    more = f" and {len(names) - SHOWN:,} more" if len(names) > SHOWN else ""
    return ", ".join(map(quoted, names[:SHOWN])) + more


def reading_notes(gathered: Gathered, reader: EntryReader) -> list[str]:
    notes = [f"{row.place} was passed over as a remark: {quoted(text_of(row))}" for row in gathered.remarks[:SHOWN]]
    if len(gathered.remarks) > SHOWN:
        notes.append(f"So were {len(gathered.remarks) - SHOWN:,} more lines.")
    if own := gathered.underlyings:
        more = f" So were {len(own) - 1:,} more." if len(own) > 2 else " So was one more." * (len(own) - 1)
        notes.append(f"{own[0].row.place} was read as the underlying's quote, not as a series.{more}")
    if reader.strike_unit != 1:
        notes.append("The strike column was read as thousandths of a dollar.")
    elif not reader.hints.strike_unit and may_be_thousandths(gathered.entries):
        strike = quoted(gathered.entries[0](Field.STRIKE))
        notes.append(f"Strikes such as {strike} were read as dollars. If they are thousandths, say so (--strike-unit).")
    bare = next((entry for entry in gathered.entries if not entry.contract), None)
    if bare and not (bare(Field.ROOT) or reader.hints.root):
        notes.append(f"The root {bare.context.root} was taken from the title.")
    if bare and not (bare(Field.EXPIRY) or reader.hints.expiry):
        notes.append(
            f"Expiries such as {quoted(bare.context.expiry)} were taken from the lines above or the file's name."
        )
    if not any(field in entry.leg.columns for entry in gathered.entries[:2] for field in PRICES):
        notes.append("No column of last sales, bids or offers was found, so there are no previous closes.")
    return notes
