"""Reading a price as people write it. `readPrice` in static/trading/format.js does the same in the browser."""

import re

from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price

MAX_PRICE_LENGTH = 16
NOT_A_PRICE = "Enter a price in dollars and cents, such as $1.05."
ZERO = "The price must be above zero."
_SHAPE = re.compile(r"\$? *([0-9,]*)(?:\.([0-9]*))?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")


def read_price(text: str, *, zero: bool = False) -> int:
    """Cents for `1.05`, `$1.05`, `.95` or `1,050.00`. Otherwise a ValueError, with a sentence for whoever typed it."""
    text = text.strip()
    shape = _SHAPE.fullmatch(text.removeprefix("-"))
    if shape is None or not any(map(str.isdigit, text)):
        raise ValueError(NOT_A_PRICE)
    if text.startswith("-"):
        raise ValueError("A price cannot be negative.")
    dollars, fraction = shape[1], shape[2] or ""
    # Where a comma is the decimal mark, 1,050 is 1.05. Only a point after it settles that it is not.
    if "," in dollars and not (fraction and _THOUSANDS.fullmatch(dollars)):
        raise ValueError("That comma can be read in two ways. Use a point for the cents: 1.05, or 1,050.00.")
    if len(fraction) > 2:
        raise ValueError("A price has at most two places after the point, such as 1.05.")
    digits = (dollars.replace(",", "") + fraction.ljust(2, "0")).lstrip("0")
    if len(digits) > len(str(MAX_PRICE_CENTS)):
        raise ValueError(f"A price is at most {format_price(MAX_PRICE_CENTS)}.")
    if not digits and not zero:
        raise ValueError(ZERO)
    return int(digits or 0)
