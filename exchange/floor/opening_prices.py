"""The two bounds on an opening price: the acceptable range (Rule 1017(e)(ii)) and the band of Advice A-12."""

from exchange.engine.messages.prices import parse_price
from exchange.engine.messages.vocabulary import Message
from exchange.floor import live_market
from exchange.listings.models import OptionClass


def band_cents(option_class: OptionClass, row: Message) -> tuple[int, int] | None:
    """Advice A-12: the previous closing quote, widened by the underlying's move. None for an index, or if unknown."""
    close, opened = option_class.underlying_close_cents, option_class.underlying_open_cents
    if option_class.kind == OptionClass.Kind.INDEX or None in (close, opened, row["closing_ask"]):
        return None
    move = abs((opened or 0) - (close or 0))
    return max(0, parse_price(row["closing_bid"] or "0") - move), parse_price(row["closing_ask"]) + move


def outside_band(option_class: OptionClass, row: Message, price_cents: int | None) -> bool:
    band = band_cents(option_class, row)
    return bool(price_cents and band and not band[0] <= price_cents <= band[1])


def outside_range(row: Message, price_cents: int | None) -> bool:
    low, high = live_market.cents(row["range_low"]) or 0, live_market.cents(row["range_high"])
    return price_cents is not None and (price_cents < low or (high is not None and price_cents > high))


def needs_prior_approval(row: Message, price_cents: int | None = None) -> bool:
    """Rule 1017(f) applies: no quote, or a price out of range."""
    return not row["quorum"] or row["in_range"] is False or outside_range(row, price_cents)
