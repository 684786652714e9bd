"""From a file's bytes to its series."""

import re
from contextlib import suppress
from dataclasses import replace

from exchange.console.errors import Refusal
from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import DateReader, date_readings, decimal_mark
from exchange.listings.chains.blocks import Block, split
from exchange.listings.chains.chain import STRIKE_UNITS, BadChain, Chain, ChainSeries, Hints, Underlying
from exchange.listings.chains.contracts import ticker
from exchange.listings.chains.entries import Entry, EntryReader
from exchange.listings.chains.files import contents_of
from exchange.listings.chains.headings import PRICES, RIGHT_NAMES, Field
from exchange.listings.chains.layout import Leg, legs_of
from exchange.listings.chains.notes import file_notes, reading_notes
from exchange.listings.chains.rows import Gathered
from exchange.listings.chains.strikes import in_thousandths
from exchange.listings.chains.titles import Context
from exchange.listings.chains.underlyings import named_root, price_cents, price_in_row, underlying_of
from exchange.listings.roots import MAX_ROOTS

MAX_TABLES = 2000
NAMED_EXPIRY = re.compile(r"exp[a-z]*[-_ ]?(\d{4}-?\d\d-?\d\d)", re.IGNORECASE)


def read_chain(data: bytes, name: str, hints: Hints | None = None) -> Chain:
    """Every series in the file, or a `Refusal`: `BadChain` if rows are at fault, with the line and cause of each."""
    hints = hints or Hints()
    contents = contents_of(data, name)
    blocks, without_chain = split(contents.rows)
    if not contents.rows:
        message = "No records of series were found. Each needs an option symbol, or an expiry and a strike."
        raise Refusal("no_series", message, field="file")
    if not blocks:
        message = "No header row was found. A chain needs a column of option symbols, or columns for expiry and strike."
        raise Refusal("no_header", message, field="file")
    if len(blocks) > MAX_TABLES:
        raise Refusal("file_too_large", f"The file has more than {MAX_TABLES:,} tables.", field="file", status=413)
    layouts = [(block, legs_of(block)) for block in blocks if block.rows]
    gathered = _gather(layouts, [*contents.names[:1], name] if len(contents.names) == 1 else [name])
    if not gathered.entries and not gathered.problems:
        raise Refusal("no_series", "The file has a header but no series.", field="file")
    _require_essentials(gathered.entries, hints)
    gathered.entries = _with_long_roots(gathered.entries, hints.root)
    reader = _reader(gathered.entries, layouts[0][0], _unless_titled(hints, gathered.entries))
    found = _read_all(gathered, reader)
    chosen = _choose_root(found, hints.root)
    notes = file_notes(contents, blocks, without_chain) + reading_notes(gathered, reader)
    underlyings = _underlyings(chosen, layouts, gathered.underlyings, reader)
    return Chain([chosen[symbol][0] for symbol in sorted(chosen)], underlyings, _columns(*layouts[0]), notes)


def _gather(layouts: list[tuple[Block, list[Leg]]], names: list[str]) -> Gathered:
    gathered = Gathered()
    context, source = Context(), None
    for block, legs in layouts:
        if (block.header.file, block.header.sheet) != source:
            source = block.header.file, block.header.sheet
            context = _opening_context(block.header, names)
        for title in block.titles:
            context = context.after(title.cells)
        context = gathered.add(block, legs, context)
    return gathered


def _opening_context(header: Row, names: list[str]) -> Context:
    """A file's name may give the expiry, and in an archive of several the side. It is no evidence of the root."""
    named = next(filter(None, map(NAMED_EXPIRY.search, [header.file, *names])), None)
    right = Context().after([header.file.rpartition("/")[2]]).right
    return Context(expiry=named[1] if named else "", right=right).after([header.sheet])


