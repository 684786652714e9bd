"""Uploading a spreadsheet of members, and saying in its preview how it is to be read."""

from collections.abc import Mapping, Sequence

from django import forms

from membership.sheets import MAX_ROWS, MAX_SHEETS, Choices, SheetLayout

DATE_ORDERS = {"": "As the file shows", "mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}
LEFT_OUT = "skip"


class ImportForm(forms.Form):
    file = forms.FileField(
        help_text=f"CSV or XLSX, up to {MAX_ROWS:,} rows in {MAX_SHEETS} sheets. "
        "You see a preview before anything changes."
    )
    date_order = forms.ChoiceField(choices=list(DATE_ORDERS.items()), required=False, label="Dates")


def revised(choices: Choices, sheets: Sequence[SheetLayout], posted: Mapping[str, object]) -> Choices:
    """The choices, with whatever the preview's boxes say that is not how the sheets are read at present."""
    mapping, lines, skipped = dict(choices.mapping), dict(choices.header_lines), list(choices.skip_sheets)
    for number, sheet in enumerate(sheets):
        header = posted.get(f"header-{number}")
        if header == LEFT_OUT:
            skipped += [] if sheet.name in skipped else [sheet.name]
        elif header and sheet.name in skipped:
            skipped.remove(sheet.name)
        if line := next((row.line for row in sheet.top if str(row.line) == header and row != sheet.header), None):
            lines[sheet.name] = line
            own = {sheet.key_of(column) for column in sheet.columns}  # They were chosen under other headings.
            mapping = {key: field for key, field in mapping.items() if key not in own}
            continue
        asked = {each.number: str(posted.get(f"column-{number}-{each.number}", each.field)) for each in sheet.columns}
        claimed = {asked[each.number] for each in sheet.columns if asked[each.number] != each.field}
        for column in sheet.columns:
            if asked[column.number] != column.field:
                mapping[sheet.key_of(column)] = asked[column.number]
            elif column.field and column.field in claimed:
                mapping[sheet.key_of(column)] = ""
            elif column.field and claimed:  # What is shown stays, though the change might have led to another guess.
                mapping[sheet.key_of(column)] = column.field
    return Choices(mapping, lines, skipped)
