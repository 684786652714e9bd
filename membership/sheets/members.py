"""The lines of every sheet of members, as plain values."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.console.spreadsheets.values import DateOrder, DateReader
from membership.sheets import cells
from membership.sheets.columns import DATES
from membership.sheets.layout import Choices, SheetLayout, lay_out

MAX_ROWS = 10_000
MAX_SHEETS = 50


class Place(NamedTuple):
    """A line of a file. Places sort in the file's order."""

    sheet_number: int
    line: int
    sheet: str = ""  # Named only when the workbook shows several.

    def __str__(self) -> str:
        return f"Sheet {self.sheet}, line {self.line}" if self.sheet else f"Line {self.line}"


class Line(NamedTuple):
    """Something to say about a line of the file."""

    place: Place
    text: str

    @property
    def line(self) -> int:
        return self.place.line

    @property
    def sheet(self) -> str:
        return self.place.sheet


@dataclass(frozen=True)
class MemberRow:
    """A line of a sheet. An empty cell is "" or None, and says nothing."""

    place: Place
    firm: str
    firm_name: str
    participant: str
    name: str
    kind: str
    individual: bool | None
    permit_holder: str
    permit_number: str
    member_since: date | None
    good_standing: bool | None
    affiliates: str
    crowd_area: str
    crowd_since: date | None
    classes: list[str]
    role: str
    directed: bool | None
    effective_on: date | None


@dataclass
class Members:
    sheets: list[SheetLayout]
    rows: list[MemberRow] = field(default_factory=list)
    faults: list[Line] = field(default_factory=list)


def read_members(
    data: bytes, name: str, date_order: DateOrder | None = None, choices: Choices | None = None
) -> Members:
    """How each sheet is read, the rows that can be, and the place and cause of each that cannot."""
    sheets = spreadsheets.read_sheets(data, name)
    if len(sheets) > MAX_SHEETS:
        raise Refusal("invalid", f"The workbook has more than {MAX_SHEETS} sheets. Split it.", field="file")
    found = Members(lay_out(sheets, choices or Choices()))
    for number, layout in enumerate(found.sheets):
        if layout.state == "read":
            _read_sheet(found, number, layout, date_order)
    if not (found.rows or found.faults):
        found.faults.append(_nothing_read(found.sheets))
    return found


def _read_sheet(found: Members, number: int, layout: SheetLayout, date_order: DateOrder | None) -> None:
    records = layout.records()
    if layout.lacks_participants:
        header = records[0].header
        message = "No column is read as Participant code, which a kind or a class needs. Say which column is."
        found.faults.append(Line(Place(number, header.line, header.sheet), message))
        return
    if len(found.rows) + len(found.faults) + len(records) > MAX_ROWS:
        if not (sheet := records[0].row.sheet):
            raise _wrong_size()
        message = f"This sheet takes the file past {MAX_ROWS:,} rows. Leave it out, and import it afterwards."
        found.faults.append(Line(Place(number, records[0].line, sheet), message))
        return
    dates = DateReader((record[key] for record in records for key in DATES), date_order)
    for record in records:
        place = Place(number, record.line, record.row.sheet)
        try:
            found.rows.append(_row(place, record, dates))
        except ValueError as error:
            found.faults.append(Line(place, f"{error}."))


def _wrong_size() -> Refusal:
    return Refusal("invalid", f"The sheet must have from 1 to {MAX_ROWS:,} rows under its header.", field="file")


def _nothing_read(layouts: list[SheetLayout]) -> Line:
    """A fault that the person can mend in the preview, if there is anything to choose from."""
    for state, message in (
        (
            "not_recognised",
            "No column is read as Participant code, Firm code or Firm name. Say which column is.",
        ),
        ("skipped", "Every sheet is left out."),
    ):
        for number, layout in enumerate(layouts):
            if layout.state == state and layout.header:
                return Line(Place(number, layout.header.line, layout.header.sheet), message)
    for number, layout in enumerate(layouts):
        if layout.header and len(layout.top) > 1:
            return Line(Place(number, layout.header.line, layout.header.sheet), "There is nothing under this header.")
    raise _wrong_size()


def _row(place: Place, record: spreadsheets.Record, dates: DateReader) -> MemberRow:
    member_since, crowd_since, effective_on = (
        dates.read(record[key]) if cells.said(record[key]) else None for key in DATES
    )
    kind, role = cells.kind(record["kind"]), cells.kind(record["role"])
    directed = cells.flag(record["directed"], "directed")
    if directed is None and any(cells.is_directed_kind(record[key]) for key in ("kind", "role")):
        directed = True
    return MemberRow(
        place=place,
        firm=record["firm"].upper(),
        firm_name=record["firm_name"],
        participant=record["participant"].upper(),
        name=record["name"] or f"{record['first_name']} {record['last_name']}".strip(),
        kind=kind,
        individual=cells.flag(record["individual"], "individual"),
        permit_holder=record["permit_holder"],
        permit_number=record["permit_number"],
        member_since=member_since,
        good_standing=cells.flag(record["good_standing"], "good_standing"),
        affiliates=cells.said(record["affiliates"]),
        crowd_area=cells.said(record["crowd_area"]),
        crowd_since=crowd_since,
        classes=cells.classes(record["classes"]),
        role=role,
        directed=directed,
        effective_on=effective_on,
    )
