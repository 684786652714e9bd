"""Black's model of a European option on a forward. Prices are dollars a share; rates and volatilities are fractions.

The Greeks are Black-Scholes's, for an underlying that is worth the discounted forward. Whatever separates that from the
underlying's own price, such as the dividends to come, is taken as a fixed sum that does not move with it.
"""

import math
from typing import NamedTuple

DAYS_A_YEAR = 365
MIN_VOLATILITY, MAX_VOLATILITY = 0.001, 10.0
#: Less time value than this is rounding in the arithmetic, and says nothing of volatility.
MIN_TIME_VALUE = 1e-7
_TOLERANCE = 1e-10
_MAX_STEPS = 100  # Halving alone would reach the tolerance in about 50.
_ROOT_2, _ROOT_2_PI = math.sqrt(2), math.sqrt(math.tau)


class NoFit(Exception):
    """No volatility gives the price. The text completes "The price is ..."."""


class Greeks(NamedTuple):
    delta: float  # For a rise of $1 in the underlying.
    gamma: float  # The change in delta, for the same.
    theta: float  # For one calendar day.
    vega: float  # For one percentage point of volatility.


class Option(NamedTuple):
    """All that the model needs but a volatility. Strike, forward and years are above zero; `rate` is continuous."""

    is_call: bool
    strike: float
    forward: float
    years: float
    rate: float

    @property
    def discount(self) -> float:
        return math.exp(-self.rate * self.years)

    @property
    def payoff(self) -> float:
        """What it pays if the underlying ends at the forward."""
        return max(0.0, self.forward - self.strike if self.is_call else self.strike - self.forward)

    def moved(self, dollars: float) -> "Option":
        """The same option just after its underlying has moved so far. The forward stops at a cent."""
        return self._replace(forward=max(0.01, self.forward + dollars / self.discount))


def price(option: Option, volatility: float) -> float:
    low, high = sorted((option.forward, option.strike))
    return option.discount * (option.payoff + _time_value(low, high, volatility * math.sqrt(option.years)))


def greeks(option: Option, volatility: float) -> Greeks:
    sign, discount, root_years = 1 if option.is_call else -1, option.discount, math.sqrt(option.years)
    underlying, deviation = option.forward * discount, volatility * root_years
    d1 = math.log(option.forward / option.strike) / deviation + deviation / 2
    density = _density(d1)
    decay = underlying * density * volatility / (2 * root_years)
    interest = sign * option.rate * option.strike * discount * _normal(sign * (d1 - deviation))
    return Greeks(
        delta=sign * _normal(sign * d1),
        gamma=density / (underlying * deviation),
        theta=-(decay + interest) / DAYS_A_YEAR,
        vega=underlying * density * root_years / 100,
    )


def implied_volatility(option: Option, dollars: float) -> float:
    """The volatility at which the option is worth so much; otherwise NoFit."""
    low, high = sorted((option.forward, option.strike))
    target, root_years = dollars / option.discount - option.payoff, math.sqrt(option.years)
    if target < MIN_TIME_VALUE:
        raise NoFit("no more than the option's intrinsic value against the forward")
    least, most = MIN_VOLATILITY * root_years, MAX_VOLATILITY * root_years
    if target > _time_value(low, high, most) - MIN_TIME_VALUE:
        raise NoFit(f"too high for any volatility up to {MAX_VOLATILITY:,.0%}")
    if target < _time_value(low, high, least):
        raise NoFit(f"too low for any volatility down to {MIN_VOLATILITY:.1%}")
    return _solve(low, high, target, least, most) / root_years


def _solve(low: float, high: float, target: float, least: float, most: float) -> float:
    """Newton's method on the logarithm of the time value. A step that would leave the bracket halves it instead."""
    distance = math.log(high / low)
    deviation = min(most, max(least, distance / 2 + _ROOT_2_PI * target / low))
    for _ in range(_MAX_STEPS):
        value = _time_value(low, high, deviation)
        least, most = (deviation, most) if value < target else (least, deviation)
        slope = low * _density(deviation / 2 - distance / deviation)
        step = math.log(target / value) * value / slope if value > 0 and slope > 0 else math.inf
        if abs(step) < _TOLERANCE * deviation:
            break
        deviation = deviation + step if least < deviation + step < most else (least + most) / 2
    return deviation


def _time_value(low: float, high: float, deviation: float) -> float:
    """Undiscounted, given the lower and the higher of forward and strike. A call and its put have the same."""
    d1 = math.log(low / high) / deviation + deviation / 2
    return low * _normal(d1) - high * _normal(d1 - deviation)


def _normal(x: float) -> float:
    return math.erfc(-x / _ROOT_2) / 2  # Unlike 1 + erf, this keeps its digits far into the tail.


def _density(x: float) -> float:
    return math.exp(-x * x / 2) / _ROOT_2_PI