def _unless_titled(hints: Hints, entries: list[Entry]) -> Hints:
    """A hint replaces the titles' one root or expiry. It does not merge several."""
    roots, expiries = {entry.context.root for entry in entries}, {entry.context.expiry for entry in entries}
    several_roots, several_expiries = len(roots) > 1 and all(roots), len(expiries) > 1 and all(expiries)
    return replace(hints, root=None if several_roots else hints.root, expiry=None if several_expiries else hints.expiry)


def _with_long_roots(entries: list[Entry], stated: str | None) -> list[Entry]:
    """`ZZ20270115C…` is of ZZ20 if the file or the operator names that root, or other roots' years have two digits."""
    symbols = [entry.contract for entry in entries if entry.contract]
    if not any(symbol.long_root for symbol in symbols):
        return entries
    short_years = {symbol.root for symbol in symbols if len(symbol.expiry) == 6}

    def settled(entry: Entry) -> Entry:
        if not (symbol := entry.contract) or not symbol.long_root:
            return entry
        named = ticker(entry(Field.ROOT)) or entry.context.root
        others = len(short_years) > (symbol.root in short_years)
        if symbol.long_root in (named, stated) or (others and named != symbol.root):
            return entry._replace(contract=symbol._replace(root=symbol.long_root, expiry=symbol.expiry[2:]))
        return entry

    return [settled(entry) for entry in entries]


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
    previous: tuple[Row, str] | None = None
    for entry in gathered.entries:
        try:
            series = reader.series(entry)
            if previous and previous[0] is entry.row and previous[1] == series.symbol:
                raise ValueError(f"both halves are {RIGHT_NAMES[series.right]}s, of the same expiry and strike")
            previous = entry.row, series.symbol
            earlier, earlier_entry = found.setdefault(series.symbol, (series, entry))
            if earlier_entry is entry:
                continue
            ours, theirs = _standing(entry, reader), _standing(earlier_entry, reader)
            if ours > theirs:
                found[series.symbol] = (series, entry)
            elif ours == theirs and series.prev_close_cents != earlier.prev_close_cents:
                raise ValueError(f"{series.symbol} is also {_where(earlier_entry.row, entry.row)}, at another price")
        except ValueError as error:
            problems.append((entry.row, str(error)))
    if problems:
        problems.sort(key=lambda problem: (problem[0].file, problem[0].sheet, problem[0].line))
        raise BadChain(list(dict.fromkeys(f"{row.place}: {cause}." for row, cause in problems)))
    return found


def _where(row: Row, seen_from: Row) -> str:
    if (row.file, row.sheet) != (seen_from.file, seen_from.sheet):
        return f"at {row.place}"
    return f"on line {row.line}" if row.unit == "line" else f"in {row.unit} {row.line}"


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
    found: dict[str, tuple[ChainSeries, Entry]],
    layouts: list[tuple[Block, list[Leg]]],
    own_rows: list[Entry],
    reader: EntryReader,
) -> dict[str, Underlying]:
    mark = reader.marks[Field.UNDERLYING_PRICE]
    titled = {id(leg): underlying_of(block.titles, mark) for block, legs in layouts for leg in legs}
    firsts = {series.root: entry for series, entry in reversed(found.values())}
    with suppress(ValueError):  # An ambiguous date leaves them in the file's order.
        own_rows = sorted(own_rows, key=lambda row: _standing(row, reader))
    quotes = {named_root(row): price for row in own_rows if (price := price_in_row(row, reader.marks[Field.LAST]))}
    nameless = quotes.get(None) if len(firsts) == 1 and len(quotes) == 1 else None
    underlyings = {}
    for root, entry in firsts.items():
        underlying = titled[id(entry.leg)]
        in_row = quotes.get(root) or quotes.get(ticker(entry(Field.ROOT)) or root) or nameless
        price = price_cents(entry(Field.UNDERLYING_PRICE), mark) or in_row or underlying.last_cents
        kind = "index" if entry(Field.ROOT).startswith(("^", "$")) else underlying.kind
        underlyings[root] = Underlying(underlying.name, kind, price)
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
