"""What has to be added up from the trading day's trades: premiums, calls and puts, the busiest series and the pace.

That takes longer as the day goes on. On a busy day a task does it and leaves the result in Redis for every page.
"""

import time
from collections import defaultdict
from contextlib import suppress
from datetime import timedelta

from django.db import connection
from django.utils import timezone
from msgspec import DecodeError, Struct, msgpack
from redis import RedisError

from exchange.console import side_calls
from exchange.journal.models import EFFECTIVE_TRADES, Correction

BUSIEST_SERIES = 8
PACE_MINUTES = 30
#: A page adds up as many trades as this by itself.
FEW_TRADES = 2_000
#: Shared sums are fresh for a second for every so many trades in them, within these bounds: 20 s at 100,000.
TRADES_A_FRESH_SECOND, MIN_FRESH_S, MAX_FRESH_S = 5_000, 5, 60
KEPT_S = 600
KEY = "trading:day-sums"

# One pass over each class's trading day. In the answer, a class's row has no series, and a series' row has no class.
_SUMS = f"""
    WITH sums AS (
        SELECT trade.root, series, count(*) AS trades, sum(size) AS volume,
            coalesce(sum(size) FILTER (WHERE substr(series, length(trade.root) + 7, 1) = 'C'), 0) AS calls,
            sum(size::bigint * cents)::bigint AS premium
        FROM {EFFECTIVE_TRADES} trade JOIN listings_optionclass listed ON listed.root = trade.root
        WHERE at >= day_started_at GROUP BY trade.root, series
    )
    (SELECT root, NULL, sum(trades)::bigint, sum(volume)::bigint, sum(calls)::bigint, sum(premium)::bigint
        FROM sums GROUP BY root)
    UNION ALL
    (SELECT NULL, series, trades, volume, calls, premium FROM sums ORDER BY volume DESC, series LIMIT %s)
"""
_PACE = f"""
    SELECT root, floor(date_part('epoch', at - %(start)s) / 60)::int, sum(size) FROM {EFFECTIVE_TRADES} trade
    WHERE root = ANY(%(roots)s) AND at >= %(start)s GROUP BY 1, 2
"""


class Traded(Struct, array_like=True):
    volume: int = 0
    calls: int = 0
    premium: int = 0
    pace: str = ""  # The last half hour's volume by the minute, as an SVG path 20 high.

    @property
    def put_call(self) -> float | None:
        return (self.volume - self.calls) / self.calls if self.calls else None


class Busy(Struct):
    series: str
    trades: int
    volume: int


class DaySums(Struct):
    made_ms: int
    trades: int  # The classes' stored count of trades when they were made.
    whole: Traded
    by_class: dict[str, Traded]
    busiest: list[Busy]
    corrections: int = 0  # How many there had ever been. An adjustment changes the premium and not the count.

    @property
    def shared(self) -> bool:
        return self.trades > FEW_TRADES

    def is_fresh(self, trades: int) -> bool:
        """Even with no new trade they age, because the pace moves with the clock."""
        fresh_s = MAX_FRESH_S if trades == self.trades else max(MIN_FRESH_S, trades // TRADES_A_FRESH_SECOND)
        recent = time.time() - self.made_ms / 1000 < min(fresh_s, MAX_FRESH_S)
        return recent and self.corrections == Correction.objects.count()


def add_up(trades: int) -> DaySums:
    made_ms, corrections = int(time.time() * 1000), Correction.objects.count()
    with connection.cursor() as cursor:
        cursor.execute(_SUMS, [BUSIEST_SERIES])
        rows = cursor.fetchall()
    paces = _paces([row[0] for row in rows if row[0]])
    by_class = {
        root: Traded(volume, calls, premium, paces[root]) for root, _, _, volume, calls, premium in rows if root
    }
    traded = by_class.values()
    whole = Traded(
        sum(each.volume for each in traded), sum(each.calls for each in traded), sum(each.premium for each in traded)
    )
    busiest = [Busy(series, count, volume) for _, series, count, volume, _, _ in rows if series]
    busiest.sort(key=lambda each: (-each.volume, each.series))
    return DaySums(made_ms, trades, whole, by_class, busiest, corrections)


def shared(trades: int) -> DaySums | None:
    """The last that were shared, unless they count more trades than there are, as on a new day or after a bust."""
    with suppress(RedisError, DecodeError), side_calls.unless_hanging():
        packed = side_calls.connection().get(KEY)
        if isinstance(packed, bytes) and (sums := msgpack.decode(packed, type=DaySums)).trades <= trades:
            return sums
    return None


def _paces(roots: list[str]) -> dict[str, str]:
    start = timezone.now().replace(second=0, microsecond=0) - timedelta(minutes=PACE_MINUTES - 1)
    volumes: dict[str, dict[int, int]] = defaultdict(dict)
    with connection.cursor() as cursor:
        cursor.execute(_PACE, {"start": start, "roots": roots})
        for root, minute, volume in cursor.fetchall():
            volumes[root][minute] = volume
    return {root: _bars([volumes[root].get(minute, 0) for minute in range(PACE_MINUTES)]) for root in roots}


def _bars(volumes: list[int]) -> str:
    peak = max(volumes) or 1
    return "".join(f"M{3 * x + 1} 20v-{max(0.6, 20 * volume / peak):.1f}" for x, volume in enumerate(volumes))
