"""The figures of our own rules that a circular sets for the whole exchange, such as those on erroneous trades."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any, Literal

from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.console.limits import MAX_NAME_SHOWN
from exchange.engine.messages.prices import format_price, parse_price
from exchange.listings.models import Circular

#: Figures by name, as a circular stores them. Prices and the time of day are text.
Values = dict[str, Any]
RANGES = {"minutes": (1, 1440), "percent": (0, 1000)}


@dataclass(frozen=True)
class Figure:
    name: str
    label: str
    kind: Literal["minutes", "percent", "time", "price", "prices"]
    default: Any

    def show(self, value: Any) -> str:
        if self.kind in RANGES:
            return f"{value:,} min" if self.kind == "minutes" else f"{value:,}%"
        return ", ".join(value) if self.kind == "prices" else str(value)

    def checked(self, value: object) -> Any:
        """The value as it is stored, or ValueError."""
        if self.kind in RANGES:
            low, high = RANGES[self.kind]
            if type(value) is not int or not low <= value <= high:
                raise ValueError(f"must be a whole number from {low} to {high:,}")
            return value
        if self.kind == "time":
            if not isinstance(value, str) or not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", value):
                raise ValueError("must be a time of day, such as 08:30")
            return value
        if self.kind == "price":
            return format_price(_cents(value))
        if not isinstance(value, list) or len(value) != len(self.default):
            raise ValueError(f"must be a list of {len(self.default)} prices")
        cents = [_cents(each) for each in value]
        if self.name == "price_bands" and any(low >= high for low, high in pairwise(cents)):
            raise ValueError("must each be above the one before")
        return [format_price(each) for each in cents]


FIGURES = {
    figure.name: figure
    for figure in (
        Figure("filing_minutes", "Time to ask for a trade's review", "minutes", 15),
        Figure("customer_filing_minutes", "Time to ask, for a customer's order", "minutes", 30),
        Figure("official_until", "Officials may start a review, next trading day, until", "time", "08:30"),
        Figure("decision_minutes", "Time in which a ruling is due", "minutes", 30),
        Figure("appeal_minutes", "Time to appeal a ruling", "minutes", 30),
        Figure(
            "price_bands", "Bands of theoretical price", "prices", ["2.00", "5.00", "10.00", "20.00", "50.00", "100.00"]
        ),
        Figure(
            "distances",
            "Obvious error in each band",
            "prices",
            ["0.25", "0.40", "0.50", "0.80", "1.00", "1.50", "2.00"],
        ),
        Figure("small_adjustment", "Smaller adjustment of an error", "price", "0.15"),
        Figure("large_adjustment", "Larger adjustment of an error", "price", "0.30"),
        Figure("large_adjustment_from", "Larger adjustment applies from", "price", "3.00"),
        Figure("approval_growth_percent", "Growth in an opening's volume that needs approval again", "percent", 25),
    )
}
DEFAULTS: Values = {name: figure.default for name, figure in FIGURES.items()}


class Timetable:
    """Every circular that sets a figure, read in one query."""

    def __init__(self) -> None:
        setting = Circular.objects.filter(withdrawn_at=None).exclude(figures={})
        self.circulars = list(setting.order_by("effective_on", "id"))

    def at(self, moment: datetime) -> Values:
        """A circular dated the day on which it is published does not reach back to that day's earlier trades."""
        day = timezone.localdate(moment)
        return _after(each for each in self.circulars if each.effective_on <= day and each.published_at <= moment)

    def before(self, circular: Circular) -> Values:
        """What a circular replaces. One that is not yet published follows all others of its date."""
        return _after(
            each
            for each in self.circulars
            if each.effective_on < circular.effective_on
            or (each.effective_on == circular.effective_on and (not circular.pk or each.pk < circular.pk))
        )


def in_force() -> Values:
    return Timetable().at(timezone.now())


def checked(values: Values) -> Values:
    """The figures as a circular stores them, if every name is known and every value sound."""
    sound = {}
    for name, value in values.items():
        field = f"figures.{name[:MAX_NAME_SHOWN]}"
        if name not in FIGURES:
            raise Refusal("invalid", "There is no such figure.", field=field)
        try:
            sound[name] = FIGURES[name].checked(value)
        except ValueError as error:
            raise Refusal("invalid", f"{FIGURES[name].label}: {error}.", field=field) from error
    return sound


def _after(circulars: Iterable[Circular]) -> Values:
    return DEFAULTS | {name: value for circular in circulars for name, value in circular.figures.items()}


def _cents(value: object) -> int:
    if not isinstance(value, str):
        raise ValueError('a price is a string, such as "0.25"')
    if not (cents := parse_price(value)):
        raise ValueError("must be above zero")
    return cents
