"""Choosing a table's columns: by heading for prices and dates, by content for symbols and rights."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import date_readings, number_readings
from exchange.listings.chains.blocks import Block, filled
from exchange.listings.chains.contracts import contract, ticker
from exchange.listings.chains.headings import NOT_AN_OPTION, PRICES, Field, Heading, meaning, read_right
from exchange.listings.chains.sides import titled_sides, usual_sides

SAMPLE_ROWS = 60
LAST_RESORT = 9
LONE_LETTERS = 2  # The rank of a column of C and P under a strange heading.
EXCHANGE_CODES = {"bx", "ax", "lx", "exch", "exchange", "bidexch", "askexch", "venue", "condition", "cond"}
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)


class Column(NamedTuple):
    position: int
    heading: Heading


@dataclass(frozen=True)
class Leg:
    """The columns that describe one series. A table with calls and puts side by side has two."""

    columns: dict[Field, int]
    right: str | None = None
    titled: bool = (
        False  # A heading gives the right, so no cell may deny it. Otherwise it is only where the leg stands.
    )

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


def legs_of(block: Block) -> list[Leg]:
    columns = _columns(block)
    prices = [column.heading for column in columns if column.heading.field in PRICES]
    symbols = [column.heading for column in columns if column.heading.field == Field.SYMBOL]
    named = {heading.right for heading in prices + symbols} - {None}
    if len(named) == 2 or len(set(prices)) < len(prices):  # Both sides are named, or a price's heading comes twice.
        return _halves(block, columns)
    right = named.pop() if named else None
    best = {field: _best(columns, field, right) or _best(columns, field, None) for field in Field}
    titled = any(heading.right and heading.rank[0] != LAST_RESORT for heading in prices)  # A bare `c` may be a close.
    return [Leg({field: positions[0] for field, positions in best.items() if positions}, right, titled)]


def _columns(block: Block) -> list[Column]:
    body = [row for row in block.rows if len(filled(row)) > 2] or block.rows
    sample = body[:: len(body) // SAMPLE_ROWS + 1]
    columns = []
    for position, title in enumerate(block.header.cells):
        cells = [cell for row in sample if (cell := row.cell(position))]
        if EXCHANGE_CODES.intersection(lowercase_words(title[:80])) and all(len(cell) == 1 for cell in cells):
            continue
        if heading := _by_content(meaning(title), cells) or _confirmed(meaning(title), cells):
            columns.append(Column(position, heading))
    if all(column.heading.field != Field.EXPIRY for column in columns):
        columns = [_group_as_expiry(column) for column in columns]
    asks = _best(columns, Field.ASK, None) or _best(columns, Field.ASK, "C")
    if asks:
        columns = [_unless_underlying(column, body[:1000], asks[0]) for column in columns]
    return _with_sided_symbols(columns, sample)


def _group_as_expiry(column: Column) -> Column:
    is_group = column.heading.field == Field.GROUP
    return Column(column.position, column.heading._replace(field=Field.EXPIRY)) if is_group else column


def _by_content(heading: Heading | None, cells: list[str]) -> Heading | None:
    """Recognize a column of symbols, or of calls and puts, by its cells, whatever its heading."""
    field, right = (heading.field, heading.right) if heading else (None, None)
    cells = [cell for cell in cells if not NOT_AN_OPTION.fullmatch(cell)]
    contracts = [found for cell in cells if (found := contract(cell))]
    if contracts and (field == Field.SYMBOL or 2 * len(contracts) >= len(cells)):
        return Heading(Field.SYMBOL, right, (contracts[0].spelled, field != Field.SYMBOL))
    rights = [cell for cell in cells if read_right(cell)]
    if rights and field == Field.RIGHT:
        return heading
    if rights and field in (None, Field.SYMBOL) and len(rights) >= 0.9 * len(cells):
        # Lone letters under a strange heading may be exchange codes, so they count for least.
        return Heading(Field.RIGHT, None, (1 if len(rights[0]) > 1 else LONE_LETTERS, 0))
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


def _halves(block: Block, columns: list[Column]) -> list[Leg]:
    prices = [column.position for column in columns if column.heading.field in PRICES] or [0]
    between = [position for position in _best(columns, Field.STRIKE, None) if prices[0] < position < prices[-1]]
    divide = between[0] if between else prices[len(prices) // 2]
    titled = titled_sides(block, divide)
    types = _type_columns(columns, divide if between else None)
    # Columns of symbols have their side from their cells.
    symbols = [column.heading.right for column in columns if column.heading.field == Field.SYMBOL]
    sides = titled or ("PC" if next(filter(None, symbols), None) == "P" else "CP")
    legs = []
    for place, right in enumerate(sides):
        chosen = _half(columns, right, place, alike=sides[0] == sides[1])
        if (position := types[place]) is not None:
            chosen.setdefault(Field.RIGHT, position)
        legs.append(Leg(chosen, right, titled=bool(titled)))
    if titled:
        return legs
    usual = usual_sides(*([said for row in block.rows[:200] if (said := _said(leg, row))] for leg in legs))
    return [replace(leg, right=right) for leg, right in zip(legs, usual, strict=True)]


def _said(leg: Leg, row: Row) -> str | None:
    found = contract(leg.cell(row, Field.SYMBOL))
    return found.right if found else read_right(leg.cell(row, Field.RIGHT))


def _type_columns(columns: list[Column], strike: int | None) -> tuple[int | None, int | None]:
    """Each half's column of `Call` or `Put`. A single one speaks for both, unless the strike puts it in one half."""
    types = [column for column in columns if column.heading.field == Field.RIGHT and not column.heading.right]
    positions = [column.position for column in types if column.heading.rank[0] != LONE_LETTERS]
    if not positions and len(types) == 2:
        positions = [column.position for column in types]
    if not positions:
        return None, None
    if len(positions) == 1 and strike is not None:
        return (positions[0], None) if positions[0] < strike else (None, positions[0])
    return positions[0], positions[len(positions) // 2]


def _half(columns: list[Column], right: str, place: int, *, alike: bool) -> dict[Field, int]:
    """One side of a side-by-side table: `place` is 0 for the left and 1 for the right."""
    strike = next(iter(_best(columns, Field.STRIKE, None)), 0)
    chosen = {}
    for field in Field:
        shared = _best(columns, field, None)
        own = _best(columns, field, right)
        doubtful = any(column.heading.rank == (LAST_RESORT, 0) for column in columns if column.position in own)
        if own and not (doubtful and len(shared) > 1):  # A bare `PE` may be a ratio, not the put's price.
            chosen[field] = own[place * len(own) // 2 if alike else 0]
        elif field == Field.RIGHT:
            continue
        elif len(shared) > 1 and len(shared) % 2 == 0:
            chosen[field] = shared[place * len(shared) // 2]
        elif shared and (field not in (*PRICES, Field.SYMBOL) or _on_side(columns, field, shared[0] > strike, place)):
            chosen[field] = shared[0]
    return chosen


def _on_side(columns: list[Column], field: Field, after_strike: bool, place: int) -> bool:
    """Whether a price column that appears once is this side's. Beside `Call Bid` and `Put Bid`, it is neither's."""
    sided = any(column.heading.right for column in columns if column.heading.field in PRICES)
    return not sided and after_strike == bool(place)
