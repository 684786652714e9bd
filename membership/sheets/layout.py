"""Which sheets of a file hold members, where their headings are, and what the person has chosen instead."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from exchange.console.errors import Refusal
from exchange.console.folding import fold
from exchange.console.spreadsheets import Record, Row, Sheet
from exchange.console.spreadsheets.header_row import TITLE_ROWS, rows_under
from exchange.console.spreadsheets.values import quoted
from membership.sheets import headings
from membership.sheets.columns import Column, assign, columns_of
from membership.sheets.headings import FIELDS

#: A sheet can be read only if a column says whom each line is about.
SUBJECTS = frozenset({"participant", "firm", "firm_name"})
STATES = ("read", "not_recognised", "skipped", "hidden", "empty")


@dataclass(frozen=True)
class Choices:
    """What the person said of a file. A key of `mapping` is `Heading` or `#3`, with `Sheet!` before it or not."""

    mapping: dict[str, str] = field(default_factory=dict)
    header_lines: dict[str, int] = field(default_factory=dict)
    skip_sheets: list[str] = field(default_factory=list)


@dataclass
class SheetLayout:
    name: str
    state: str
    note: str = ""
    header: Row | None = None
    body: list[Row] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    top: Sequence[Row] = ()  # The rows that could be its header.

    @property
    def header_line(self) -> int | None:
        return self.header.line if self.header else None

    @property
    def rows(self) -> int:
        return len(self.body)

    @property
    def fields(self) -> dict[str, int]:
        return {column.field: column.number - 1 for column in self.columns if column.field}

    @property
    def lacks_participants(self) -> bool:
        """Whether its lines seem to be traders', with no codes. Under the standard heading Firm, they are firms'."""
        meanings = [headings.meaning_of(column.heading) for column in self.columns if column.field == "firm"]
        about_traders = any(each.values for each in self.columns if each.field in ("kind", "role", "classes"))
        return about_traders and "participant" not in self.fields and headings.Meaning("firm") not in meanings

    def records(self) -> list[Record]:
        fields = self.fields
        return [Record(row, fields, self.header) for row in self.body] if self.header else []

    def key_of(self, column: Column) -> str:
        """The key in a mapping that means this column and no other."""
        return f"{self.name}!#{column.number}"


def lay_out(sheets: Sequence[Sheet], choices: Choices) -> list[SheetLayout]:
    _check(sheets, choices)
    mapping = {_plain(key): value for key, value in choices.mapping.items()}
    layouts = [_lay_out(sheet, choices, mapping) for sheet in sheets]
    known = {key for layout in layouts for column in layout.columns for key in _keys(layout, column)}
    if unknown := [key for key in choices.mapping if _plain(key) not in known]:
        raise Refusal("invalid", f"The file has no column {quoted(unknown[0])}.", field="mapping")
    read = [layout for layout in layouts if layout.state == "read"]
    if any(len(layout.fields) > 1 for layout in read):
        for layout in read:
            if len(layout.fields) == 1 and not any(column.chosen for column in layout.columns):
                layout.state, layout.note = "not_recognised", "Only one heading is recognised, so it may be notes."
    return layouts


def _check(sheets: Sequence[Sheet], choices: Choices) -> None:
    for option, names in (("skip_sheets", choices.skip_sheets), ("header_lines", choices.header_lines)):
        if unknown := sorted(set(names) - {sheet.name for sheet in sheets}):
            raise Refusal("invalid", f"The file has no sheet {quoted(unknown[0])}.", field=option)
    if unknown := sorted(set(choices.mapping.values()) - {"", *FIELDS}):
        message = f"{quoted(unknown[0])} is not a field. A column is read as one of: {', '.join(FIELDS)}."
        raise Refusal("invalid", message, field="mapping")


def _plain(key: str) -> str:
    return " ".join(fold(key).split())


def _keys(layout: SheetLayout, column: Column) -> list[str]:
    """What a mapping may call the column, the most exact first."""
    keys = (layout.key_of(column), f"{layout.name}!{column.heading}", f"#{column.number}", column.heading)
    return [_plain(key) for key in keys if key]


def _lay_out(sheet: Sheet, choices: Choices, mapping: dict[str, str]) -> SheetLayout:
    if sheet.hidden:
        return SheetLayout(sheet.name, "hidden", "It is hidden. To import it, unhide it and upload the file again.")
    if not sheet.rows:
        return SheetLayout(sheet.name, "empty", "It is empty.")
    top = sheet.rows[:TITLE_ROWS]
    header = _header(top, choices.header_lines.get(sheet.name), mapping)
    body = rows_under(header, sheet.rows[top.index(header) + 1 :])
    layout = SheetLayout(sheet.name, "read", "", header, body, columns_of(header, body), top)
    chosen: dict[int, str] = {}
    for column in layout.columns:
        if key := next((key for key in _keys(layout, column) if key in mapping), None):
            chosen[column.number] = mapping[key]
    assign(layout.columns, chosen)
    if sheet.name in choices.skip_sheets:
        layout.state, layout.note = "skipped", "You left it out."
    elif not body:
        layout.state, layout.note = "empty", f"It has nothing under line {header.line}."
    elif not SUBJECTS & layout.fields.keys():
        layout.state, layout.note = "not_recognised", "No column is read as Participant code, Firm code or Firm name."
    elif "participant" not in layout.fields and not layout.lacks_participants:
        layout.note = "No column is read as Participant code, so it gives firms only."
    return layout


def _header(top: Sequence[Row], line: int | None, mapping: dict[str, str]) -> Row:
    """The row on that line; or the first with the most headings that we know; or the first that is not a title."""
    if line is not None:
        if row := next((row for row in top if row.line == line), None):
            return row
        message = f"Line {line} is empty, or not among the first {TITLE_ROWS} rows, so it cannot be the header."
        raise Refusal("invalid", message, field="header_lines")

    def known(row: Row) -> tuple[int, bool]:
        meanings = {meaning for cell in row.cells if cell and (meaning := headings.meaning_of(cell))}
        mapped = [cell for cell in row.cells if cell and _plain(cell) in mapping]
        names_subject = any(each.field in ("participant", "firm") and not each.guessed for each in meanings)
        return len(meanings) + len(mapped), names_subject

    best = max(top, key=known)
    count, names_subject = known(best)
    if count > 1 or names_subject:
        return best
    widths = [sum(map(bool, row.cells)) for row in top]
    return next(row for row, width in zip(top, widths, strict=True) if 2 * width > max(widths))
