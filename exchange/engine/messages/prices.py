"""Prices are whole cents; Rule 1034 says which of them may be quoted."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

MAX_PRICE_CENTS: Final = 9_999_999
INCREMENT_BREAK_CENTS: Final = 300
# The step under $3.00, and the step from $3.00.
INCREMENTS: Final[dict[str, tuple[int, int]]] = {"standard": (5, 10), "penny": (1, 5), "penny_all": (1, 1)}
COMMON_CENTS: Final = 50_000
NOT_A_PRICE: Final = -1
_TEXTS: Final = [""] * COMMON_CENTS  # Filled as they are used.


@mypyc_attr(native_class=False)
class Price(int):
    """Cents, in a message. It counts as an int, and prints and travels as dollars: "1.05"."""

    __slots__ = ()

    def __str__(self) -> str:
        return format_price(self)

    def __repr__(self) -> str:
        return f"Price({int(self)})"


_PRICES: Final[list[Price | None]] = [None] * COMMON_CENTS  # Made as they are used.


def price_of(cents: i64) -> Price:
    """`Price(cents)`, without making a new object for a common price."""
    if not 0 <= cents < COMMON_CENTS:
        return Price(cents)
    price = _PRICES[cents]
    if price is None:
        price = _PRICES[cents] = Price(cents)
    return price


def parse_price(text: str) -> int:
    """Cents for a decimal string of at most two places, from "0.00" to "99999.99"; otherwise ValueError."""
    dollars, point, fraction = text.partition(".")
    digits = dollars + fraction
    if not (dollars and digits.isascii() and digits.isdigit()) or len(fraction) > 2 or (point and not fraction):
        raise ValueError("must be a decimal with at most two places, such as 1.05")
    if len(dollars.lstrip("0")) > 5:
        raise ValueError("must be at most 99999.99")
    return int(dollars[-5:] + fraction.ljust(2, "0"))


def cents_in(text: str) -> i64:
    """Cents for a price written exactly as `format_price` writes it; otherwise NOT_A_PRICE."""
    length: i64 = len(text)
    point = length - 3
    if not 1 <= point <= 5:
        return NOT_A_PRICE
    cents: i64 = 0
    for place in range(length):
        letter: i64 = ord(text[place])
        if ord("0") <= letter <= ord("9") and place != point:
            cents = 10 * cents + letter - ord("0")
        elif letter != ord(".") or place != point:
            return NOT_A_PRICE
    if point > 1 and ord(text[0]) == ord("0"):
        return NOT_A_PRICE
    return cents


def format_price(cents: int) -> str:
    common = 0 <= cents < COMMON_CENTS
    text = _TEXTS[cents] if common else ""
    if not text:
        text = f"{cents // 100}.{cents % 100:02d}"
        if common:
            _TEXTS[cents] = text
    return text


def price_or_none(cents: i64) -> Price | None:
    """In the engine's state 0 stands for no price. In a message None does."""
    return price_of(cents) if cents else None


def cents_of(price: Price | None) -> i64:
    """The inverse of `price_or_none`."""
    if price is None:
        return 0
    cents: int = price
    return cents + 0  # A plain int. Once compiled, `int(price)` would be the slowest step of a quote.


class Increments:
    """The valid prices of a class. Each method is arithmetic: none steps from tick to tick."""

    def __init__(self, name: str) -> None:
        self.lowest: i64 = INCREMENTS[name][0]
        self.upper_step: i64 = INCREMENTS[name][1]

    def step(self, cents: i64) -> i64:
        return self.lowest if cents < INCREMENT_BREAK_CENTS else self.upper_step

    def allows(self, cents: i64) -> bool:
        return cents % (self.lowest if cents < INCREMENT_BREAK_CENTS else self.upper_step) == 0

    def at_or_below(self, cents: i64) -> i64:
        return cents - cents % self.step(cents)

    def at_or_above(self, cents: i64) -> i64:
        return cents + -cents % self.step(cents)

    def below(self, cents: i64) -> i64:
        """The next lower valid price; 0 under the lowest."""
        return self.at_or_below(cents - 1)

    def above(self, cents: i64) -> i64:
        return self.at_or_above(cents + 1)
