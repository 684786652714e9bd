"""Sides, prices, times and refusals. A price is a whole number of cents."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

BUY, SELL = 1, -1  # A price times its side is larger when the price is better.
SIDES = {"buy": BUY, "sell": SELL}
SIDE_NAMES = {BUY: "buy", SELL: "sell"}


class Refused(Exception):
    pass


def refuse(when, reason):
    if when:
        raise Refused(reason)


def cents(text):
    return None if text is None else int(Decimal(text) * 100)


def dollars(price):
    return None if price is None else f"{price // 100}.{price % 100:02}"


@lru_cache
def timestamp(at_ms):
    """As events give it. The order of such texts is the order of their times."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=at_ms)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def best_of(side, prices):
    return max(prices, key=lambda price: price * side)
