"""The underlying: its own row among the series, and its name, kind and price."""

import re
from contextlib import suppress
from dataclasses import replace

from exchange.console.limits import max_length
from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import DecimalMark, date_readings, number_readings, read_number
from exchange.listings.calendar import YEARS
from exchange.listings.chains.blocks import filled
from exchange.listings.chains.chain import Underlying
from exchange.listings.chains.contracts import ticker
from exchange.listings.chains.entries import Entry
from exchange.listings.chains.evidence import WITH_NAME, is_uncommon_ticker
from exchange.listings.chains.figures import cents, is_empty, without_noise
from exchange.listings.chains.headings import NOT_AN_OPTION, PRICES, Field, meaning, read_right, right_of
from exchange.listings.models import OptionClass

IDENTITY = (Field.SYMBOL, Field.EXPIRY, Field.STRIKE, Field.RIGHT)
STATED_PRICE = re.compile(
    r"\W*(?:(?i:underlying|stock|spot|share|index|current)(?: (?i:price|last|close))*|[\^$]?[A-Z]{1,5}(?: (?i:last))?)"
    r"(?:[:=@ ]+[A-Z]{1,6})?[:=@ ]+\$?(\d[\d,.]*[.,]\d+)(?: .*)?"
)


def is_underlying(sides: list[Entry], roots: set[str], strikes: tuple[float, float]) -> bool:
    """Whether a row with no option symbol quotes the underlying. A series that lost one of its cells does not."""
    entry = next((side for side in sides if _prices(side)), sides[0])
    if NOT_AN_OPTION.fullmatch(entry(Field.RIGHT)):
        return True
    said = {field: entry(field) for field in IDENTITY if field in entry.leg.columns and not is_empty(entry(field))}
    if any(read_right(side(Field.RIGHT)) for side in sides) or number_readings(said.get(Field.STRIKE, "")):
        return False
    cells = filled(entry.row)
    if not any(map(number_readings, cells)):  # It has no quote today.
        return not date_readings(entry(Field.EXPIRY)) and ticker(entry(Field.SYMBOL) or entry(Field.ROOT)) in roots
    if len(cells) == 1:
        return False
    expires = any(day.year in YEARS for day in date_readings(said.pop(Field.EXPIRY, "")).values())
    names = [text for field, text in said.items() if field != Field.RIGHT]
    if not all(_names_it(text, roots) for text in names) or len(said.get(Field.RIGHT, "")) > 2:
        return False
    if names or (not expires and (any(map(NOT_AN_OPTION.fullmatch, cells)) or _in_other_column(entry, roots))):
        return True
    blank = sum(field in entry.leg.columns for field in IDENTITY) - expires
    prices = {tuple(_prices(side)) for side in sides} - {()}
    if blank < 2 or len(prices) != 1:
        return blank >= 2 and not prices and not expires and bool(entry(Field.UNDERLYING_PRICE))
    # With an expiry it may be a series that lost two cells, so its price must be like a strike.
    return not expires or 0.8 * strikes[0] <= max(number_readings(prices.pop()[0]).values()) <= 1.25 * strikes[1]


def _names_it(text: str, roots: set[str]) -> bool:
    first, _, rest = text.partition(" ")
    if first in roots and not re.search(r"\d", rest) and not right_of(rest):  # `XYZ Stock`, `XYZ NYSE`.
        return True
    root = ticker(text) or ""
    return bool(NOT_AN_OPTION.fullmatch(text)) or root in roots or (root.isalpha() and is_uncommon_ticker(text))


def _in_other_column(entry: Entry, roots: set[str]) -> bool:
    """Whether the ticker stands where the expiry should."""
    return _names_it(entry(Field.EXPIRY), roots)


def _prices(entry: Entry) -> list[str]:
    return [text for field in PRICES if number_readings(text := entry(field)) and not is_empty(text)]


def stated_price(row: Row) -> str:
    """The figure in a row such as `Underlying price: 48.62` or `XYZ 48.62`."""
    found = STATED_PRICE.fullmatch(" ".join(filled(row))[:300])
    first = row.cells[0].split(" ")[0].rstrip(":")
    is_label = first.isupper() and not (is_uncommon_ticker(first) or NOT_AN_OPTION.fullmatch(first))  # `BETA 1.20`.
    return found[1] if found and not is_label else ""


def named_root(entry: Entry) -> str | None:
    texts = (entry(field) for field in (Field.ROOT, *IDENTITY))
    return next((ticker(text) for text in texts if _is_ticker(text, entry)), None)


def _is_ticker(text: str, entry: Entry) -> bool:
    if is_empty(text) or NOT_AN_OPTION.fullmatch(text) or not ticker(text):
        return False
    return text in (entry(Field.ROOT), entry(Field.SYMBOL)) or (len(text) > 2 and is_uncommon_ticker(text))


def price_in_row(entry: Entry, mark: DecimalMark | None) -> int | None:
    """Its last sale, else its midpoint, else the only figure that the row has."""
    last, bid, ask, mid = (price_cents(entry(field), mark) for field in PRICES)
    figures = [cell for cell in entry.row.cells if number_readings(cell) and not is_empty(cell)]
    return (
        price_cents(entry(Field.UNDERLYING_PRICE), mark)
        or last
        or ((bid + ask + 1) // 2 if bid and ask else mid)
        or price_cents(figures[0] if len(figures) == 1 else stated_price(entry.row), mark)
    )


def price_cents(text: str, mark: DecimalMark | None) -> int | None:
    with suppress(ValueError):
        if 0 < (price := read_number(text, mark)) < 10**7:
            return cents(without_noise(price))
    return None


def underlying_of(titles: list[Row], mark: DecimalMark | None) -> Underlying:
    underlying = _named(titles, mark)
    return replace(underlying, last_cents=underlying.last_cents or price_cents(_price_in_titles(titles), mark))


def _named(titles: list[Row], mark: DecimalMark | None) -> Underlying:
    """From a first title such as `XYZ (Xylo Corp),50.25,-0.10` or `Xylo Corp,Last: 50.25`."""
    for row in titles[:2]:
        if len(cells := filled(row)) < 2 or not (re.match(r"(?i)last.*\d", cells[1]) or WITH_NAME.match(cells[0])):
            continue
        name = re.sub(r"^\S+ \((.*)\)$", r"\1", cells[0])[: max_length(OptionClass, "name")]
        said = set(lowercase_words(name))
        kind = "etf" if said & {"etf", "fund"} else "index" if "index" in said or cells[0][0] == "^" else "equity"
        return Underlying(name, kind, price_cents(cells[1].rpartition(":")[2], mark))
    is_index = any(re.search(r" for [$^][A-Z]", row.cells[0]) for row in titles[:1])
    return Underlying(kind="index") if is_index else Underlying()


def _price_in_titles(titles: list[Row]) -> str:
    """From `Underlying price: 48.62`, or from a small table under the title `Underlying`."""
    for position, row in enumerate(titles[:50]):
        if row.cells[0].lower().startswith(("underlying", "spot", "stock", "share")) and (price := stated_price(row)):
            return price
        if len(row.cells) == 1 and NOT_AN_OPTION.fullmatch(row.cells[0]) and position + 2 < len(titles):
            for heading, text in zip(titles[position + 1].cells, titles[position + 2].cells, strict=False):
                if (found := meaning(heading)) and found.field == Field.LAST:
                    return text
    return ""
