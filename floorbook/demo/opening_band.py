"""A series in the floor's class that Advice A-12's band holds back: it is quoted well above its closing offer."""

from exchange.engine.messages.prices import Increments
from exchange.listings.models import Series

#: How far above the closing offer the quotes are centred. The underlying's move is much less.
LIFT_CENTS = 60
#: The quotes can fill it, so that only the band is in the way.
ORDER_SIZE = 10


def chosen(listed: list[Series]) -> Series:
    """The nearest expiry's highest put. `listed` is by expiry and strike."""
    return [series for series in listed if (series.expiry, series.right) == (listed[0].expiry, "P")][-1]


def market(series: Series, increments: Increments) -> tuple[int, int]:
    middle = increments.at_or_above((series.closing_ask_cents or 0) + LIFT_CENTS)
    return increments.below(middle), increments.above(middle)
