"""What the positions in one class would gain or lose if its underlying moved, with each volatility as it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from exchange.trading.positions.marking import SHARES, Line
from exchange.trading.volatility import model

FARTHEST_PERCENT = 20
#: With more positions than this, the steps are of 4% in place of 1%.
MANY_POSITIONS = 1000
#: The curve at expiry bends at each strike, so those are points too, unless there are more than this.
MAX_STRIKES = 40


class Point(NamedTuple):
    move_percent: float
    underlying: float
    now: float
    at_expiry: float


@dataclass
class Profile:
    root: str
    left_out: int
    underlying: float | None = None
    expiry: date | None = None
    points: list[Point] = field(default_factory=list)
    valued_at: datetime | None = None


class _Leg(NamedTuple):
    shares: int
    option: model.Option
    volatility: float
    expiry: date | None
    underlying: float


def of(root: str, lines: Sequence[Line]) -> Profile:
    own = [line for line in lines if line.root == root]
    left_out = sum(line.without_greeks for line in own)
    legs = [
        _Leg(line.net * SHARES, valued.option, valued.volatility, line.expiry, valued.underlying)
        for line in own
        if (valued := line.valuation) and valued.option and valued.volatility and valued.underlying
    ]
    if not legs:
        return Profile(root, left_out)
    nearest = min(legs, key=lambda leg: leg.option.years)
    spot, present = nearest.underlying, _worth_now(legs, 0)
    points = [
        Point(
            round(100 * (price / spot - 1), 2),
            price,
            _worth_now(legs, price - spot) - present,
            _worth_at_expiry(legs, nearest.option, price) - present,
        )
        for price in _prices(legs, nearest)
    ]
    oldest = min((line.valued_at for line in own if line.valued_at), default=None)
    return Profile(root, left_out, spot, nearest.expiry, points, oldest)


def _prices(legs: Sequence[_Leg], nearest: _Leg) -> list[float]:
    spot, step = nearest.underlying, 4 if len(legs) > MANY_POSITIONS else 1
    percents = {float(each): spot * (1 + each / 100) for each in range(-FARTHEST_PERCENT, FARTHEST_PERCENT + 1, step)}
    strikes = {
        round(100 * (leg.option.strike / spot - 1), 2): leg.option.strike
        for leg in legs
        if leg.expiry == nearest.expiry
    }
    bends = {percent: strike for percent, strike in strikes.items() if abs(percent) < FARTHEST_PERCENT}
    return sorted(((bends if len(bends) <= MAX_STRIKES and step == 1 else {}) | percents).values())


def _worth_now(legs: Sequence[_Leg], dollars: float) -> float:
    return sum(leg.shares * model.price(leg.option.moved(dollars), leg.volatility) for leg in legs)


def _worth_at_expiry(legs: Sequence[_Leg], nearest: model.Option, underlying: float) -> float:
    """A later expiry keeps the rest of its time, and its forward keeps its ratio to the nearest one's."""
    worth = 0.0
    for leg in legs:
        forward, years = underlying * leg.option.forward / nearest.forward, leg.option.years - nearest.years
        then = leg.option._replace(forward=forward, years=years)
        worth += leg.shares * (model.price(then, leg.volatility) if years > 0 else then.payoff)
    return worth
