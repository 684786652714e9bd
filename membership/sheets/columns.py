"""What each column of a table is read as: what the person chose, or else what its heading and its cells show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import date_readings, quoted
from membership.sheets import cells, headings
from membership.sheets.headings import FIELDS, Meaning

DATES = ("member_since", "crowd_since", "effective_on")
SAMPLED = 200
EXAMPLES = 3
MAX_SHOWN = 40
_CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]*")
_CODES_AND_NAMES = (("firm", "firm_name"), ("participant", "name"))


@dataclass
class Column:
    number: int  # From 1.
    heading: str
    values: list[str]  # The first that differ.
    field: str = ""  # Empty if it is ignored.
    chosen: bool = False
    note: str = ""

    @property
    def examples(self) -> list[str]:
        return [text if len(text) <= MAX_SHOWN else f"{text[: MAX_SHOWN - 1]}…" for text in self.values[:EXAMPLES]]

    @property
    def label(self) -> str:
        return FIELDS.get(self.field, "")

    def __str__(self) -> str:
        return quoted(self.heading) if self.heading else f"column {self.number}"


def columns_of(header: Row, body: Sequence[Row]) -> list[Column]:
    """Every column that has a heading or a value."""
    found: dict[int, dict[str, None]] = {index: {} for index, heading in enumerate(header.cells) if heading}
    for row in body:
        for index, text in enumerate(row.cells):
            if text and cells.said(text) and len(values := found.setdefault(index, {})) < SAMPLED:
                values[text] = None
    return [Column(index + 1, header.cell(index), list(found[index])) for index in sorted(found)]


def assign(columns: Sequence[Column], chosen: Mapping[int, str]) -> None:
    """Give each field to one column: a chosen one, then one with a standard heading, then a guess, from the left."""
    meanings: dict[int, Meaning] = {}
    for column in columns:
        column.chosen = column.number in chosen
        meaning = Meaning(chosen[column.number]) if column.chosen else headings.meaning_of(column.heading)
        if meaning and meaning.guessed and not _bears_out(column, meaning.field):
            column.note = f"Its cells do not look like {FIELDS[meaning.field]}."
        elif meaning and meaning.field:
            meanings[column.number] = meaning
    if not {"kind", "role", "classes"} & {meaning.field for meaning in meanings.values()}:
        for column in columns:  # A bare "Code" is a participant's only among participants.
            if headings.squeezed(column.heading) == "code" and not column.chosen:
                del meanings[column.number]
    wanting = [column for column in columns if column.number in meanings]
    _tell_codes_from_names(wanting, meanings)
    taken: dict[str, Column] = {}
    for column in sorted(wanting, key=lambda each: (not each.chosen, meanings[each.number].guessed)):
        field = meanings[column.number].field
        if (first := taken.setdefault(field, column)) is column:
            column.field = field
        else:
            column.note = f"{FIELDS[field]} is read from {first}."


def _bears_out(column: Column, field: str) -> bool:
    return not column.values or any(_can_be(text, field) for text in column.values)


def _can_be(text: str, field: str) -> bool:
    try:
        if field in ("kind", "role"):
            cells.kind(text)
        elif field in cells.FLAG_WORDS:
            cells.flag(text, field)
    except ValueError:
        return False
    if field == "classes":  # Not a count of them, nor whether there are any.
        return not re.fullmatch(r"[\d,.]+|yes|no|y|n|true|false", text, re.IGNORECASE)
    return field not in DATES or bool(date_readings(text))


def _tell_codes_from_names(columns: Sequence[Column], meanings: dict[int, Meaning]) -> None:
    """Settle headings such as "Member Firm" and "Trader", by the other columns and by their own cells."""
    standard = {meaning.field for meaning in meanings.values() if not meaning.guessed}
    for code, name in _CODES_AND_NAMES:
        for column in columns:
            field, guessed = meanings[column.number]
            if field not in (code, name) or column.chosen or headings.says_which(column.heading):
                continue
            others = {meaning.field for number, meaning in meanings.items() if number != column.number}
            codes = sum(bool(_CODE.fullmatch(text)) for text in column.values)
            is_spare = name in others or not standard & {"firm", "participant"}
            if field == code and name not in others:
                worded = any(not _CODE.fullmatch(text.upper()) for text in column.values)
                mostly_not_codes = 2 * codes < len(column.values)
                if (guessed and code in others) or (mostly_not_codes and (guessed or worded)):
                    meanings[column.number], column.note = Meaning(name, guessed=True), "Its cells look like names."
            elif field == name and code not in others and is_spare and 0 < codes == len(column.values):
                meanings[column.number], column.note = Meaning(code, guessed=True), "Its cells look like codes."
