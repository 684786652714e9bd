"""Choosing a table's columns: by heading for prices and dates, by content for symbols and rights."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import date_readings, number_readings
from exchange.listings.chains.blocks import Block, filled
from exchange.listings.chains.contracts import contract, ticker
from exchange.listings.chains.headings import CALL, PRICES, PUT, Field, Heading, meaning, right_of

SAMPLE_ROWS = 60
LAST_RESORT = 9
AROUND_A_RIGHT = {"option", "options", "contract", "type", "right"}  # As in `OptionType.CALL`.
RIGHT_WORDS = CALL | PUT | {"kauf", "verkauf", "achat", "vente", "compra", "venta", "venda"}
SELLING = {"verkauf", "vente", "venta", "venda"}
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)


class Column(NamedTuple):
    position: int
    heading: Heading


@dataclass(frozen=True)
class Leg:
    """The columns that describe one series. A table with calls and puts side by side has two."""

    columns: dict[Field, int]
    right: str | None = None

    def cell(self, row: Row, field: Field) -> str:
        if field in self.columns:
            return row.cell(self.columns[field])
        if field == Field.EXPIRY and Field.MONTH in self.columns:
            year, month, day = (self.cell(row, part) for part in (Field.YEAR, Field.MONTH, Field.DAY))
            return f"{'20' * (len(year) == 2)}{year} {month} {day}".strip()
        return self._flagged_right(row) if field == Field.RIGHT else ""

    def cells(self, row: Row) -> dict[Field, str]:
        """What `cell` gives for each field that these columns can fill."""
        cells, width = row.cells, len(row.cells)
        found = {field: cells[column] for field, column in self.columns.items() if column < width}
        for field in self._pieced_together:
            found[field] = self.cell(row, field)
        return found

    @cached_property
    def _pieced_together(self) -> list[Field]:
        sources = {Field.MONTH: Field.EXPIRY, Field.IS_CALL: Field.RIGHT, Field.IS_PUT: Field.RIGHT}
        return [field for source, field in sources.items() if source in self.columns]

    def _flagged_right(self, row: Row) -> str:
        for field, rights in ((Field.IS_CALL, "PC"), (Field.IS_PUT, "CP")):
            if text := self.cell(row, field):
                return rights[FLAGS[text.lower()]] if text.lower() in FLAGS else text
        return ""


@lru_cache(maxsize=1024)
def read_right(text: str) -> str | None:
    """C or P for a cell that says no more than that."""
    found = set(lowercase_words(text[:30])) - AROUND_A_RIGHT
    if not found or not found <= RIGHT_WORDS:
        return None
    return right_of(text) if found & (CALL | PUT) else "P" if found & SELLING else "C"


def legs_of(block: Block) -> list[Leg]:
    columns = _columns(block)
    prices = [column.heading for column in columns if column.heading.field in PRICES]
    symbols = [column.heading for column in columns if column.heading.field == Field.SYMBOL]
    named = {heading.right for heading in prices + symbols} - {None}
    if len(named) == 2 or len(set(prices)) < len(prices):  # Both sides are named, or a price's heading comes twice.
        return [_leg(columns, right, place) for place, right in enumerate(_order_of_sides(block))]
    right = named.pop() if named else None
    best = {field: _best(columns, field, right) or _best(columns, field, None) for field in Field}
    return [Leg({field: positions[0] for field, positions in best.items() if positions}, right)]


def _columns(block: Block) -> list[Column]:
    body = [row for row in block.rows if len(filled(row)) > 2] or block.rows
    sample = body[:: len(body) // SAMPLE_ROWS + 1]
    columns = []
    for position, title in enumerate(block.header.cells):
        cells = [cell for row in sample if (cell := row.cell(position))]
        if heading := _by_content(meaning(title), cells) or _confirmed(meaning(title), cells):
            columns.append(Column(position, heading))
    asks = _best(columns, Field.ASK, None) or _best(columns, Field.ASK, "C")
    if asks:
        columns = [_unless_underlying(column, body[:1000], asks[0]) for column in columns]
    return _with_sided_symbols(columns, sample)


def _by_content(heading: Heading | None, cells: list[str]) -> Heading | None:
    """Recognize a column of symbols, or of calls and puts, by its cells, whatever its heading."""
    field, right = (heading.field, heading.right) if heading else (None, None)
    contracts = [found for cell in cells if (found := contract(cell))]
    if contracts and (field == Field.SYMBOL or 2 * len(contracts) >= len(cells)):
        return Heading(Field.SYMBOL, right, (contracts[0].spelled, field != Field.SYMBOL))
    rights = [cell for cell in cells if read_right(cell)]
    if rights and field == Field.RIGHT:
        return heading
    if rights and field in (None, Field.SYMBOL) and len(rights) >= 0.9 * len(cells):
        # Lone letters under a strange heading may be exchange codes, so they count for least.
        return Heading(Field.RIGHT, None, (1 if len(rights[0]) > 1 else 2, 0))
    return None


def _confirmed(heading: Heading | None, cells: list[str]) -> Heading | None:
    """The heading's meaning, corrected or dropped where the column's cells contradict it."""
    if heading is None or heading.field == Field.RIGHT:
        return None
    figures, dates = (
        sum(bool(number_readings(cell)) for cell in cells),
        sum(bool(date_readings(cell)) for cell in cells),
    )
    if heading.field == Field.SYMBOL and heading.right:  # A bare `Calls` or `Puts`.
        field = Field.LAST if figures else Field.EXPIRY if dates else None
        return Heading(field, heading.right, (LAST_RESORT, 0)) if field else None
    if heading.field in (Field.SYMBOL, Field.ROOT):
        return _as_root(heading, cells)
    if heading.field == Field.LAST and not figures and (dates or any(cell.lower() in FLAGS for cell in cells)):
        return None  # `Last Trade` over dates, or `Closing Only` over yes and no.
    if (heading.field == Field.EXPIRY and not dates) or (heading.field == Field.STRIKE and not figures):
        return heading._replace(rank=(LAST_RESORT, 0))
    return heading


def _as_root(heading: Heading, cells: list[str]) -> Heading | None:
    preference = heading.rank[0] + 2 * (heading.field == Field.SYMBOL)
    # Under a vague heading such as `Name`, a short word is a ticker only in capitals.
    tickers = sum(bool(ticker(cell)) and (preference <= 2 or cell.isupper()) for cell in cells)
    return Heading(Field.ROOT, None, (preference, heading.rank[1])) if 2 * tickers >= len(cells) > 0 else None


def _unless_underlying(column: Column, rows: list[Row], ask: int) -> Column:
    """A `Close` or `Price` that stays the same from one series to the next, above their offers, is the underlying's."""
    if column.heading.field != Field.LAST or column.heading.rank[0] == 0 or column.heading.right or len(rows) < 2:
        return column

    def figure(row: Row, position: int) -> Decimal:
        return min(number_readings(row.cell(position)).values(), default=Decimal(0))

    repeats = sum(a.cell(column.position) == b.cell(column.position) for a, b in pairwise(rows))
    above = sum(figure(row, column.position) > 2 * figure(row, ask) for row in rows)
    if repeats >= 0.8 * (len(rows) - 1) and 2 * above > len(rows):
        return Column(column.position, Heading(Field.UNDERLYING_PRICE, None, (LAST_RESORT, 0)))
    return column


