"""Reading a spreadsheet of members and assignments, or of symbols, into plain values."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import DateOrder, DateReader, quoted
from exchange.listings import roots

MAX_ROWS = 10_000
SYMBOL_NAMES = (
    "class",
    "classes",
    "symbol",
    "symbols",
    "root",
    "roots",
    "ticker",
    "tickers",
    "underlying",
    "option class",
)
COLUMNS = {
    "firm": ("firm code", "firm id", "organization code", "member organization code"),
    "firm_name": ("member organization", "organization", "organisation", "company"),
    "participant": ("participant code", "badge", "acronym", "trader", "trader code", "market maker"),
    "name": ("participant name", "trader name", "member", "member name"),
    "kind": ("type", "participant type", "category"),
    "individual": ("is individual", "person"),
    "permit_holder": ("holder",),
    "permit_number": ("permit", "permit no"),
    "member_since": ("membership date", "joined", "admitted"),
    "good_standing": ("in good standing", "standing"),
    "affiliates": ("affiliate", "affiliate of", "affiliated with", "parent"),
    "crowd_area": ("crowd", "area"),
    "crowd_since": ("present since", "presence since", "in crowd since"),
    "classes": SYMBOL_NAMES,
    "role": ("capacity", "assigned as"),
    "directed": ("is directed",),
    "effective_on": ("effective", "effective date", "assigned on", "assigned since"),
}
_DATES = ("member_since", "crowd_since", "effective_on")
_KINDS = {
    "specialist": "specialist",
    "sqt": "sqt",
    "streamingquotetrader": "sqt",
    "rsqt": "rsqt",
    "remotestreamingquotetrader": "rsqt",
    "rot": "rot",
    "nonsqtrot": "rot",
    "registeredoptionstrader": "rot",
    "broker": "broker",
    "floorbroker": "broker",
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "✓"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


class Line(NamedTuple):
    """Something to say about a line of the sheet."""

    line: int
    text: str


@dataclass(frozen=True)
class MemberRow:
    """A line of the sheet. An empty cell is "" or None, and says nothing."""

    line: int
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
    affiliates: list[str]
    crowd_area: str
    crowd_since: date | None
    classes: list[str]
    role: str
    directed: bool | None
    effective_on: date | None


def read_members(
    data: bytes, name: str, date_order: DateOrder | None = None
) -> tuple[list[MemberRow], list[Line], list[str]]:
    """The rows that can be read, the line and cause of each that cannot, and the columns and sheets not used."""
    table = spreadsheets.read(data, name)
    try:
        records = spreadsheets.records(table, COLUMNS, required=["participant"])
    except Refusal:
        records = spreadsheets.records(table, COLUMNS, required=["firm"])
    if not 0 < len(records) <= MAX_ROWS:
        raise Refusal("invalid", f"The sheet must have from 1 to {MAX_ROWS:,} rows under its header.", field="file")
    dates = DateReader((record[key] for record in records for key in _DATES), date_order)
    rows, faults = [], []
    for record in records:
        try:
            rows.append(_row(record, dates))
        except ValueError as error:
            faults.append(Line(record.line, f"{error}."))
    header = records[0].header
    unused = [cell for column, cell in enumerate(header.cells) if cell and column not in records[0].columns.values()]
    other_sheets = dict.fromkeys(row.sheet for row in table if row.sheet != header.sheet)
    return rows, faults, [*unused, *(f"all of the sheet {quoted(sheet)}" for sheet in other_sheets)]


def _row(record: spreadsheets.Record, dates: DateReader) -> MemberRow:
    member_since, crowd_since, effective_on = (dates.read(record[key]) if record[key] else None for key in _DATES)
    return MemberRow(
        line=record.line,
        firm=record["firm"].upper(),
        firm_name=record["firm_name"],
        participant=record["participant"].upper(),
        name=record["name"],
        kind=_kind(record["kind"]),
        individual=_flag(record["individual"]),
        permit_holder=record["permit_holder"],
        permit_number=record["permit_number"],
        member_since=member_since,
        good_standing=_flag(record["good_standing"]),
        affiliates=roots.split(record["affiliates"]),
        crowd_area=record["crowd_area"],
        crowd_since=crowd_since,
        classes=roots.split(record["classes"]),
        role=_kind(record["role"]),
        directed=_flag(record["directed"]),
        effective_on=effective_on,
    )


def _kind(text: str) -> str:
    key = "".join(lowercase_words(text.lower()))
    if text and key not in _KINDS:
        raise ValueError(f"{quoted(text)} is not specialist, SQT, RSQT, ROT or broker")
    return _KINDS.get(key, "")


def _flag(text: str) -> bool | None:
    if text and text.lower() not in _FLAGS:
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return _FLAGS.get(text.lower())


def read_symbols(data: bytes, name: str) -> list[str]:
    """Each sheet's column headed Symbol, Class or the like; in a file with no such heading, every cell."""
    rows = spreadsheets.read(data, name)
    headed = []
    for _, sheet in groupby(rows, lambda row: row.sheet):
        with suppress(Refusal):
            headed.append(spreadsheets.records(list(sheet), {"classes": SYMBOL_NAMES}, required=["classes"]))
    cells = [record["classes"] for records in headed for record in records]
    return roots.split(" ".join(cells if headed else (cell for row in rows for cell in row.cells)))
