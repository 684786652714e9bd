"""The dates in a title or a group's row, and the year that they give to a short date such as `Jan 15` below it."""

import calendar
import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import MONTHS, REMARK, date_readings

SETTLEMENT_LAG_DAYS = 3  # Vendors differ on whether an expiry is the last trading day or the day after.
MONTH = r"[^\W\d_]{3,10}\.?"
DATE = re.compile(
    rf"(?=(\b\d{{4}}[-/.]\d\d?[-/.]\d\d?|\b\d\d?[-/.]\d\d?[-/.]\d{{2,4}}|\b20\d{{6}}\b"
    rf"|\b{MONTH}[ -]?\d\d?(?:st|nd|rd|th)?[, '’-]+\d{{2,4}}\b"
    rf"|\b\d\d?(?:st|nd|rd|th|\.)?[ -]?{MONTH}[, '’-]*\d{{2,4}}\b))"
)
MONTH_AND_YEAR = re.compile(rf"\b({MONTH})[ ,-]*(?:20|['’])(\d\d)\b")


class Period(NamedTuple):
    first: date
    last: date


def dates_in(text: str) -> list[re.Match[str]]:
    """Each date is group 1 of its match. Matches may overlap, so that `Expiry 15 01` does not hide what follows."""
    found: list[re.Match[str]] = []
    for match in DATE.finditer(text):
        if date_readings(match[1]) and (not found or match.start() >= found[-1].end(1)):
            found.append(match)
    return found


@lru_cache(maxsize=1024)
def periods_in(text: str) -> tuple[Period, ...]:
    """The days around each date, the week from it if the text speaks of one, or else each month that it names."""
    days = [day for found in dates_in(text) for day in date_readings(found[1]).values()]
    lag = timedelta(SETTLEMENT_LAG_DAYS)
    ahead = timedelta(6) if "week" in lowercase_words(text) else lag
    if days:
        return tuple(Period(day - lag, day + ahead) for day in days)
    months = [
        (2000 + int(year), MONTHS[word])
        for name, year in MONTH_AND_YEAR.findall(text)
        if (word := "".join(lowercase_words(name))) in MONTHS
    ]
    return tuple(Period(date(*month, 1), date(*month, calendar.monthrange(*month)[1])) for month in months)


@lru_cache(maxsize=1024)
def within(text: str, periods: tuple[Period, ...]) -> date | None:
    """The one day in these periods that `Jan 15`, `15-Jan` or `1/15` can be."""
    parts = lowercase_words(REMARK.sub(" ", text[:40]))
    numbers = [int(part) for part in parts if part.isdigit() and len(part) <= 2]
    months = [MONTHS[part] for part in parts if part in MONTHS]
    if months:
        readings = [(months[-1], numbers[0])] if len(numbers) == 1 else []
    else:
        readings = [(numbers[0], numbers[1]), (numbers[1], numbers[0])] if len(numbers) == 2 else []
    days = set()
    for first, last in periods:
        for year in {first.year, last.year}:
            for month, number in readings:
                with suppress(ValueError):
                    if first <= (day := date(year, month, number)) <= last:
                        days.add(day)
    return days.pop() if len(days) == 1 else None


def is_day_of(text: str, expiry: date) -> bool:
    """Whether `Jan 15` or `1/15` is this expiry without its year, or `Jan 27` without its day."""
    parts = lowercase_words(text[:40])
    numbers = {int(part) for part in parts if part.isdigit()}
    same_month = any(MONTHS.get(part) == expiry.month for part in parts)
    if same_month and numbers in ({expiry.year}, {expiry.year % 100}):
        return True
    return within(text, (Period(expiry, expiry),)) is not None
