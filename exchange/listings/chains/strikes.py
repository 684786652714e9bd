"""Detects strikes given in thousandths of a dollar (52500 for 52.5), as research databases keep them."""

from decimal import Decimal
from statistics import median

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import number_readings
from exchange.listings.chains.entries import Entry
from exchange.listings.chains.figures import without_noise
from exchange.listings.chains.headings import Field

ENOUGH_STRIKES = 8


def in_thousandths(entries: list[Entry], header: Row) -> bool:
    strikes = _figures(entries, Field.STRIKE)
    if not strikes or min(strikes) < 500 or any(strike % 10 for strike in strikes):
        return False
    headings = [set(lowercase_words(cell)) for cell in header.cells]
    if any("strike" in heading and heading & {"1000", "milli", "thousandths"} for heading in headings):
        return True
    if underlying := _figures(entries, Field.UNDERLYING_PRICE):
        return median(strikes) > 100 * median(underlying)
    too_high_for_dollars = 10 * sum(strike >= 100_000 for strike in strikes) > len(strikes)
    # The databases that call the right `cp_flag` all keep strikes this way.
    return too_high_for_dollars or {"cp", "flag"} in headings or _dwarf_the_prices(strikes, entries)


def may_be_thousandths(entries: list[Entry]) -> bool:
    """Whether the strikes would make sense either way, and no symbol or underlying's price says which."""
    strikes = _figures(entries, Field.STRIKE)
    if not strikes or min(strikes) < 500 or any(strike % 500 for strike in strikes):
        return False
    return not any(entry.contract for entry in entries) and not _figures(entries, Field.UNDERLYING_PRICE)


def _dwarf_the_prices(strikes: list[Decimal], entries: list[Entry]) -> bool:
    """Whether the strikes lie too far apart to be dollars, given the options' prices.

    The lowest strike's call and the highest strike's put are together worth at least the distance between them.
    """
    prices = _figures(entries, Field.ASK) or _figures(entries, Field.LAST)
    if len(strikes) < ENOUGH_STRIKES or not prices or any(strike % 250 for strike in strikes):
        return False
    return max(strikes) - min(strikes) > 400 * max(prices)


def _figures(entries: list[Entry], field: Field) -> list[Decimal]:
    numbers = (number_readings(text).get(".") for text in {entry(field) for entry in entries})
    return [without_noise(number) for number in numbers if number and 0 < number < 10**9]
