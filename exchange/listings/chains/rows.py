"""Telling a table's series from the headings, totals and footnotes among them."""

import re
from dataclasses import dataclass, field, replace

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import date_readings, number_readings, quoted
from exchange.listings.chains.blocks import FIGURE, Block, filled
from exchange.listings.chains.contracts import contract
from exchange.listings.chains.entries import Entry, is_absent
from exchange.listings.chains.headings import Field
from exchange.listings.chains.layout import Leg, read_right
from exchange.listings.chains.titles import Context, is_divider, text_of

TOTAL = re.compile(r"#|((sub|grand )?totals?|summe|gesamt)\b", re.IGNORECASE)
UNIT = re.compile(r"\W*|\(.*\)|\[.*\]|USD|EUR|GBP")
LABEL = re.compile(r"[^\W\d_]{2}[a-zà-ÿ]{2}|:$")


@dataclass
class Gathered:
    entries: list[Entry] = field(default_factory=list)
    problems: list[tuple[Row, str]] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)

    def add(self, block: Block, legs: list[Leg], context: Context) -> Context:
        """Take in one table, and return the context as its last row leaves it."""
        cells = [[leg.cells(row) for leg in legs] for row in block.rows]
        contracts = [[contract(side.get(Field.SYMBOL, "")) for side in sides] for sides in cells]
        expiries = [sides[0].get(Field.EXPIRY, "") for sides in cells]
        of_series = {
            position
            for position, row in enumerate(block.rows)
            if any(contracts[position]) or _is_series(row, block.header, legs)
        }
        span = range(min(of_series, default=0), max(of_series, default=0))
        width = len(block.header.cells)
        ragged = 2 * sum(len(row.cells) > width for row in block.rows) > len(block.rows)
        merged = 2 * sum(not expiries[each] for each in of_series) > len(of_series)
        for position, row in enumerate(block.rows):
            if position not in of_series:
                context = self._pass_over(row, context, among_series=position in span)
            elif not ragged and len(row.cells) > width and FIGURE.match(row.cells[-1]):
                self.problems.append((row, f"it has {len(row.cells)} cells, but the header has {width}"))
            else:
                if (expiry := expiries[position]) and date_readings(expiry):
                    # Where most rows leave the expiry blank, as under a merged cell, it holds for those below.
                    context = _with_expiry(context, expiry if merged else "")
                sides = zip(legs, contracts[position], cells[position], strict=True)
                self.entries += _present([Entry(row, leg, context, named, texts) for leg, named, texts in sides])
        return context

    def _pass_over(self, row: Row, context: Context, *, among_series: bool) -> Context:
        text = text_of(row)
        if is_divider(text):
            return context.after(text)
        if among_series:
            self.problems.append((row, f"{quoted(text)} is neither a series nor a heading"))
        else:
            self.remarks.append(row)
        return context


def _with_expiry(context: Context, expiry: str) -> Context:
    return context if context.expiry == expiry else replace(context, expiry=expiry)


def _present(sides: list[Entry]) -> list[Entry]:
    """With no side present the row still has to be a series, or be reported."""
    return sides if len(sides) == 1 else [entry for entry in sides if not is_absent(entry)] or sides


def _is_series(row: Row, header: Row, legs: list[Leg]) -> bool:
    """Whether a row with no symbol is meant as a series. It errs towards yes, so that a damaged one is reported."""
    cells = filled(row)
    if TOTAL.match(cells[0]) and not cells[0].upper().startswith(("#N", "#V", "#R")):
        return False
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
    if len(cells) <= 3 and Context().after(text_of(row)).expiry:
        return False
    if date_readings(legs[0].cell(row, Field.EXPIRY)) or sum(bool(FIGURE.match(cell)) for cell in cells) >= 3:
        return True
    prose = any(len(cell.split()) > 2 for cell in cells) or sum(bool(read_right(cell)) for cell in cells) > 1
    return not prose and len(cells) >= max(2, len(header.cells) // 2)