def _with_sided_symbols(columns: list[Column], sample: list[Row]) -> list[Column]:
    """Mark the columns of symbols as the calls' and the puts', if there is one of each. Otherwise mark none."""
    sides = {}
    for position, heading in columns:
        if heading.field == Field.SYMBOL:
            rights = {found.right for row in sample if (found := contract(row.cell(position)))}
            sides[position] = heading.right or (rights.pop() if len(rights) == 1 else None)
    paired = {"C", "P"} <= set(sides.values())
    return [
        Column(position, heading._replace(right=sides[position] if paired else None) if position in sides else heading)
        for position, heading in columns
    ]


def _best(columns: list[Column], field: Field, right: str | None) -> list[int]:
    """The positions of the likeliest columns for a field, among those headed for this side."""
    candidates = [column for column in columns if (column.heading.field, column.heading.right) == (field, right)]
    rank = min((column.heading.rank for column in candidates), default=None)
    return [column.position for column in candidates if column.heading.rank == rank]


def _order_of_sides(block: Block) -> str:
    """Calls are on the left unless the header, the band above it or the symbols say otherwise."""
    symbols = [found.right for row in block.rows[:3] for cell in row.cells if (found := contract(cell))]
    for rights in (
        [heading.right for cell in block.header.cells if (heading := meaning(cell)) and heading.right],
        [right for row in block.titles[-1:] for cell in row.cells if (right := right_of(cell))],
        symbols,
        [right for row in block.rows[:1] for cell in row.cells if len(cell) > 1 and (right := read_right(cell))],
    ):
        if len(set(rights)) == 2:
            return "CP" if rights[0] == "C" else "PC"
    return "CP"


def _leg(columns: list[Column], right: str, place: int) -> Leg:
    """One side of a side-by-side table: `place` is 0 for the left and 1 for the right."""
    strike = next(iter(_best(columns, Field.STRIKE, None)), 0)
    chosen = {}
    for field in Field:
        shared = _best(columns, field, None)
        if own := _best(columns, field, right):
            chosen[field] = own[0]
        elif field == Field.RIGHT:
            continue
        elif len(shared) > 1 and len(shared) % 2 == 0:
            chosen[field] = shared[place * len(shared) // 2]
        elif shared and (field not in (*PRICES, Field.SYMBOL) or _on_side(columns, field, shared[0] > strike, place)):
            chosen[field] = shared[0]
    return Leg(chosen, right)


def _on_side(columns: list[Column], field: Field, after_strike: bool, place: int) -> bool:
    """Whether a price column that appears once is this side's. Beside `Call Bid` and `Put Bid`, it is neither's."""
    sided = any(column.heading.right for column in columns if column.heading.field in PRICES)
    return not sided and after_strike == bool(place)
