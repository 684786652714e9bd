"""CSV and XLSX downloads in which people's text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from exchange.console import formats
from exchange.console.errors import Refusal

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
MAX_ROWS = 100_000

# Together, these are the characters that XML 1.0 forbids.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NOT_CHARACTERS = re.compile(r"[\ud800-\udfff\ufffe\uffff]")

Rows = Iterable[Sequence[Any]]


def check_size(row_count: int) -> None:
    if row_count > MAX_ROWS:
        raise Refusal("too_large", f"An export holds at most {MAX_ROWS:,} rows, not {row_count:,}. Filter the list.")


def writable(text: str) -> str:
    """Text that UTF-8, UTF-16 and XML can all hold."""
    return _CONTROLS.sub(" ", _encodable(text))


def download(kind: str, title: str, header: Sequence[str], rows: Rows) -> HttpResponse:
    content = to_csv(header, rows) if kind == "csv" else to_xlsx(header, rows)
    return attachment(content, f"{slugify(title) or 'list'}-{timezone.localdate()}.{kind}", FORMATS[kind])


def attachment(content: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, " ".join(writable(filename).split()))
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def to_csv(header: Sequence[str], rows: Rows) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_defused, header))
    writer.writerows([_defused(_value(cell)) for cell in row] for row in rows)
    return _encodable(text.getvalue()).encode("utf-8-sig")  # Excel needs the mark to read UTF-8.


def to_xlsx(header: Sequence[str], rows: Rows) -> bytes:
    from openpyxl import Workbook  # Slow to import, and most processes never export.
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Floorbook")
    sheet.freeze_panes = "A2"
    for number in range(1, len(header) + 1):
        sheet.column_dimensions[get_column_letter(number)].width = 22

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, writable(value))
        cell.data_type = "s"  # openpyxl would take a leading "=" for a formula.
        return cell

    sheet.append([typed(label) for label in header])
    for row in rows:
        sheet.append([typed(_value(cell)) for cell in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _encodable(text: str) -> str:
    return _NOT_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def _value(cell: Any) -> Any:
    if isinstance(cell, datetime):
        return timezone.make_naive(cell)  # Spreadsheets have no time zones: exchange time.
    if cell is None or type(cell) in (int, float, Decimal, date):
        return cell
    return formats.plain(cell)


def _defused(cell: Any) -> Any:
    """A CSV cell has no type, so text that a spreadsheet would run gets a leading apostrophe."""
    if not isinstance(cell, str) or not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    try:
        Decimal(cell)
    except InvalidOperation:
        return f"'{cell}"
    return cell
