"""From a file's bytes to its series."""

import re
from contextlib import suppress
from dataclasses import replace

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.console.spreadsheets.values import DateReader, date_readings, decimal_mark, quoted, read_number
from exchange.listings.chains.blocks import Block, split
from exchange.listings.chains.chain import STRIKE_UNITS, BadChain, Chain, ChainSeries, Hints, Underlying
from exchange.listings.chains.entries import Entry, EntryReader, cents
from exchange.listings.chains.headings import PRICES, Field
from exchange.listings.chains.layout import Leg, legs_of
from exchange.listings.chains.rows import Gathered
from exchange.listings.chains.strikes import in_thousandths, may_be_thousandths
from exchange.listings.chains.titles import Context, text_of, underlying_of
from exchange.listings.roots import MAX_ROOTS

MAX_TABLES = 2000
NAMED_EXPIRY = re.compile(r"exp[a-z]*[-_ ]?(\d{4}-?\d\d-?\d\d)", re.IGNORECASE)


def read_chain(data: bytes, name: str, hints: Hints | None = None) -> Chain:
    """Every series in the file, or a `Refusal`: `BadChain` if rows are at fault, with the line and cause of each."""
    hints = hints or Hints()
    blocks, empty_sheets = split(spreadsheets.read(data, name))
    if not blocks:
        message = "No header row was found. A chain needs a column of option symbols, or columns for expiry and strike."
        raise Refusal("no_header", message, field="file")
    if len(blocks) > MAX_TABLES:
        raise Refusal("file_too_large", f"The file has more than {MAX_TABLES:,} tables.", field="file", status=413)
    layouts = [(block, legs_of(block)) for block in blocks if block.rows]
    gathered = _gather(layouts, name)
    if not gathered.entries and not gathered.problems:
        raise Refusal("no_series", "The file has a header but no series.", field="file")
    _require_essentials(gathered.entries, hints)
    reader = _reader(gathered.entries, layouts[0][0], hints)
    found = _read_all(gathered, reader)
    chosen = _choose_root(found, hints.root)
    notes = _notes(gathered, reader, empty_sheets)
    underlyings = _underlyings(chosen, layouts, reader)
    return Chain([chosen[symbol][0] for symbol in sorted(chosen)], underlyings, _columns(*layouts[0]), notes)


def _gather(layouts: list[tuple[Block, list[Leg]]], name: str) -> Gathered:
    gathered = Gathered()
    named = NAMED_EXPIRY.search(name)
    context, sheet = Context(), None
    for block, legs in layouts:
        if block.header.sheet != sheet:
            sheet = block.header.sheet
            context = Context(expiry=named[1] if named else "").after(sheet)
        for title in block.titles:
            context = context.after(text_of(title))
        context = gathered.add(block, legs, context)
    return gathered


def _require_essentials(entries: list[Entry], hints: Hints) -> None:
    """Say once what the whole file lacks, instead of on every line."""
    if not entries or any(entry.contract for entry in entries):
        return
    if not hints.expiry and not any(entry(Field.EXPIRY) or entry.context.expiry for entry in entries):
        raise Refusal("expiry_needed", "The file gives no expiry. State it (--expiry).", field="expiry")
    if not hints.root and not any(entry(Field.ROOT) or entry.context.root for entry in entries):
        raise Refusal("class_needed", "The file names no class. State its root (--class).", field="class")
    if not hints.right and not any(
        entry(Field.RIGHT) or entry.leg.right or entry.context.right or entry(Field.STRIKE)[-1:].isalpha()
        for entry in entries
    ):
        raise Refusal(
            "type_needed", "The file does not say if these are calls or puts. State it (--type).", field="type"
        )


def _reader(entries: list[Entry], first: Block, hints: Hints) -> EntryReader:
    def column(field: Field) -> list[str]:
        return [cell for entry in entries if (cell := entry.cells.get(field))]

    expiries = column(Field.EXPIRY)
    elsewhere = [entry.contract.expiry if entry.contract else entry.context.expiry for entry in entries]
    dates = DateReader([*expiries, *elsewhere, *column(Field.QUOTED_AT)], hints.date_order)
    numeric = {field: column(field) for field in (*PRICES, Field.STRIKE, Field.UNDERLYING_PRICE)}
    own = {field: decimal_mark(cells) for field, cells in numeric.items()}
    shown = [mark for mark in own.values() if mark]
    usual = (
        max(shown, key=shown.count) if shown else decimal_mark(cell for row in first.rows[:200] for cell in row.cells)
    )
    marks = {field: hints.decimal_mark or mark or usual for field, mark in own.items()}
    unit = STRIKE_UNITS[hints.strike_unit or ("thousandths" if in_thousandths(entries, first.header) else "dollars")]
    return EntryReader(
        hints, dates, marks, unit, 2 * sum(bool(date_readings(text)) for text in expiries) >= len(expiries)
    )


