"""Text tables: finding the encoding and the separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from exchange.console.spreadsheets.rows import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Row,
    collect,
    tidy,
    too_many_cells,
    unreadable,
)

SEPARATORS = "\t;|,"  # In order of preference: a comma is the likeliest to be part of a value.
SAMPLE_CHARACTERS = 50_000
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{"])')
COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")


def read_delimited(data: bytes, name: str) -> list[Row]:
    text = decode(data, name).replace("\r\r\n", "\n")
    if "\x00" in text:
        raise unreadable(f"{name} is not a CSV or XLSX file: it holds binary data.")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise unreadable(f"{name} is a web page or XML, not a table. Save it as CSV or XLSX.")
    if JSON_START.match(text):
        raise unreadable(f"{name} is JSON, not a table. Save it as CSV or XLSX.")
    if text.count("\n") + text.count("\r") > 4 * MAX_ROWS or max(map(text.count, SEPARATORS)) > MAX_CELLS:
        raise too_many_cells(name)
    if declared := DECLARED_SEPARATOR.match(text):
        return collect(_split(text[declared.end() :], declared[1]), name)
    scores = {separator: _score(text[:SAMPLE_CHARACTERS], separator) for separator in SEPARATORS}
    rows = collect(_split(text, max(scores, key=scores.__getitem__)), name)
    return rows if any(len(row.cells) > 1 for row in rows) else collect(_split_on_spaces(rows), name)


def _split_on_spaces(rows: list[Row]) -> list[Row]:
    """Columns lined up with spaces. A row with a cell missing stays whole, since we cannot tell which cell."""
    for gap in (r" {2,}", r" +"):
        split = [row._replace(cells=tuple(re.split(gap, row.cells[0], maxsplit=MAX_COLUMNS))) for row in rows]
        header = next((row for row in split if len(row.cells) > 2 and not re.search(r"\d", "".join(row.cells))), None)
        fitting = [header is not None and len(row.cells) == len(header.cells) for row in split]
        if sum(fitting) > max(1, len(rows) / 2):
            return [cut if fits else whole for cut, whole, fits in zip(split, rows, fitting, strict=True)]
    return rows


def decode(data: bytes, name: str) -> str:
    return _decode(data, name).lstrip("\ufeff").rstrip("\x00\x1a")


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in BYTE_ORDER_MARKS if data.startswith(mark)), _unmarked(data))
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            raise unreadable(f"{name} starts as {encoding.upper()} but is damaged. Save it again.") from error
    try:
        return data.decode("utf-8")
    except UnicodeError:
        # Code pages carry no mark. They agree on digits and symbols, and this is the usual one.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _unmarked(data: bytes) -> str | None:
    """UTF-16 and UTF-32 show themselves by where their zero bytes fall."""
    sample = data[:2000]
    for encoding, pattern in (("utf-32-le", rb"(?:[^\0]\0\0\0){4}"), ("utf-32-be", rb"(?:\0\0\0[^\0]){4}")):
        if re.match(pattern, sample):
            return encoding
    if b"\0\0\0\0" in sample.rstrip(b"\0"):
        return None  # Binary data.
    if sample[1::2].count(0) > len(sample) * 0.3:
        return "utf-16-le"
    return "utf-16-be" if sample[::2].count(0) > len(sample) * 0.3 else None


def _score(sample: str, separator: str) -> float:
    """How many cells the separator cuts cleanly, that is, with no other separator left inside."""
    score = 0.0
    with suppress(csv.Error):
        for cells in csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True):
            for cell in cells if len(cells) > 1 else ():
                if not any(other in cell.strip() for other in "\t;|"):
                    score += 0.4 if "," in COMMA_IN_NUMBER.sub("", cell) else 1
    return score


def _split(text: str, separator: str) -> Iterator[Row]:
    # The line after the end shows up a quotation mark that was never closed, which would swallow the rest of the file.
    reader = csv.reader(io.StringIO(text + "\n\x00", newline=""), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\x00"):
                raise csv.Error
            yield Row(line, tuple(map(tidy, cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise unreadable(f"Line {line} has a quotation mark that is never closed, or a cell far too long.") from error
