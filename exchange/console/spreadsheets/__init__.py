"""The one reader of uploaded tables: CSV in any usual encoding or separator, and XLSX.

    rows = spreadsheets.read(data, "members.xlsx")                  # every row that is not blank
    for record in spreadsheets.records(rows, {"code": ["firm", "firm code"]}, required=["code"]):
        record.line, record["code"]

Whatever the bytes, the result is rows or a `Refusal` that names the cause.
"""

from exchange.console.spreadsheets.delimited import read_delimited
from exchange.console.spreadsheets.header_row import Record, records
from exchange.console.spreadsheets.rows import MAX_BYTES, Number, Row, Sheet, printable, too_large, unreadable
from exchange.console.spreadsheets.workbook import read_workbook

__all__ = ["MAX_BYTES", "Number", "Record", "Row", "Sheet", "read", "read_sheets", "records"]

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as XLSX or CSV, without a password",
    b"%PDF": "a PDF. Download the table as CSV or XLSX",
    b"\x1f\x8b": "compressed. Unpack it first",
    **dict.fromkeys((b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"), "compressed. Unpack it first"),
    b"PAR1": "a Parquet file. Export it as CSV",
}


def read(data: bytes, name: str = "The file") -> list[Row]:
    """The rows of every visible sheet."""
    return [row for sheet in read_sheets(data, name) for row in sheet.rows]


def read_sheets(data: bytes, name: str = "The file") -> list[Sheet]:
    """The format is judged by the content; `name` is only for messages."""
    name = printable(name)
    if len(data) > MAX_BYTES:
        raise too_large(f"{name} is larger than {MAX_BYTES // 2**20} MB.")
    for magic, advice in OTHER_FORMATS.items():
        if data.startswith(magic):
            raise unreadable(f"{name} is {advice}.")
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise unreadable(f"{name} is a tar archive. Unpack it first.")
    sheets = read_workbook(data, name) if data.startswith(b"PK\x03\x04") else [Sheet("", read_delimited(data, name))]
    if not any(sheet.rows for sheet in sheets):
        raise unreadable(f"{name} is empty.")
    return sheets
