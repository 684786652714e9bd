"""Prices and strikes as exports leave them: absent in many spellings, or with a binary float's noise."""

import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from exchange.console.spreadsheets.values import number_readings

NOTHING = re.compile(
    r"[-–—.]*|#?n/?a( [a-z/. ]+)?|n\.a\.|na[nt]|null|none|nil|<(empty|na)>|\\n|k\.a\.|-1([.,]0*)?|-99([.,]9*0*)?",
    re.IGNORECASE,
)
SINGLE_PRECISION = Decimal(2) ** -23  # The relative gap between neighbouring 32-bit floats, at its widest.
LEAST_NOISE = Decimal("0.0000005")


def is_empty(text: str) -> bool:
    """Whether a cell is blank, or holds only zero or a stand-in for no value."""
    return bool(NOTHING.fullmatch(text)) or text == "?" or 0 in number_readings(text).values()


def without_noise(number: Decimal) -> Decimal:
    """12.8999996 is how a float keeps 12.90. A true 0.1249 is further from 0.125 than any float would be."""
    if abs(number) >= 10**9 or number == round(number, 3):
        return number
    gap = abs(number) * SINGLE_PRECISION
    if number == round(number, 4):  # Only in the thousands does noise reach the fourth place.
        return round(number, 2) if abs(number - round(number, 2)) <= gap else number
    # Twice the gap allows for digits that were cut off, not rounded.
    shorter = (round(number, places) for places in (2, 3, 4))
    return next((each for each in shorter if abs(number - each) <= max(2 * gap, LEAST_NOISE)), number)


@lru_cache(maxsize=65_536)
def cents(price: Decimal) -> int | None:
    return int((price * 100).to_integral_value(ROUND_HALF_UP)) or None
