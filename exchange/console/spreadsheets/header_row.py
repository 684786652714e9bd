"""Tables with one header row, whose columns go by any of several names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from exchange.console.errors import Refusal
from exchange.console.spreadsheets.rows import Row, lowercase_words

TITLE_ROWS = 50
TOTAL = re.compile(r"(?:Sub ?|Grand )?[Tt]otals?:?")  # In capitals it may be a code.


@dataclass(frozen=True)
class Record:
    row: Row
    columns: Mapping[str, int]
    header: Row

    @property
    def line(self) -> int:
        return self.row.line

    def __getitem__(self, key: str) -> str:
        """The cell, or "" if it or its whole column is missing."""
        return self.row.cell(self.columns.get(key))


def records(rows: Sequence[Row], names: Mapping[str, Iterable[str]], required: Sequence[str]) -> list[Record]:
    """The rows under the first header that has the required columns. Case, spaces and punctuation are ignored."""
    keys = {"".join(lowercase_words(name)): key for key, aliases in names.items() for name in (key, *aliases)}
    for position, header in enumerate(rows[:TITLE_ROWS]):
        found = [(keys.get("".join(lowercase_words(cell))), column) for column, cell in enumerate(header.cells)]
        columns = {key: column for key, column in reversed(found) if key}
        if all(key in columns for key in required):
            return [Record(row, columns, header) for row in rows_under(header, rows[position + 1 :])]
    raise Refusal("no_header", f"No header row names the columns {', '.join(required)}.", field="file")


def rows_under(header: Row, below: Iterable[Row]) -> list[Row]:
    """The rows of the header's sheet, without ruled lines, totals, or the header repeated."""
    body = (row for row in below if row.sheet == header.sheet and row.cells != header.cells)
    return [row for row in body if not _is_rule_or_total(row)]


def _is_rule_or_total(row: Row) -> bool:
    cells = [cell for cell in row.cells if re.search(r"[^\W_]", cell)]
    return not cells or (bool(TOTAL.fullmatch(cells[0])) and not re.search(r"[^\W\d_]", "".join(cells[1:])))