def _read_all(gathered: Gathered, reader: EntryReader) -> dict[str, tuple[ChainSeries, Entry]]:
    """Each series once. Of several lines for one series the latest counts; lines of equal standing must agree."""
    found: dict[str, tuple[ChainSeries, Entry]] = {}
    problems = list(gathered.problems)
    for entry in gathered.entries:
        try:
            series = reader.series(entry)
            earlier, earlier_entry = found.setdefault(series.symbol, (series, entry))
            if earlier_entry is entry:
                continue
            ours, theirs = _standing(entry, reader), _standing(earlier_entry, reader)
            if ours > theirs:
                found[series.symbol] = (series, entry)
            elif ours == theirs and series.prev_close_cents != earlier.prev_close_cents:
                raise ValueError(f"{series.symbol} is also on line {earlier_entry.row.line}, at another price")
        except ValueError as error:
            problems.append((entry.row, str(error)))
    if problems:
        problems.sort(key=lambda problem: (problem[0].sheet, problem[0].line))
        raise BadChain(list(dict.fromkeys(f"{row.place}: {cause}." for row, cause in problems)))
    return found


def _standing(entry: Entry, reader: EntryReader) -> tuple[bool, str, str, list[int]]:
    text = entry(Field.QUOTED_AT)
    day = reader.dates.read(text).isoformat() if date_readings(text) else ""
    venue = entry.contract.venue if entry.contract else ""
    clock = re.search(r"(\d\d?):(\d\d):?(\d*).*?(pm|am)?$", text[:60].lower())
    if clock:
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        return not venue, venue, day, [hour, int(clock[2]), int(clock[3] or 0)]
    return not venue, venue, day, [int(text)] if text.isascii() and text.isdigit() and len(text) < 20 else []


def _choose_root(found: dict[str, tuple[ChainSeries, Entry]], root: str | None) -> dict[str, tuple[ChainSeries, Entry]]:
    roots = sorted({series.root for series, _ in found.values()})
    if root and root not in roots:
        raise Refusal(
            "class_not_in_file", f"The file has no series of {root}, only of {', '.join(roots[:10])}.", field="class"
        )
    if not root and len(roots) > MAX_ROOTS:
        raise Refusal("file_too_large", f"The file has more than {MAX_ROOTS:,} classes.", field="file", status=413)
    return {symbol: pair for symbol, pair in found.items() if root in (None, pair[0].root)}


def _underlyings(
    found: dict[str, tuple[ChainSeries, Entry]], layouts: list[tuple[Block, list[Leg]]], reader: EntryReader
) -> dict[str, Underlying]:
    mark = reader.marks[Field.UNDERLYING_PRICE]
    titled = {id(leg): underlying_of(block.titles, mark) for block, legs in layouts for leg in legs}
    underlyings = {}
    for root, entry in {series.root: entry for series, entry in reversed(found.values())}.items():
        underlying = titled[id(entry.leg)]
        with suppress(ValueError):
            if 0 < (price := read_number(entry(Field.UNDERLYING_PRICE), mark)) < 10**7:
                underlying = replace(underlying, last_cents=cents(price))
        underlyings[root] = replace(underlying, kind="index") if entry(Field.ROOT).startswith("^") else underlying
    return underlyings


def _columns(block: Block, legs: list[Leg]) -> list[tuple[str, str]]:
    described = {}
    for leg in legs:
        for field, position in leg.columns.items():
            shared = all(other.columns.get(field) == position for other in legs)
            side = "" if shared else "call " if leg.right == "C" else "put "
            described[position] = (
                f"{side}{field}".capitalize(),
                block.header.cell(position) or f"column {position + 1}",
            )
    return [described[position] for position in sorted(described)]


def _notes(gathered: Gathered, reader: EntryReader, empty_sheets: list[str]) -> list[str]:
    notes = [f"The sheet {quoted(sheet)} has no chain and was passed over." for sheet in empty_sheets]
    notes += [f"{row.place} was passed over as a remark: {quoted(text_of(row))}" for row in gathered.remarks[:5]]
    if len(gathered.remarks) > 5:
        notes.append(f"So were {len(gathered.remarks) - 5:,} more lines.")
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
