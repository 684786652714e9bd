"""The forward that put-call parity implies: the strike, plus the call less the put carried to expiry."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

#: A pair is too wide when its two spreads add up to more than both of these.
WIDE_DOLLARS, WIDE_SHARE_OF_STRIKE = 0.50, 0.025
#: Early exercise and a wrong rate bend parity least at the money, so only the nearest strikes count.
NEAREST_PAIRS = 7
#: A pair agrees with a forward that its prices allow, give or take this share of it and this error in the rate.
SLACK_SHARE, SLACK_RATE = 0.001, 0.10
#: Fewer pairs than this cannot outvote a stale one, so they are believed only within a share of the underlying's.
SURE_PAIRS, UNSURE_SHARE = 3, 0.15


class Market(NamedTuple):
    """A bid and an offer in dollars. Either may be missing."""

    bid: float | None = None
    ask: float | None = None

    @property
    def mid(self) -> float | None:
        return (self.bid + self.ask) / 2 if self.bid and self.ask and self.bid <= self.ask else None

    @property
    def spread(self) -> float:
        return self.ask - self.bid if self.bid and self.ask else math.inf


class Pair(NamedTuple):
    strike: float
    call: Market
    put: Market


class _Reading(NamedTuple):
    strike: float
    forward: float
    doubt: float  # How far the pair's bids and offers let the forward be from that.


def implied_forward(pairs: Iterable[Pair], years: float, rate: float, carried: float | None) -> float | None:
    """What most of the pairs near the money agree on, if anything. `carried` is the underlying's own forward."""
    growth = math.exp(rate * years)
    readings = [reading for pair in pairs if (reading := _read(pair, growth))]
    if not readings:
        return None
    money = _middle(readings)
    nearest = sorted(readings, key=lambda each: abs(each.strike - money))[:NEAREST_PAIRS]
    middle = _middle(nearest)
    agreeing = [each for each in nearest if _agrees(each, middle, years)]
    if 2 * len(agreeing) <= len(nearest):
        return None
    forward = _weighted_middle(agreeing)
    if carried and len(agreeing) < SURE_PAIRS and abs(forward / carried - 1) > UNSURE_SHARE:
        return None
    return forward


def _read(pair: Pair, growth: float) -> _Reading | None:
    call, put, width = pair.call.mid, pair.put.mid, round(pair.call.spread + pair.put.spread, 2)
    if call is None or put is None or width > max(WIDE_DOLLARS, WIDE_SHARE_OF_STRIKE * pair.strike):
        return None
    forward = pair.strike + (call - put) * growth
    return _Reading(pair.strike, forward, growth * max(width, 0.01) / 2) if forward > 0 else None


def _middle(readings: list[_Reading]) -> float:
    return median(each.forward for each in readings)


def _agrees(reading: _Reading, forward: float, years: float) -> bool:
    slack = SLACK_SHARE * forward + SLACK_RATE * years * abs(reading.strike - forward)
    return abs(reading.forward - forward) <= reading.doubt + slack


def _weighted_middle(readings: list[_Reading]) -> float:
    """The median, in which a tight pair counts for more than a wide one."""
    half = sum(1 / each.doubt for each in readings) / 2

    def first_past_half(ordered: list[_Reading]) -> float:
        weight = 0.0
        for each in ordered:
            weight += 1 / each.doubt
            if weight >= half * (1 - 1e-9):
                break
        return each.forward

    rising = sorted(readings, key=lambda each: each.forward)
    return (first_past_half(rising) + first_past_half(rising[::-1])) / 2
