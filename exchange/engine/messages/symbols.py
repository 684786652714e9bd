"""Compact OSI symbols: root, YYMMDD, C or P, and the strike in thousandths. `XYZ270115C00050000`."""

import re
from datetime import date
from typing import Final

ROOT: Final = re.compile(r"[A-Z0-9]{1,6}")
SYMBOL: Final = re.compile(r"([A-Z0-9]{1,6})([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
SUFFIX_LENGTH: Final = 15
MAX_ROOT_LENGTH: Final = 6
MAX_LENGTH: Final = MAX_ROOT_LENGTH + SUFFIX_LENGTH


def is_root(text: str) -> bool:
    return ROOT.fullmatch(text) is not None


def parse(symbol: str) -> tuple[str, date, str, int]:
    """The root, expiry, right ("C" or "P") and strike in thousandths of a dollar; otherwise ValueError."""
    found = SYMBOL.fullmatch(symbol)
    if found is None:
        raise ValueError("must be a compact OSI symbol, such as XYZ270115C00050000")
    root, year, month, day, right, strike = found.groups()
    try:
        expiry = date(2000 + int(year), int(month), int(day))
    except ValueError:
        raise ValueError("has an expiry that is not a date") from None
    return root, expiry, right, int(strike)


def build(root: str, expiry: date, right: str, strike_thousandths: int) -> str:
    """The inverse of `parse`; ValueError for what a symbol cannot hold."""
    if not is_root(root):
        raise ValueError("a root is one to six capital letters or digits")
    if not 2000 <= expiry.year <= 2099:
        raise ValueError("an expiry must fall between 2000 and 2099")
    if right not in ("C", "P"):
        raise ValueError("a right is C or P")
    if not 0 < strike_thousandths <= 99_999_999:
        raise ValueError("a strike must be from 0.001 to 99999.999")
    return f"{root}{expiry.year % 100:02d}{expiry.month:02d}{expiry.day:02d}{right}{strike_thousandths:08d}"


def root_of(symbol: str) -> str:
    return symbol[:-SUFFIX_LENGTH]


def expiry_of(symbol: str) -> str:
    """The expiry as YYMMDD."""
    return symbol[-SUFFIX_LENGTH:-9]
