"""XLSX workbooks. openpyxl parses with defusedxml, which is why that is a dependency."""

import io
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from exchange.console.errors import Refusal
from exchange.console.spreadsheets.rows import Number, Row, Sheet, collect, tidy, too_large, unreadable

MAX_INFLATED_BYTES = 64 * 2**20
MAX_INFLATION = 50  # Real sheets pack about ten to one.
MAX_PARTS = 1000
CONTENTS = "[Content_Types].xml"  # The part that every workbook has.
PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
LAST_EXCEL_ROW = 1_048_576


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            return _sheets(data, name)
    except Refusal:
        raise
    except Exception as error:  # A damaged archive surfaces as nearly any exception of zlib, the parser or openpyxl.
        raise unreadable(f"{name} is a damaged workbook. Open it and save it again as XLSX or CSV.") from error


def _check_archive(data: bytes, name: str) -> None:
    """zipfile never returns more than a part's declared size, so the declared sizes bound the work."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    inflated = sum(part.file_size for part in parts)
    if len(parts) > MAX_PARTS or inflated > min(MAX_INFLATED_BYTES, max(2**20, len(data) * MAX_INFLATION)):
        raise too_large(f"{name} unpacks to {inflated:,} bytes in {len(parts):,} parts, too much. Save it as CSV.")
    if not any(part.filename == CONTENTS for part in parts):
        raise unreadable(f"{name} is an archive, not an XLSX workbook. Unpack it, or save it as XLSX or CSV.")
    if any(part.compress_type not in PACKINGS for part in parts):
        raise unreadable(f"{name} is not packed as a workbook should be. Save it again as XLSX or CSV.")


def _sheets(data: bytes, name: str) -> list[Sheet]:
    import openpyxl  # Slow to import, and most processes never read a workbook.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    titled: dict[str, Any] = {}
    for number, sheet in enumerate(book.worksheets, 1):
        title = tidy(sheet.title)  # Two may differ only in their padding.
        titled[title if title and title not in titled else f"{title} ({number})".strip()] = sheet
    visible = {title: sheet for title, sheet in titled.items() if sheet.sheet_state == "visible"}
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in collect(_rows(visible), name):  # All at once, since the limits are on the whole file.
        rows[row.sheet or next(iter(visible))].append(row)
    return [Sheet(title, rows[title], hidden=title not in visible) for title in titled]


def _rows(sheets: dict[str, Any]) -> Iterator[Row]:
    for title, sheet in sheets.items():
        sheet.reset_dimensions()  # Many writers state them wrongly.
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if line > LAST_EXCEL_ROW:
                raise ValueError("a row beyond the last")
            yield Row(line, tuple(map(_text, values)), title if len(sheets) > 1 else "")


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time.min else value.isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(f"{Decimal(f'{value:.15g}'):f}")
    return tidy(str(value))
