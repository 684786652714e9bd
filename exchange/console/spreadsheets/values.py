"""Dates and numbers as people spell them.

`01/02/2027` and `1,250` each have two readings. A whole file shows which is meant, so the order of dates and the
decimal mark are found from all its values first. Where they do not show it, reading raises `Ambiguous`.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from exchange.console.spreadsheets.rows import Number, lowercase_words

DateOrder = Literal["mdy", "dmy", "ymd"]
DecimalMark = Literal[".", ","]
DATE_ORDERS: tuple[DateOrder, ...] = ("mdy", "dmy", "ymd")

MONTH_NAMES = [
    "january januar janner janvier janv enero ene gennaio gen januari janeiro",
    "february februar fevrier fevr fev febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio maj",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august aout agosto ago augustus augusti",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dicembre dezembro",
]
MONTHS = {name: month for month, names in enumerate(MONTH_NAMES, 1) for name in (names[:3], *names.split())}
TIME_OF_DAY = re.compile(r"(?:T|\s|(?<=\d{4}):)\d{1,2}:\d\d.*")
REMARK = re.compile(r"\(.*?\)|:\d{1,4}$")  # "(Weekly)", or days to expiry after a colon.
EXCEL_EPOCH = date(1899, 12, 30)
CURRENCY = re.compile(r"US\$|[$€£¥]|\b(?:USD|EUR|GBP|CHF|CAD)\b|[\s'’]")
NUMBER_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"[-+]?(?=\.?\d)(?:\d{0,18}|[1-9]\d{0,2}(?:,\d{3}){1,5})(?:\.\d*)?(?:[eE][-+]?\d{1,3})?", re.ASCII),
    ",": re.compile(r"[-+]?(?=,?\d)(?:\d{0,18}|[1-9]\d{0,2}(?:\.\d{3}){1,5})(?:,\d*)?(?:[eE][-+]?\d{1,3})?", re.ASCII),
}


class Ambiguous(ValueError):
    """A value with two readings, in a file that does not show which is meant."""


def quoted(text: str) -> str:
    """A cell, short and on one line, for a message."""
    short = text if len(text) <= 40 else text[:39] + "…"
    return f"“{''.join(character if character.isprintable() else ' ' for character in short)}”"


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[DateOrder | None, date]:
    """Every date that the text can be, by the order assumed; the key is None where its form leaves no doubt."""
    parts = lowercase_words(REMARK.sub(" ", TIME_OF_DAY.sub("", re.sub(r"(?<=\d)\.0+$", "", text[:80]))))
    numbers = [part for part in parts if part.isdigit()]
    months = [part for part in parts if part in MONTHS]
    forms: dict[DateOrder | None, tuple[str, str, str]] = {}
    if months and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        forms = {None: (year, str(MONTHS[months[-1]]), day)}
    elif len(numbers) == 3:
        forms = _numeric_forms(*numbers, dashed=text.count("-") >= 2)
    elif len(parts) == len(numbers) == 1:
        if counted := _counted_date(numbers[0]):
            return {None: counted}
        forms = _packed_forms(numbers[0])
    return {order: found for order, form in forms.items() if (found := _date(*form))}


def _numeric_forms(a: str, b: str, c: str, *, dashed: bool) -> dict[DateOrder | None, tuple[str, str, str]]:
    if len(a) == 4:
        return {None: (a, b, c)}
    forms: dict[DateOrder | None, tuple[str, str, str]] = {"mdy": (c, a, b), "dmy": (c, b, a)}
    if dashed:  # 27-01-15 may be ISO with a short year.
        forms["ymd"] = (a, b, c)
    return forms


def _packed_forms(digits: str) -> dict[DateOrder | None, tuple[str, str, str]]:
    if len(digits) == 6:
        return {None: (digits[:2], digits[2:4], digits[4:])}  # YYMMDD, as in an option symbol.
    if len(digits) != 8:
        return {}
    if _date(digits[:4], digits[4:6], digits[6:]):
        return {None: (digits[:4], digits[4:6], digits[6:])}
    return _numeric_forms(digits[:2], digits[2:4], digits[4:], dashed=False)


def _counted_date(digits: str) -> date | None:
    """The date that a plain number stands for: a spreadsheet's day number, or Unix time in seconds or finer."""
    if len(digits) == 5 and 30_000 < int(digits) < 73_000:
        return EXCEL_EPOCH + timedelta(days=int(digits))
    return datetime.fromtimestamp(int(digits[:10]), UTC).date() if len(digits) in (10, 13, 16, 19) else None


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        full_year = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 70 else 2000)
        with suppress(ValueError):
            return date(full_year, int(month), int(day)) if 1900 <= full_year < 2200 else None
    return None


class DateReader:
    def __init__(self, samples: Iterable[str], order: DateOrder | None = None) -> None:
        self.stated = order
        doubtful = {
            text: readings for text in set(samples) if (readings := date_readings(text)) and None not in readings
        }
        # The orders that fit every date in the file; none, if it mixes them.
        self.orders = {order for order in DATE_ORDERS if all(order in readings for readings in doubtful.values())}
        if "dmy" in self.orders and all(text.count(".") >= 2 for text in doubtful):
            self.orders = {"dmy"}  # Where dates are written with points, the day comes first.

    def read(self, text: str) -> date:
        if self.stated == "ymd" and (short := re.fullmatch(r"(\d\d)\D(\d\d?)\D(\d\d?)", text)):
            text = f"20{short[1]}-{short[2]}-{short[3]}"
        readings = date_readings(text)
        if day := readings.get(None) or readings.get(self.stated):
            return day
        if not readings:
            raise ValueError(f"{quoted(text)} is not a date with a day, month and year")
        if self.stated:
            raise ValueError(f"{quoted(text)} is not a date in the order {self.stated}")
        first, *others = sorted(
            {day for order, day in readings.items() if order in self.orders} or {*readings.values()}
        )
        if others:
            raise Ambiguous(f"the date {quoted(text)} is ambiguous: it may be {first:%d %B %Y} or {others[0]:%d %B %Y}")
        return first


@lru_cache(maxsize=65_536)
def number_readings(text: str) -> dict[DecimalMark, Decimal]:
    """Every number that the text can be, by the decimal mark assumed."""
    bare = CURRENCY.sub("", text).replace("−", "-")
    return {
        mark: Decimal(bare.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in NUMBER_FORMS.items()
        if len(bare) <= 40 and form.fullmatch(bare)
    }


def decimal_mark(samples: Iterable[str]) -> DecimalMark | None:
    """The mark that the samples use, if those that show one all show the same."""
    texts = {text for text in samples if not isinstance(text, Number)}
    shown = {mark for text in texts if len(readings := number_readings(text)) == 1 for mark in readings}
    return shown.pop() if len(shown) == 1 else None


def read_number(text: str, mark: DecimalMark | None) -> Decimal:
    """`mark` settles a number with two readings; one with a single reading needs none."""
    readings = number_readings(text)
    if not readings:
        raise ValueError(f"{quoted(text)} is not a number")
    if isinstance(text, Number):
        mark = "."
    if mark in readings:
        return readings[mark]
    first, *others = sorted(set(readings.values()))
    if others:
        raise Ambiguous(f"the number {quoted(text)} is ambiguous: it may be {first} or {others[0]}")
    return first
