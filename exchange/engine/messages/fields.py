"""Readers for single fields. Each takes the value and the field's name, and raises Invalid naming that field."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from exchange.engine.messages import symbols
from exchange.engine.messages.base import Wire
from exchange.engine.messages.errors import Invalid, invalid, shown
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import NOT_A_PRICE, Price, cents_in, parse_price, price_of
from exchange.engine.messages.times import Time, parse_time

Reader = Callable[[object, str], object]

ABSENT: Final = object()
"""What a reader is given for a required field that was left out."""

MAX_NAME_LENGTH: Final = 64
MAX_TIMES_REMEMBERED: Final = 100
_TIMES: Final[dict[str, Time]] = {}  # A batch's events have the same few.


def _wrong(value: object, field: str, wanted: str) -> Invalid:
    missing = value is None or value is ABSENT
    return invalid(field, f"is required and must be {wanted}" if missing else f"must be {wanted}")


def is_name(text: str) -> bool:
    length: i64 = len(text)
    if not 0 < length <= MAX_NAME_LENGTH:
        return False
    for place in range(length):
        letter: i64 = ord(text[place])
        if not ord(" ") <= letter <= ord("~"):
            return text.isprintable()
    return True


def name(value: object, field: str) -> str:
    """A participant's code or an order's id."""
    if isinstance(value, str) and is_name(value):
        return value
    raise _wrong(value, field, f"text of 1 to {MAX_NAME_LENGTH} printable characters")


def whole(value: object, field: str, low: int, high: int) -> int:
    if type(value) is int and low <= value <= high:
        return value
    raise _wrong(value, field, f"a whole number from {low} to {high}")


def size(value: object, field: str) -> int:
    if type(value) is int:
        contracts: int = value
        if 0 < contracts <= MAX_SIZE:
            return contracts
    raise _wrong(value, field, f"a whole number from 1 to {MAX_SIZE}")


def flag(value: object, field: str) -> bool:
    if isinstance(value, bool):
        return value
    raise _wrong(value, field, "true or false")


def choice(value: object, field: str, choices: tuple[str, ...]) -> str:
    for known in choices:
        if value == known:
            return known
    raise _wrong(value, field, f"one of {', '.join(choices)}")


def bid(value: object, field: str) -> Price:
    """A price that may be zero."""
    if not isinstance(value, str):
        raise _wrong(value, field, 'a decimal string, such as "1.05"')
    cents = cents_in(value)
    if cents != NOT_A_PRICE:
        return price_of(cents)
    try:
        return price_of(parse_price(value))
    except ValueError as error:
        raise invalid(field, str(error)) from None


def price(value: object, field: str) -> Price:
    read = bid(value, field)
    if not read:
        raise invalid(field, "must be at least 0.01")
    return read


def root(value: object, field: str) -> str:
    if isinstance(value, str) and symbols.is_root(value):
        return value
    raise _wrong(value, field, "an option root of one to six capital letters or digits")


def symbol(value: object, field: str) -> str:
    if not isinstance(value, str):
        raise _wrong(value, field, "a compact OSI symbol")
    if not symbols.is_symbol(value):
        try:
            symbols.parse(value)
        except ValueError as error:
            raise invalid(field, str(error)) from None
    return value


def time(value: object, field: str) -> Time:
    if not isinstance(value, str):
        raise _wrong(value, field, "an RFC 3339 time")
    known = _TIMES.get(value)
    if known is None:
        try:
            known = Time(parse_time(value))
        except ValueError as error:
            raise invalid(field, str(error)) from None
        if len(_TIMES) >= MAX_TIMES_REMEMBERED:
            _TIMES.clear()
        _TIMES[value] = known
    return known


def items(value: object, field: str, fewest: int, most: int) -> list[object]:
    if isinstance(value, list) and fewest <= len(value) <= most:
        return value
    raise _wrong(value, field, f"a list of {fewest} to {most} entries")


def record(value: object, field: str) -> Wire:
    if isinstance(value, dict):
        return value
    raise _wrong(value, field, "an object")


def only(message: Wire, known: frozenset[object], prefix: str = "") -> None:
    if not known.issuperset(message):
        unknown = next(field for field in message if field not in known)
        raise invalid(prefix + shown(unknown), "is not a known field")


def one_of(choices: tuple[str, ...]) -> Reader:
    return lambda value, field: choice(value, field, choices)


def between(low: int, high: int) -> Reader:
    return lambda value, field: whole(value, field, low, high)


def code(most: int) -> Reader:
    """For a code that goes on to other firms' systems, which may know only ASCII."""

    def read(value: object, field: str) -> object:
        if isinstance(value, str) and 0 < len(value) <= most:
            text: str = value
            if text.isascii() and text.isprintable() and text == text.strip():
                return text
        raise invalid(field, f"must be 1 to {most} printable ASCII characters, with no space at either end")

    return read


def names_or_null(most: int) -> Reader:
    def read(value: object, field: str) -> object:
        if value is ABSENT:
            raise invalid(field, "is required: a list, or null to lift the limit")
        return None if value is None else [name(each, field) for each in items(value, field, 0, most)]

    return read


def one_or_more_symbols(most: int) -> Reader:
    def read(value: object, field: str) -> object:
        listed = [value] if isinstance(value, str) else items(value, field, 0, most)
        return [symbol(each, field) for each in listed]

    return read


class Records:
    """Stands in for the reader of a list of messages, no two of which may have the same `unique` field."""

    def __init__(self, fewest: int, most: int, unique: str) -> None:
        self.fewest = fewest
        self.most = most
        self.unique = unique
