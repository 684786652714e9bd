"""Cutting a file into tables, each with its header and the title rows above it."""

import re
from dataclasses import dataclass, field
from itertools import filterfalse, groupby

from exchange.console.spreadsheets import Row
from exchange.listings.chains.contracts import contract, ticker
from exchange.listings.chains.headings import NOT_AN_OPTION, PRICES, Field, meaning

FIGURE = re.compile(r"[-+$€]? ?\.?\d")
MAX_TITLE_ROWS = 12  # Between one table and the next.
MAX_ROWS_AHEAD = 25  # From a header to its first symbol.


@dataclass
class Block:
    header: Row
    titles: list[Row]
    rows: list[Row] = field(default_factory=list)
    asides: list[Row] = field(default_factory=list)  # Small tables of other things, found among its rows or below.


def filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def split(rows: list[Row]) -> tuple[list[Block], list[Row]]:
    """The tables, and the first row of each sheet or file that has none."""
    blocks: list[Block] = []
    passed_over = []
    for _, group in groupby(rows, lambda row: (row.file, row.sheet)):
        sheet_rows = list(group)
        found = _split_sheet(sheet_rows)
        blocks += found
        if not found:
            passed_over.append(sheet_rows[0])
    return blocks, passed_over


def _split_sheet(rows: list[Row]) -> list[Block]:
    blocks: list[Block] = []
    loose: list[Row] = []
    for position, row in enumerate(rows):
        if _is_header(row, rows[position + 1 : position + MAX_ROWS_AHEAD]):
            titles = sorted(_take_titles(blocks[-1]) + blocks[-1].asides) if blocks else loose
            blocks.append(Block(row, titles))
        elif blocks:
            blocks[-1].rows.append(row)
            _set_aside(blocks[-1])
        else:
            loose.append(row)
    if not blocks and all(len(row.cells) == 1 for row in rows) and contract(rows[0].cells[0]):
        return [Block(rows[0]._replace(line=0, cells=("Symbol",)), [], rows)]  # A bare list of symbols.
    for block in blocks:
        _join_header_rows(block)
        _head_row_names(block)
    return blocks


def _set_aside(block: Block) -> None:
    """Take out the last three rows if they are a title, headings unlike the chain's, and one row of figures."""
    if len(block.rows) < 3 or len(block.rows[-3].cells) > 1:
        return
    _, headings, figures = block.rows[-3:]
    words = filled(headings)
    if len(words) < 3 or 4 * sum(bool(FIGURE.match(word)) for word in words) > len(words):
        return
    foreign = len(headings.cells) != len(block.header.cells) and not set(words) <= set(block.header.cells)
    fits = len(words) - 2 <= len(figures.cells) <= len(headings.cells) and len(figures.cells) != len(block.header.cells)
    if foreign and fits and not any(map(contract, (*words, *figures.cells))):
        block.asides += block.rows[-3:]
        del block.rows[-3:]


def _may_quote_a_stock(row: Row, header: Row) -> bool:
    """As the underlying's own row does, which may come before the first option symbol."""
    if len(row.cells) > len(header.cells) or any(map(contract, row.cells)) or not any(map(FIGURE.match, row.cells)):
        return False
    return not row.cells[0] or any(
        ticker(cell.partition(" ")[0]) or NOT_AN_OPTION.fullmatch(cell) for cell in row.cells
    )


def _has_substance(row: Row, above: Row) -> bool:
    """Whether the row holds data, and is not a ruled line or a section's heading under a wider row."""
    return len(filled(row)) >= min(2, len(above.cells)) and any(cell.strip("-=_:+ ") for cell in row.cells)


def _join_header_rows(block: Block) -> None:
    """`Calls` spanning `Bid | Ask` makes `Calls Bid` and `Calls Ask`; so do `Bid` and `Ask` each spanning `Calls`."""
    if block.rows and _price_headings(block.rows[0]) > 1 and not any(map(FIGURE.match, block.rows[0].cells)):
        upper, lower = block.header, block.rows.pop(0)
    elif block.titles and _price_headings(block.titles[-1]) > 1 and not _price_headings(block.header):
        upper, lower = block.titles.pop(), block.header
    else:
        return
    cells, spanning = [], ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        spanning = upper.cell(column) or spanning
        stands_alone = (own := meaning(lower.cell(column))) and own.field in (Field.STRIKE, Field.EXPIRY)
        above = "" if stands_alone else spanning if lower.cell(column) else upper.cell(column)
        cells.append(f"{above} {lower.cell(column)}".strip())
    block.header = lower._replace(cells=tuple(cells))


def _price_headings(row: Row) -> int:
    return sum(found.field in PRICES for cell in row.cells if (found := meaning(cell)))


def _head_row_names(block: Block) -> None:
    """Some statistics packages start each row with its name or number, and give that column no heading."""
    header, rows = block.header, block.rows[:20]
    first = meaning(header.cells[0])
    if not first or not rows or max(len(row.cells) for row in rows) != len(header.cells) + 1:
        return
    names = [row.cells[0] for row in rows]
    numbered = names == [str(number) for number in range(1, len(rows) + 1)]
    if numbered or (first.field != Field.SYMBOL and all(map(contract, names))):
        block.header = header._replace(cells=("", *header.cells))


def _is_header(row: Row, below: list[Row]) -> bool:
    cells = filled(row)
    words = list(filterfalse(FIGURE.match, cells))
    if len(words) < len(cells) * 0.75 or any(map(contract, words)):
        return False
    fields = {heading.field for cell in words if len(cell) <= 60 and (heading := meaning(cell))}
    if Field.STRIKE in fields and len(fields) > 1:
        return True
    if not fields:
        return False
    candidates = [each for each in below[:3] if _has_substance(each, row)]
    if candidates and len(words) == len(cells) and _may_quote_a_stock(candidates[0], row):
        candidates = [each for each in below if _has_substance(each, row) and not _may_quote_a_stock(each, row)]
    following = candidates[0] if candidates else None
    if following is None or not any(map(contract, following.cells)):
        return False
    return len(fields - {Field.RIGHT}) > 1 or len(row.cells) >= len(following.cells)


def _take_titles(previous: Block) -> list[Row]:
    """Take from the foot of one table the rows that introduce the next."""
    titles: list[Row] = []
    while previous.rows and len(titles) < MAX_TITLE_ROWS and _is_title(previous.rows[-1], previous.header):
        titles.insert(0, previous.rows.pop())
    return titles


def _is_title(row: Row, header: Row) -> bool:
    if any(map(contract, row.cells)):
        return False
    strikes = [i for i, cell in enumerate(header.cells) if (found := meaning(cell)) and found.field == Field.STRIKE]
    if len(filled(row)) > 2 and any(FIGURE.match(row.cell(column)) for column in strikes):
        return False
    return len(filled(row)) <= max(2, len(filled(header)) // 2)
