"""Readers for single fields. Each takes the value and the field's name, and raises Invalid naming that field."""

from typing import Final

from exchange.engine.messages import symbols
from exchange.engine.messages.errors import Invalid, invalid, shown
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import parse_price
from exchange.engine.messages.times import parse_time
from exchange.engine.messages.vocabulary import Message

MAX_NAME_LENGTH: Final = 64
MAX_REMEMBERED: Final = 200_000
# Texts already found valid. The same few prices and symbols arrive all day.
_CENTS: Final[dict[str, int]] = {}
_CODES: Final[set[str]] = set()
_ROOTS: Final[set[str]] = set()
_SYMBOLS: Final[set[str]] = set()


def _wrong(value: object, field: str, wanted: str) -> Invalid:
    return invalid(field, f"is required and must be {wanted}" if value is None else f"must be {wanted}")


def name(value: object, field: str) -> str:
    """A participant's code or an order's id."""
    if isinstance(value, str) and 0 < len(value) <= MAX_NAME_LENGTH and value.isprintable():
        return value
    raise _wrong(value, field, f"text of 1 to {MAX_NAME_LENGTH} printable characters")


def participant(value: object, field: str) -> str:
    if isinstance(value, str) and value in _CODES:
        return value
    code = name(value, field)
    _remember(_CODES, code)
    return code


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


def price(value: object, field: str, lowest: int = 1) -> int:
    if not isinstance(value, str):
        raise _wrong(value, field, 'a decimal string, such as "1.05"')
    cents = _CENTS.get(value)
    if cents is None:
        try:
            cents = parse_price(value)
        except ValueError as error:
            raise invalid(field, str(error)) from None
        if len(_CENTS) < MAX_REMEMBERED and len(value) <= len("99999.99"):
            _CENTS[value] = cents
    if cents < lowest:
        raise invalid(field, "must be at least 0.01")
    return cents


def root(value: object, field: str) -> str:
    if isinstance(value, str) and value in _ROOTS:
        return value
    if not isinstance(value, str) or not symbols.is_root(value):
        raise _wrong(value, field, "an option root of one to six capital letters or digits")
    _remember(_ROOTS, value)
    return value


def symbol(value: object, field: str) -> str:
    if not isinstance(value, str):
        raise _wrong(value, field, "a compact OSI symbol")
    if value not in _SYMBOLS:
        try:
            symbols.parse(value)
        except ValueError as error:
            raise invalid(field, str(error)) from None
        _remember(_SYMBOLS, value)
    return value


def _remember(valid: set[str], text: str) -> None:
    if len(valid) >= MAX_REMEMBERED:
        valid.clear()
    valid.add(text)


def time(value: object, field: str) -> int:
    if not isinstance(value, str):
        raise _wrong(value, field, "an RFC 3339 time")
    try:
        return parse_time(value)
    except ValueError as error:
        raise invalid(field, str(error)) from None


def items(value: object, field: str, fewest: int, most: int) -> list[object]:
    if isinstance(value, list) and fewest <= len(value) <= most:
        return value
    raise _wrong(value, field, f"a list of {fewest} to {most} entries")


def record(value: object, field: str) -> Message:
    if isinstance(value, dict):
        return value
    raise _wrong(value, field, "an object")


def only(message: Message, known: frozenset[str], prefix: str = "") -> None:
    for field in message:
        if field not in known:
            raise invalid(prefix + shown(field), "is not a known field")
