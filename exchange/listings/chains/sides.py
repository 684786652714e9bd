"""Which half of a side-by-side table is the calls', and which the puts'."""

from collections.abc import Sequence

from exchange.console.spreadsheets.rows import lowercase_words
from exchange.listings.chains.blocks import Block, filled
from exchange.listings.chains.headings import PRICES, meaning, read_right, right_of

OPPOSITE = {"C": "P", "P": "C"}


def titled_sides(block: Block, divide: int) -> str | None:
    """The left's and the right's, such as `CP`, if the header or the band above it names them. Both may be alike."""
    in_header = [
        (column, heading.right)
        for column, cell in enumerate(block.header.cells)
        # `PE` alone may be a ratio, and `c` a close.
        if (heading := meaning(cell)) and heading.right and (heading.field in PRICES or len(cell) > 2)
    ]
    in_band = _band(block)
    for labels in (in_header, in_band):
        if len({right for _, right in labels}) == 2:
            return labels[0][1] + OPPOSITE[labels[0][1]]
    for labels in (in_header, in_band):
        if labels:
            right, halves = labels[0][1], {column >= divide for column, _ in labels}
            if len(halves) == 2 or (labels is in_band and len(labels) == 2):
                return right * 2
            return OPPOSITE[right] + right if halves == {True} else right + OPPOSITE[right]
    return None


def _band(block: Block) -> list[tuple[int, str]]:
    """A title such as `Covered calls` is about the whole table, and a letter among many cells is an exchange's code."""
    if not block.titles:
        return []
    row = block.titles[-1]
    shortest = 1 if len(filled(row)) <= 3 else 2
    named = (" ".join(word for word in lowercase_words(cell) if len(word) >= shortest) for cell in row.cells)
    labels = [(column, right) for column, text in enumerate(named) if (right := right_of(text))]
    both = len({right for _, right in labels}) == 2
    return labels if both or all(read_right(row.cells[column]) for column, _ in labels) else []


def usual_sides(left: Sequence[str], right: Sequence[str]) -> str:
    """For rows that do not say, from what the others' cells do. With no word at all, calls are on the left."""
    first, second = (max("CP", key=said.count) if said else None for said in (left, right))
    first = first or (OPPOSITE[second] if second else "C")
    return first + (second or OPPOSITE[first])
