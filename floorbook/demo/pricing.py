"""Plausible option prices for the demo: the exchange's own model, with a smile and no interest or dividends."""

import math
from datetime import date

from exchange.trading.volatility import model

#: As in most stocks, volatility rises towards the low strikes, and a little towards the highest. It levels off far out.
SKEW, CURVE, FARTHEST_DEVIATIONS = -0.09, 0.04, 3.0


def fair_cents(right: str, strike: float, spot: float, volatility: float, expiry: date, today: date) -> int:
    """The value of a call ("C") or put ("P"), at least a cent. Prices are dollars; `volatility` is at the money."""
    years = max((expiry - today).days, 0.5) / model.DAYS_A_YEAR
    deviations = math.log(strike / spot) / (volatility * math.sqrt(years))
    out = FARTHEST_DEVIATIONS * math.tanh(deviations / FARTHEST_DEVIATIONS)
    option = model.Option(right == "C", strike, spot, years, rate=0)
    return max(1, round(100 * model.price(option, volatility * (1 + SKEW * out + CURVE * out**2))))
