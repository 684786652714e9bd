"""The two bounds on an opening price: the acceptable range (Rule 1017(e)(ii)) and the band of Advice A-12."""

from typing import NamedTuple

from exchange.engine.messages.answers import OpeningRow
from exchange.engine.messages.prices import Price
from exchange.listings.models import OptionClass


class Band(NamedTuple):
    low: Price
    high: Price


def band(option_class: OptionClass, row: OpeningRow) -> Band | None:
    """Advice A-12: the previous closing quote, widened by the underlying's move. None for an index, or if unknown."""
    close, opened = option_class.underlying_close_cents, option_class.underlying_open_cents
    if option_class.kind == OptionClass.Kind.INDEX or close is None or opened is None or row.closing_ask is None:
        return None
    move = abs(opened - close)
    return Band(Price(max(0, (row.closing_bid or 0) - move)), Price(row.closing_ask + move))


def outside_band(option_class: OptionClass, row: OpeningRow, price_cents: int | None) -> bool:
    allowed = band(option_class, row)
    return bool(price_cents and allowed and not allowed.low <= price_cents <= allowed.high)


def outside_range(row: OpeningRow, price_cents: int | None) -> bool:
    low, high = row.range_low or 0, row.range_high
    return price_cents is not None and (price_cents < low or (high is not None and price_cents > high))


def needs_prior_approval(row: OpeningRow, price_cents: int | None = None) -> bool:
    """Rule 1017(f) applies: no quote, or a price out of range."""
    return not row.quorum or row.in_range is False or outside_range(row, price_cents)
