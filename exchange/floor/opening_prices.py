"""The two bounds on an opening price: the acceptable range (Rule 1017(e)(ii)) and the band of Advice A-12."""

from typing import NamedTuple

from exchange.engine.messages.answers import OpeningRow
from exchange.engine.messages.prices import Price


class Band(NamedTuple):
    low: Price
    high: Price


def band(row: OpeningRow) -> Band | None:
    """Advice A-12's band, as the engine works it out. None where it does not apply."""
    return None if row.band_low is None or row.band_high is None else Band(row.band_low, row.band_high)


def outside_band(row: OpeningRow, price_cents: int | None) -> bool:
    allowed = band(row)
    return bool(price_cents and allowed and not allowed.low <= price_cents <= allowed.high)


def outside_range(row: OpeningRow, price_cents: int | None) -> bool:
    low, high = row.range_low or 0, row.range_high
    return price_cents is not None and (price_cents < low or (high is not None and price_cents > high))


def needs_prior_approval(row: OpeningRow, price_cents: int | None = None) -> bool:
    """Rule 1017(f) applies: no quote, a price out of range, or an automated opening that the band holds back."""
    return not row.quorum or row.in_range is False or row.blocked == "out_of_range" or outside_range(row, price_cents)
