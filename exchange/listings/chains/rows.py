"""Telling a table's series from the headings, totals, footnotes and underlying's quotes among them."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import date_readings, number_readings, quoted
from exchange.listings.chains.blocks import FIGURE, Block, filled
from exchange.listings.chains.contracts import contract, ticker
from exchange.listings.chains.entries import Entry, is_absent
from exchange.listings.chains.evidence import Evidence, is_uncommon_ticker
from exchange.listings.chains.figures import is_empty
from exchange.listings.chains.headings import PRICES, Field, read_right
from exchange.listings.chains.layout import Leg
from exchange.listings.chains.periods import periods_in
from exchange.listings.chains.titles import Context, is_divider, text_of
from exchange.listings.chains.underlyings import is_underlying, named_root, stated_price

TOTAL = re.compile(r"#|((sub|grand )?totals?|summe|gesamt)\b", re.IGNORECASE)
UNIT = re.compile(r"\W*|\(.*\)|\[.*\]|USD|EUR|GBP")
LABEL = re.compile(r"[^\W\d_]{2}[a-zà-ÿ]{2}|:$")


class Kind(Enum):
    SERIES = auto()
    GROUP = auto()  # Gives the expiry, or its year, of the series below it.
    UNDERLYING = auto()
    OTHER = auto()


@dataclass
class Gathered:
    entries: list[Entry] = field(default_factory=list)
    underlyings: list[Entry] = field(default_factory=list)
    problems: list[tuple[Row, str]] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)

    def add(self, block: Block, legs: list[Leg], context: Context) -> Context:
        """Take in one table, and return the context as its last row leaves it."""
        table = [[_entry(row, leg, context) for leg in legs] for row in block.rows]
        kinds = _kinds(table, block.header)
        of_series = [position for position, kind in enumerate(kinds) if kind == Kind.SERIES]
        span = range(min(of_series, default=0), max(of_series, default=0))
        width = len(block.header.cells)
        ragged = 2 * sum(len(row.cells) > width for row in block.rows) > len(block.rows)
        merged = 2 * sum(not table[each][0](Field.EXPIRY) for each in of_series) > len(of_series)
        for position, (row, sides, kind) in enumerate(zip(block.rows, table, kinds, strict=True)):
            if kind == Kind.GROUP:
                context = _in_group(row, context)
            elif kind == Kind.UNDERLYING:
                context = self._take_underlying(sides, context)
            elif kind == Kind.OTHER:
                context = self._pass_over(row, context, among_series=position in span)
            elif not ragged and len(row.cells) > width and FIGURE.match(row.cells[-1]):
                self.problems.append((row, f"it has {len(row.cells)} cells, but the header has {width}"))
            else:
                if group := sides[0](Field.GROUP):
                    context = _in_group(row._replace(cells=(group,)), context)
                if (expiry := sides[0](Field.EXPIRY)) and date_readings(expiry):
                    # Where most rows leave the expiry blank, as under a merged cell, it holds for those below.
                    context = _with_expiry(context, expiry if merged else "")
                self.entries += _present([_placed(side, context) for side in sides])
        self.remarks += block.asides[::3]
        return context

    def _take_underlying(self, sides: list[Entry], context: Context) -> Context:
        entry = max(sides, key=lambda side: sum(not is_empty(side(price)) for price in PRICES))
        root = named_root(entry)
        if root and (entry(Field.ROOT) or entry(Field.SYMBOL)):
            context = replace(context, evidence=Evidence(root, True))
        self.underlyings.append(_placed(entry, context))
        return context

    def _pass_over(self, row: Row, context: Context, *, among_series: bool) -> Context:
        if is_divider(row):
            return context.after(row.cells)
        if among_series:
            self.problems.append((row, f"{quoted(text_of(row))} is neither a series nor a heading"))
        else:
            self.remarks.append(row)
        return context


def _entry(row: Row, leg: Leg, context: Context) -> Entry:
    cells = leg.cells(row)
    return Entry(row, leg, context, contract(cells.get(Field.SYMBOL, "")), cells)


def _placed(entry: Entry, context: Context) -> Entry:
    return entry if entry.context is context else entry._replace(context=context)


def _kinds(table: list[list[Entry]], header: Row) -> list[Kind]:
    named = [any(side.contract for side in sides) for sides in table]
    plain = [sides[0] for sides, has in zip(table, named, strict=True) if has or _has_strike(sides[0])]
    roots = {root for entry in plain if (root := entry.contract.root if entry.contract else None)}
    roots |= {root for text in {entry(Field.ROOT) for entry in plain} if (root := ticker(text))}
    strikes = [each for text in {entry(Field.STRIKE) for entry in plain} for each in number_readings(text).values()]
    bounds = float(min(strikes, default=0)), float(max(strikes, default=0))
    undated = 2 * sum(not (entry.contract or date_readings(entry(Field.EXPIRY))) for entry in plain) > len(plain)
    last = max((position for position, sides in enumerate(table) if _has_strike(sides[0])), default=0)

    def kind(position: int, sides: list[Entry]) -> Kind:
        row = sides[0].row
        if TOTAL.match(first := filled(row)[0]) and not first.upper().startswith(("#N", "#V", "#R")):
            return Kind.OTHER
        if _is_group(sides, undated=undated, above_series=position < last):
            return Kind.GROUP
        if is_underlying(sides, roots, bounds):
            return Kind.UNDERLYING
        if _is_series(row, header, [side.leg for side in sides]):
            return Kind.SERIES
        return Kind.UNDERLYING if stated_price(row) else Kind.OTHER

    return [Kind.SERIES if named[position] else kind(position, sides) for position, sides in enumerate(table)]


def _has_strike(entry: Entry) -> bool:
    return bool(number_readings(text := entry(Field.STRIKE))) and not is_empty(text)


def _is_group(sides: list[Entry], *, undated: bool, above_series: bool) -> bool:
    """Whether the row has a date, and nothing that only a series would have."""
    row = sides[0].row
    if len(filled(row)) > 1 and _has_strike(sides[0]):
        return False
    dated = [cell for cell in row.cells if periods_in(cell[:300])]
    own = [side(field) for side in sides for field in (Field.STRIKE, Field.RIGHT, *PRICES)]
    if not dated or not all(text in dated or is_empty(text) for text in own):
        return False
    if sides[0](Field.GROUP):
        return True
    if not (undated and above_series):
        return False
    # In an unknown wording it can only lend its year to the rows' own dates.
    return Field.EXPIRY in sides[0].leg.columns or bool(_in_group(row, Context()).expiry)


def _in_group(row: Row, context: Context) -> Context:
    """The last group's expiry ends here, even if this one's is not understood."""
    context = replace(context, expiry="").after(row.cells)
    if context.expiry:
        return context
    # Beside the date there may be the ticker and the group's totals.
    cells = [cell for cell in filled(row) if periods_in(cell[:300]) or not FIGURE.match(cell)]
    first, _, rest = " ".join(cells).partition(" ")
    return context.after([rest] if is_uncommon_ticker(first) else cells)


def _with_expiry(context: Context, expiry: str) -> Context:
    return context if context.expiry == expiry else replace(context, expiry=expiry)


def _present(sides: list[Entry]) -> list[Entry]:
    """With no side present the row still has to be a series, or be reported."""
    return sides if len(sides) == 1 else [entry for entry in sides if not is_absent(entry)] or sides


def _is_series(row: Row, header: Row, legs: list[Leg]) -> bool:
    """Whether a row with no symbol is meant as a series. It errs towards yes, so that a damaged one is reported."""
    cells = filled(row)
    if len(cells) == 1:
        return re.fullmatch(r"[A-Z]+ *\d{6}\S*", cells[0]) is not None or (
            len(header.cells) == 1 and " " not in cells[0]
        )
    if len(set(cells)) == 1 or all(map(UNIT.fullmatch, cells)):
        return False
    if len(cells) == 2 and LABEL.search(cells[0]) and not (date_readings(cells[0]) or read_right(cells[0])):
        return False
    if any(number_readings(leg.cell(row, Field.STRIKE)) for leg in legs):
        return True
    if len(cells) <= 3 and Context().after(row.cells).expiry:
        return False
    if date_readings(legs[0].cell(row, Field.EXPIRY)) or sum(bool(FIGURE.match(cell)) for cell in cells) >= 3:
        return True
    prose = any(len(cell.split()) > 2 for cell in cells) or sum(bool(read_right(cell)) for cell in cells) > 1
    return not prose and len(cells) >= max(2, len(header.cells) // 2)
