"""Trading's Celery tasks."""

from contextlib import suppress

from celery import shared_task
from kombu.exceptions import OperationalError
from msgspec import msgpack
from redis import RedisError

from exchange.console import live, side_calls
from exchange.console.periodic import periodic
from exchange.trading.positions import sums as position_sums
from exchange.trading.selectors import day_sums, overview

TOPIC = "day-sums"
ASKED_KEY = f"{day_sums.KEY}:asked"


@periodic(seconds=5)
def add_up_positions() -> bool:
    return position_sums.add_new()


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
