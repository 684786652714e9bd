"""Rows of text, and the limits on them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from exchange.console.errors import Refusal
from exchange.console.limits import MAX_NAME_SHOWN

MAX_BYTES = 20 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 5_000_000
MAX_CELL_LENGTH = 10_000

INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]"
    "|(?<![^ -~])[\u200c\u200d]|[\u200c\u200d](?![^ -~])"  # Within Persian or Hindi, a joiner is part of the spelling.
)
# Other spaces, and full-width ASCII. To fold more would turn "Acme™" into "AcmeTM", and "2.35²" into 2.352.
ASCII_LOOKALIKES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000\uff01-\uff5e]+")


class Number(str):
    """A spreadsheet's numeric cell. Its decimal mark is a point, whatever the text cells around it use."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]
    sheet: str = ""  # Named only when the workbook has several.
    file: str = ""  # Named only when an archive has several.
    unit: str = "line"  # What `line` counts.

    @property
    def place(self) -> str:
        inside = f"sheet {self.sheet}, {self.unit} {self.line}" if self.sheet else f"{self.unit} {self.line}"
        return f"{self.file}, {inside}" if self.file else inside[0].upper() + inside[1:]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Sheet(NamedTuple):
    """A sheet of a workbook, or the whole of a text file, which has no name. A hidden sheet's rows are not read."""

    name: str
    rows: list[Row]
    hidden: bool = False


def unreadable(message: str) -> Refusal:
    return Refusal("unreadable_file", message, field="file")


def too_large(message: str) -> Refusal:
    return Refusal("file_too_large", message, field="file", status=413)


def too_many_cells(name: str) -> Refusal:
    return too_large(f"{name} has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it.")


def printable(name: str) -> str:
    """A file's name, fit for a message."""
    return "".join(filter(str.isprintable, name))[:MAX_NAME_SHOWN]


def tidy(text: str) -> str:
    """A cell without padding, invisible marks, or the `="…"` that keeps Excel from reformatting it."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text))
        text = ASCII_LOOKALIKES.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = text.strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def lowercase_words(text: str) -> list[str]:
    """The words of a heading or a cell: `[C_LastPrice]` gives c, last, price."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))  # Without accents.
    return re.findall(r"[a-z]+|[0-9]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def collect(rows: Iterable[Row], name: str) -> list[Row]:
    """Drop blank rows and trailing blank cells. Blanks count towards the limit on cells, as they cost time too."""
    kept: list[Row] = []
    count = 0
    for row in rows:
        count += len(row.cells) + 1
        if count > MAX_CELLS or len(kept) > MAX_ROWS:
            raise too_many_cells(name)
        if not any(row.cells):
            continue
        width = len(row.cells)
        while not row.cells[width - 1]:
            width -= 1
        if width > MAX_COLUMNS:
            raise too_large(f"{row.place} has more than {MAX_COLUMNS} columns.")
        if max(map(len, row.cells)) > MAX_CELL_LENGTH:
            raise too_large(f"{row.place} has a cell of more than {MAX_CELL_LENGTH:,} characters.")
        kept.append(row if width == len(row.cells) else row._replace(cells=row.cells[:width]))
    return kept
