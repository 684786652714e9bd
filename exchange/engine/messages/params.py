"""A class's parameters: their defaults, their ranges and what each means."""

from typing import Any, Final

from mypy_extensions import i64

from exchange.engine.messages.errors import invalid, shown
from exchange.engine.messages.prices import INCREMENTS

MAX_SIZE: Final = 999_999
DAY_MS: Final = 86_400_000

ParamValues = dict[str, Any]
"""Parameters by name. Each value is true or false, a whole number or one of CHOICES."""

DEFAULTS: Final[ParamValues] = {
    "streaming": True,
    "increments": "standard",
    "min_quote_size": 10,
    "equal_weight": 50,
    "small_order_size": 5,
    "enhanced_specialist": False,
    "directed_percent": 40,
    "auto_execution": True,
    "book_match": True,
    "opening_protects_quotes": True,
    "opening_band": True,
    "range_low_percent": 75,
    "range_high_percent": 125,
    "quorum_wait_ms": 120_000,
    "imbalance_interval_ms": 5_000,
    "counting_period_ms": 1_000,
    "wheel_lot": 10,
    "disengagement_size": 100,
    "rot_series_percent": 20,
}
# Whole numbers, both ends included. A parameter in neither RANGES nor CHOICES is true or false.
RANGES: Final[dict[str, tuple[int, int]]] = {
    "min_quote_size": (1, MAX_SIZE),
    "equal_weight": (0, 100),
    "small_order_size": (1, MAX_SIZE),
    "directed_percent": (0, 100),
    "range_low_percent": (0, 100),
    "range_high_percent": (100, 100_000),
    "quorum_wait_ms": (1, DAY_MS),
    "imbalance_interval_ms": (1, DAY_MS),
    "counting_period_ms": (1, DAY_MS),
    "wheel_lot": (1, MAX_SIZE),
    "disengagement_size": (1, MAX_SIZE),
    "rot_series_percent": (0, 100),
}
CHOICES: Final[dict[str, tuple[str, ...]]] = {"increments": tuple(INCREMENTS)}
ONLY_WHILE_CLOSED: Final = ("streaming", "increments")
MEANINGS: Final[dict[str, str]] = {
    "streaming": "SQTs and RSQTs may quote; otherwise only the specialist does, and the Wheel applies",
    "increments": "Which prices are valid (Rule 1034)",
    "min_quote_size": "Fewest contracts on a priced side of a quote",
    "equal_weight": "Percent of an allocation shared equally; the rest goes by size",
    "small_order_size": "Largest order that goes whole to the specialist",
    "enhanced_specialist": "The specialist gets 60%, 40% or 30% against one, two or more market makers",
    "directed_percent": "Percent of a directed order that its market maker is entitled to",
    "auto_execution": "Orders execute automatically",
    "book_match": "Orders execute automatically at prices where the specialist has no quote",
    "opening_protects_quotes": "An opening price must fill every better-priced quote",
    "opening_band": "A series first opens within its closing quote, widened by the underlying's move",
    "range_low_percent": "Lowest opening price, in percent of the lowest quote bid",
    "range_high_percent": "Highest opening price, in percent of the highest quote offer",
    "quorum_wait_ms": "Milliseconds after which one 100% participant's quote can open a series",
    "imbalance_interval_ms": "Milliseconds between imbalance notices",
    "counting_period_ms": "Milliseconds for which locked quotes stand before they trade",
    "wheel_lot": "Most contracts in one turn of the Wheel",
    "disengagement_size": "Contracts in 15 seconds above which a non-streaming class disengages",
    "rot_series_percent": "Percent of the open series that a non-SQT ROT owing electronic quotes must quote",
}


def check(params: object, field: str = "params") -> ParamValues:
    """A copy of `params` if every name is known and every value in range; otherwise Invalid."""
    if not isinstance(params, dict):
        raise invalid(field, "must be an object")
    for name, value in params.items():
        named = f"{field}.{shown(name)}"
        if name not in DEFAULTS:
            raise invalid(named, "is not a parameter")
        if name in RANGES:
            low, high = RANGES[name]
            if type(value) is not int or not low <= value <= high:
                raise invalid(named, f"must be a whole number from {low} to {high}")
        elif name in CHOICES:
            if value not in CHOICES[name]:
                raise invalid(named, f"must be one of {', '.join(CHOICES[name])}")
        elif type(value) is not bool:
            raise invalid(named, "must be true or false")
    return dict(params)


class Params:
    """The values in force, as attributes."""

    def __init__(self, changes: ParamValues) -> None:
        values = DEFAULTS | changes
        self.values = values
        self.streaming: bool = values["streaming"]
        self.increments: str = values["increments"]
        self.min_quote_size: i64 = values["min_quote_size"]
        self.equal_weight: i64 = values["equal_weight"]
        self.small_order_size: i64 = values["small_order_size"]
        self.enhanced_specialist: bool = values["enhanced_specialist"]
        self.directed_percent: i64 = values["directed_percent"]
        self.auto_execution: bool = values["auto_execution"]
        self.book_match: bool = values["book_match"]
        self.opening_protects_quotes: bool = values["opening_protects_quotes"]
        self.opening_band: bool = values["opening_band"]
        self.range_low_percent: i64 = values["range_low_percent"]
        self.range_high_percent: i64 = values["range_high_percent"]
        self.quorum_wait_ms: i64 = values["quorum_wait_ms"]
        self.imbalance_interval_ms: i64 = values["imbalance_interval_ms"]
        self.counting_period_ms: i64 = values["counting_period_ms"]
        self.wheel_lot: i64 = values["wheel_lot"]
        self.disengagement_size: i64 = values["disengagement_size"]
        self.rot_series_percent: i64 = values["rot_series_percent"]
