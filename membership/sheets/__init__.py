"""Reading a spreadsheet of members and assignments, or of symbols, into plain values."""

from membership.sheets.layout import Choices, SheetLayout
from membership.sheets.members import MAX_ROWS, MAX_SHEETS, Line, MemberRow, Place, read_members
from membership.sheets.symbols import read_symbols

__all__ = [
    "MAX_ROWS",
    "MAX_SHEETS",
    "Choices",
    "Line",
    "MemberRow",
    "Place",
    "SheetLayout",
    "read_members",
    "read_symbols",
]
