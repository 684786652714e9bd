"""A spreadsheet of class symbols."""

from contextlib import suppress
from itertools import groupby

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.listings import roots
from membership.sheets.headings import SYMBOL_NAMES


def read_symbols(data: bytes, name: str) -> list[str]:
    """Each sheet's column headed Symbol, Class or the like; in a file with no such heading, every cell."""
    rows = spreadsheets.read(data, name)
    headed = []
    for _, sheet in groupby(rows, lambda row: row.sheet):
        with suppress(Refusal):
            headed.append(spreadsheets.records(list(sheet), {"classes": SYMBOL_NAMES}, required=["classes"]))
    cells = [record["classes"] for records in headed for record in records]
    return roots.split(" ".join(cells if headed else (cell for row in rows for cell in row.cells)))
