"""Compact OSI symbols: root, YYMMDD, C or P, and the strike in thousandths. `XYZ270115C00050000`."""

import re
from datetime import date
from typing import Final

from mypy_extensions import i64

ROOT: Final = re.compile(r"[A-Z0-9]{1,6}")
SYMBOL: Final = re.compile(r"([A-Z0-9]{1,6})([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
SUFFIX_LENGTH: Final = 15
MAX_ROOT_LENGTH: Final = 6
MAX_LENGTH: Final = MAX_ROOT_LENGTH + SUFFIX_LENGTH
MAX_REMEMBERED: Final = 400_000
_SEEN: Final[set[str]] = set()  # Symbols already found valid. The same ones arrive all day.
_DAYS_IN_MONTH: Final = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def is_root(text: str) -> bool:
    return _starts_with_root(text, len(text))


def is_symbol(text: str) -> bool:
    """Whether `parse` would take it."""
    if text in _SEEN:
        return True
    if not _spells_symbol(text):
        return False
    if len(_SEEN) >= MAX_REMEMBERED:
        _SEEN.clear()
    _SEEN.add(text)
    return True


def _spells_symbol(text: str) -> bool:
    """Letter by letter, which once compiled is far quicker than a regular expression."""
    start: i64 = len(text) - SUFFIX_LENGTH
    if not _starts_with_root(text, start) or _number(text, start + 7, start + SUFFIX_LENGTH) < 0:
        return False
    right: i64 = ord(text[start + 6])
    expiry = _number(text, start, start + 6)
    if expiry < 0 or (right != ord("C") and right != ord("P")):
        return False
    year, month, day = expiry // 10_000, expiry // 100 % 100, expiry % 100
    if month == 2 and day == 29:
        return year % 4 == 0  # True of every year from 2000 to 2099.
    return 1 <= month <= 12 and 1 <= day <= _DAYS_IN_MONTH[month - 1]


def _starts_with_root(text: str, length: i64) -> bool:
    if not 1 <= length <= MAX_ROOT_LENGTH:
        return False
    for place in range(length):
        letter: i64 = ord(text[place])
        if not (ord("A") <= letter <= ord("Z") or ord("0") <= letter <= ord("9")):
            return False
    return True


def _number(text: str, start: i64, end: i64) -> i64:
    """What the digits from `start` to before `end` make, or -1 if they are not all digits."""
    number: i64 = 0
    for place in range(start, end):
        letter: i64 = ord(text[place])
        if not ord("0") <= letter <= ord("9"):
            return -1
        number = 10 * number + letter - ord("0")
    return number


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
    day = expiry.year * 10_000 + expiry.month * 100 + expiry.day
    return root + str(day)[2:] + right + str(strike_thousandths).zfill(8)  # Compiled, a format is several times slower.


def root_of(symbol: str) -> str:
    return symbol[:-SUFFIX_LENGTH]


def expiry_of(symbol: str) -> str:
    """The expiry as YYMMDD."""
    return symbol[-SUFFIX_LENGTH:-9]
