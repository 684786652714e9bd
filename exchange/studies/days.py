"""The days of which the journal has records."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.db import connection
from django.utils import timezone

from exchange.journal.days import midnight_ms

LOOK_BACK_DAYS = 366
MAX_OFFERED = 40
EARLIEST = date(2000, 1, 1)
# For each day and partition, one look into an index at the first batch that ends in the day or after it.
_RECORDED = """
    SELECT day FROM unnest(%s::date[], %s::bigint[], %s::bigint[]) AS asked(day, from_ms, until_ms)
    WHERE until_ms > ANY (
        SELECT (
            SELECT first_at_ms FROM journal_batch WHERE partition = number AND last_at_ms >= from_ms
            ORDER BY last_at_ms LIMIT 1
        ) FROM journal_partition
    ) OR EXISTS (SELECT FROM journal_archive WHERE file <> '' AND last_at_ms >= from_ms AND first_at_ms < until_ms)
    ORDER BY day DESC
"""


def recorded(among: Iterable[date]) -> list[date]:
    """Those that the journal has, the latest first. An archive counts for every day that it spans."""
    days = [day for day in set(among) if EARLIEST <= day <= timezone.localdate()]
    starts, ends = [midnight_ms(day) for day in days], [midnight_ms(day + timedelta(days=1)) for day in days]
    with connection.cursor() as cursor:
        cursor.execute(_RECORDED, [days, starts, ends])
        return [day for (day,) in cursor.fetchall()]


def offered() -> list[date]:
    today = timezone.localdate()
    return recorded(today - timedelta(days=back) for back in range(LOOK_BACK_DAYS))[:MAX_OFFERED]
