"""Plausible option prices for the demo: Black-Scholes with no interest or dividends."""

import math
from datetime import date
from statistics import NormalDist

_normal = NormalDist().cdf


def fair_cents(right: str, strike: float, spot: float, volatility: float, expiry: date, today: date) -> int:
    """The value of a call ("C") or put ("P"), at least a cent. Strike and spot are in dollars."""
    years = max((expiry - today).days, 0.5) / 365
    spread = volatility * math.sqrt(years)
    d1 = math.log(spot / strike) / spread + spread / 2
    call = spot * _normal(d1) - strike * _normal(d1 - spread)
    return max(1, round(100 * (call if right == "C" else call - spot + strike)))
