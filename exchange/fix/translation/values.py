"""Prices, quantities, times and text as FIX writes them. No number passes through a float."""

import re
from typing import TypeVar

from exchange.console.errors import Refusal
from exchange.engine.messages.prices import format_price
from exchange.fix.codec import Message

MAX_TEXT_LENGTH = 2_000
MAX_SHOWN_LENGTH = 40
AVERAGE_PLACES = 6

T = TypeVar("T")

_DECIMAL = re.compile(r"(?=\.?[0-9])0{0,20}([0-9]{0,12})(?:\.([0-9]{0,30}))?")
_UNPRINTABLE = re.compile(r"[^ -~]")


def scaled(text: str, places: int) -> int | None:
    """A decimal times ten to the power of `places`, if that is a whole number and not negative."""
    found = _DECIMAL.fullmatch(text)
    if found is None:
        return None
    fraction = (found[2] or "").rstrip("0")
    return int(f"0{found[1]}{fraction.ljust(places, '0')}") if len(fraction) <= places else None


def cents(message: Message, tag: int, name: str) -> int | None:
    if (text := message.get(tag)) is None:
        return None
    if (amount := scaled(text, 2)) is None:
        raise Refusal("invalid", f"{name} ({tag}) must be in whole cents and not negative, not {shown(text)}.")
    return amount


def contracts(message: Message, tag: int, name: str) -> int | None:
    if (text := message.get(tag)) is None:
        return None
    if (count := scaled(text, 0)) is None:
        raise Refusal("invalid", f"{name} ({tag}) must be a number of contracts, not {shown(text)}.", field="size")
    return count


def average(total_cents: int, size: int) -> str:
    """AvgPx, rounded half up, with at least two decimal places."""
    if not size:
        return "0"
    if not total_cents % size:
        return format_price(total_cents // size)
    dollars, fraction = divmod((2 * total_cents * 10 ** (AVERAGE_PLACES - 2) + size) // (2 * size), 10**AVERAGE_PLACES)
    return f"{dollars}.{f'{fraction:0{AVERAGE_PLACES}}'.rstrip('0'):0<2}"


def time_of(at: str) -> str:
    """A report's time, `2027-01-04T13:30:00.000Z`, as a UTCTimestamp."""
    return f"{at[:4]}{at[5:7]}{at[8:10]}-{at[11:23]}"


def in_parts(items: list[T], most: int) -> list[list[T]]:
    return [items[start : start + most] for start in range(0, len(items), most)]


def shown(value: str) -> str:
    """A firm's own value, for quoting in a sentence."""
    return plain(value[:MAX_SHOWN_LENGTH])


def plain(text: str) -> str:
    """Fit for Text (58)."""
    return _UNPRINTABLE.sub("?", text[:MAX_TEXT_LENGTH])
