"""The part of a form that stops a far price until it is confirmed. `floor/parts/far_price.html` draws it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms

from exchange.console.errors import Refusal
from exchange.engine.messages.answers import OpeningRow, Top
from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price
from exchange.floor import far_prices, live_market
from exchange.floor.far_prices import Reference, Tolerance, reference

#: The slips that a suggestion undoes: the point left out, or typed one place off.
_SHIFTS = ((1, 100), (1, 10), (10, 1), (100, 1))


class Comparison(NamedTuple):
    reference: Reference
    deviation: str
    decides: bool


class FarPrice(NamedTuple):
    field: forms.BoundField
    cents: int
    comparisons: list[Comparison]
    meant_cents: int | None


@dataclass(frozen=True)
class Doubt:
    """The far prices of one form. `token` is the value of the box that confirms them, and fits no others."""

    prices: list[FarPrice]
    tolerance: Tolerance
    token: str
    confirmed: bool

    @property
    def figures(self) -> str:
        return " and ".join(f"${format_price(each.cents)}" for each in self.prices)


class PricedForm(forms.Form):
    """A form whose `price_names` fields name prices at which a series is to trade."""

    price_names: tuple[str, ...] = ("price",)
    doubt: Doubt | None = None

    def weigh_prices(self, top: Top | None, opening: OpeningRow | None = None) -> Doubt | None:
        """Once the form has been cleaned, with or without faults in its other fields."""
        data: dict[str, Any] = self.cleaned_data
        typed = {name: data[name] for name in self.price_names if data.get(name)}
        if top is None or not typed:
            return None
        tolerance, references = far_prices.tolerance(), _references(top, opening)
        decisive = tolerance.choose(*references)
        far = [
            FarPrice(
                self[name],
                cents,
                [Comparison(each, each.deviation(cents), each is decisive) for each in references if each],
                _meant_cents(cents, decisive, tolerance),
            )
            for name, cents in typed.items()
            if decisive and tolerance.is_far(cents, decisive)
        ]
        token = " ".join([top.series, *(format_price(each.cents) for each in far)])
        return Doubt(far, tolerance, token, self.data.get("confirmed_price") == token) if far else None

    def require_near_or_confirmed(self, symbol: str, *, opening: bool = False) -> None:
        """Call it just before the service. It refuses a far price whose box has not been ticked."""
        if not any(self.cleaned_data.get(name) for name in self.price_names):
            return
        option_class = live_market.class_of(symbol)
        row = live_market.unopened_rows(option_class, [symbol]).get(symbol) if opening else None
        self.doubt = self.weigh_prices(live_market.tops(option_class, [symbol]).get(symbol), row)
        if self.doubt and not self.doubt.confirmed:
            raise Refusal("far_price", "Nothing was sent. Correct the price, or tick the box to confirm it.")


def _references(top: Top, opening: OpeningRow | None) -> list[Reference | None]:
    """The market, and then what stands in for it, the best first. A series that is not open displays no quotes."""
    bid = max(filter(None, (top.bid, top.away_bid)), default=None)
    ask = min(filter(None, (top.ask, top.away_ask)), default=None)
    return [
        reference("The market", bid, ask),
        reference("The last sale", top.last),
        reference("The previous close", top.prev_close)
        or reference("The closing quote", top.closing_bid, top.closing_ask),
        reference("The acceptable range", opening.range_low, opening.range_high) if opening else None,
    ]


def _meant_cents(cents: int, decisive: Reference, tolerance: Tolerance) -> int | None:
    shifted = [cents * times // over for times, over in _SHIFTS if cents % over == 0]
    near = [each for each in shifted if each <= MAX_PRICE_CENTS and not tolerance.is_far(each, decisive)]
    return min(near, key=lambda each: abs(decisive.percent_off(each)), default=None)
