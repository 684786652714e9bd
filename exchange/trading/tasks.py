"""Trading's Celery tasks."""

from contextlib import suppress

from celery import shared_task
from kombu.exceptions import OperationalError
from msgspec import msgpack
from redis import RedisError

from exchange.console import live, side_calls
from exchange.console.periodic import periodic
from exchange.listings.models import Series
from exchange.trading.positions import revaluing
from exchange.trading.positions import sums as position_sums
from exchange.trading.selectors import day_sums, overview, quote_history

TOPIC = "day-sums"
ASKED_KEY = f"{day_sums.KEY}:asked"
READING_KEY = f"{quote_history.KEY}:reading"
READING_S, READING_LOST_S = 2, 10


@periodic(seconds=5)
def add_up_positions() -> bool:
    return position_sums.add_new()


@periodic(seconds=2)
def value_positions() -> None:
    """With nobody looking at a large book, this is one call to Redis."""
    revaluing.value_wanted()


@shared_task(expires=day_sums.MAX_FRESH_S)
def share_day_sums() -> None:
    """Runs only while somebody has the market's overview open."""
    sums = day_sums.add_up(overview.totals()["trades"])
    side_calls.connection().set(day_sums.KEY, msgpack.encode(sums), ex=day_sums.KEPT_S)
    live.changed(TOPIC)


def ask_for_day_sums() -> None:
    """Once, however many pages find them stale. A request that is lost is made again by a later page."""
    with suppress(RedisError, OperationalError), side_calls.unless_hanging():
        if side_calls.connection().set(ASKED_KEY, 1, nx=True, ex=day_sums.MIN_FRESH_S):
            share_day_sums.delay()


@shared_task(expires=READING_LOST_S)
def read_quote_history(symbol: str) -> None:
    quote_history.read_on(Series.objects.get(symbol=symbol), READING_S)
    side_calls.connection().delete(READING_KEY)


def ask_for_quote_history(symbol: str) -> None:
    """One series is read at a time, on the whole exchange. Whoever finds the reader busy asks again."""
    with suppress(RedisError, OperationalError), side_calls.unless_hanging():
        if side_calls.connection().set(READING_KEY, 1, nx=True, ex=READING_LOST_S):
            read_quote_history.delay(symbol)
