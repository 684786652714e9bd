"""What participants have bought and sold, at a cost that does not grow with their history.

A task adds new trades to stored sums. A reader takes those and the few trades since in one statement, so it is exact
however far behind the task is. A trade counts as it was made, and each correction as the difference that it made.
Neither ever changes, so nothing is added twice, and together they equal `Trade.objects.effective()`.
"""

import time
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import connection, transaction
from django.utils import timezone
from msgspec import Struct

from exchange.journal.models import EFFECTIVE_TRADES
from exchange.trading.models import SummedUpTo
from exchange.trading.selectors.dealings import average

#: The most trades, and corrections, that one transaction adds.
STEP = 50_000
#: How long the task waits for the commits under way before it leaves the work to its next run.
WAIT_S, POLL_S = 1.0, 0.01

# A class whose day began under version 1 has no `DayStart`.
_DAY = """
    JOIN listings_optionclass class ON class.root = {row}.root
    LEFT JOIN journal_daystart day ON day.root = {row}.root
"""
_TODAY = "coalesce({row}.n > day.n, {row}.at >= class.day_started_at, false)"
# A series counts while it is listed, and then until the class's first day after its expiry.
_CURRENT = "(listing.listed OR listing.expiry >= (class.day_started_at AT TIME ZONE %(zone)s)::date)"
_SUMMED = ("bought", "sold", "paid_cents", "received_cents")
_COLUMNS = f"participant, root, series, {', '.join(_SUMMED)}, day_net, day_cents, n, at"


def _between(trades: tuple[str, str], corrections: tuple[str, str], only: str = "true") -> str:
    """Rows like those of `PositionSum`, for the ids above the first of each pair and up to the second."""
    today = _TODAY.format(row="move")
    return f"""
        SELECT participant, move.root, series,
            sum(contracts * buys) AS bought, sum(contracts * (1 - buys)) AS sold,
            sum(cents * buys) AS paid_cents, sum(cents * (1 - buys)) AS received_cents,
            coalesce(sum(contracts * (2 * buys - 1)) FILTER (WHERE {today}), 0) AS day_net,
            coalesce(sum(cents * (1 - 2 * buys)) FILTER (WHERE {today}), 0) AS day_cents,
            max(move.n) AS n, max(move.at) AS at
        FROM (
            SELECT root, series, n, at, buyer, seller, size AS contracts, size::bigint * price_cents AS cents
            FROM journal_trade WHERE id > {trades[0]} AND id <= {trades[1]}
            UNION ALL
            SELECT trade.root, series, trade.n, trade.at, buyer, seller,
                size * (stands - stood),
                size::bigint * (
                    stands * coalesce(ruling.adjusted_cents, price_cents)
                    - stood * coalesce(earlier.adjusted_cents, price_cents)
                )
            FROM journal_correction ruling JOIN journal_trade trade ON trade.id = ruling.trade_id
            LEFT JOIN LATERAL (
                SELECT status, adjusted_cents FROM journal_correction
                WHERE trade_id = ruling.trade_id AND n < ruling.n ORDER BY n DESC LIMIT 1
            ) earlier ON true,
            LATERAL (
                SELECT (ruling.status <> 'busted')::int, (earlier.status IS DISTINCT FROM 'busted')::int
            ) AS counts(stands, stood)
            WHERE ruling.id > {corrections[0]} AND ruling.id <= {corrections[1]}
        ) move {_DAY.format(row="move")},
        LATERAL (VALUES (buyer, 1), (seller, 0)) AS side(participant, buys)
        WHERE {only} GROUP BY participant, move.root, series
    """


def _unsummed(name: str) -> tuple[str, str]:
    """Bounded at both ends, which keeps the planner to the index."""
    return f"(SELECT coalesce(max({name}), 0) FROM trading_summedupto)", f"(SELECT max(id) FROM journal_{name})"


_WANTED = """
    participant = ANY(%(codes)s) AND (%(roots)s::text[] IS NULL OR {row}.root = ANY(%(roots)s))
    AND (%(series)s::text IS NULL OR series = %(series)s)
"""
_HELD = f"""
    SELECT part.root, part.series, listing.listed, listing.expiry,
        {", ".join(f"sum({name})::bigint" for name in _SUMMED)},
        coalesce(sum(day_net) FILTER (WHERE {_TODAY.format(row="part")}), 0)::bigint,
        coalesce(sum(day_cents) FILTER (WHERE {_TODAY.format(row="part")}), 0)::bigint,
        date_part('epoch', max(greatest(class.day_started_at, class.day_ended_at)))
    FROM (
        SELECT {_COLUMNS} FROM trading_positionsum stored WHERE {_WANTED.format(row="stored")}
        UNION ALL {_between(_unsummed("trade"), _unsummed("correction"), _WANTED.format(row="move"))}
    ) part JOIN listings_series listing ON listing.symbol = part.series {_DAY.format(row="part")}
    WHERE {_CURRENT} GROUP BY 1, 2, 3, 4 HAVING sum(bought + sold) > 0 ORDER BY 2
"""
_ADD = f"""
    INSERT INTO trading_positionsum ({_COLUMNS})
    SELECT new.participant, new.root, new.series,
        {", ".join(f"new.{name} + coalesce(old.{name}, 0)" for name in _SUMMED)},
        new.day_net + CASE WHEN {_TODAY.format(row="old")} THEN old.day_net ELSE 0 END,
        new.day_cents + CASE WHEN {_TODAY.format(row="old")} THEN old.day_cents ELSE 0 END,
        greatest(new.n, old.n), greatest(new.at, old.at)
    FROM ({_between(("%s", "%s"), ("%s", "%s"))}) new {_DAY.format(row="new")}
    LEFT JOIN trading_positionsum old
        ON (old.participant, old.root, old.series) = (new.participant, new.root, new.series)
    ON CONFLICT (participant, root, series) DO UPDATE
    SET {", ".join(f"{name} = excluded.{name}" for name in (*_SUMMED, "day_net", "day_cents", "n", "at"))}
"""
_PRUNE = f"""
    DELETE FROM trading_positionsum USING listings_series listing, listings_optionclass class
    WHERE listing.symbol = series AND class.id = listing.option_class_id AND NOT {_CURRENT}
"""
_NEWEST = """
    SELECT (SELECT coalesce(max(id), 0) FROM journal_trade), (SELECT coalesce(max(id), 0) FROM journal_correction)
"""
_WRITERS = """
    SELECT virtualtransaction FROM pg_locks
    WHERE relation IN ('journal_trade'::regclass, 'journal_correction'::regclass) AND mode = 'RowExclusiveLock'
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) AND pid <> pg_backend_pid()
"""
# Each trade notes the close before its day, which saves going back through the day unless a ruling has come since.
_CLOSES = f"""
    WITH ruled AS (SELECT root, max(n) AS n FROM journal_correction GROUP BY root)
    SELECT listing.symbol, coalesce(
        CASE WHEN latest.n > coalesce(ruled.n, 0) THEN noted.cents END,
        (
            SELECT cents FROM {EFFECTIVE_TRADES} trade
            WHERE series = listing.symbol AND NOT {_TODAY.format(row="trade")} ORDER BY id DESC LIMIT 1
        ),
        noted.cents,
        listing.prev_close_cents
    )
    FROM listings_series listing JOIN listings_optionclass class ON class.id = listing.option_class_id
    LEFT JOIN journal_daystart day ON day.root = class.root LEFT JOIN ruled ON ruled.root = class.root
    LEFT JOIN LATERAL (
        SELECT n, at, prev_close_cents FROM journal_trade WHERE series = listing.symbol ORDER BY id DESC LIMIT 1
    ) latest ON true,
    LATERAL (SELECT CASE WHEN {_TODAY.format(row="latest")} THEN nullif(latest.prev_close_cents, 0) END) AS noted(cents)
    WHERE listing.symbol = ANY(%s)
"""


class Holding(Struct, gc=False):
    """What has been bought and sold in a series. A sum of cents times contracts is also the premium in dollars."""

    root: str
    series: str
    listed: bool
    expiry: date
    bought: int
    sold: int
    paid_cents: int
    received_cents: int
    day_net: int  # Bought less sold in the class's latest trading day.
    day_cents: int  # Received less paid in it.
    turned_at: float | None  # When that day began or, once it has, ended. In seconds since the epoch.

    @property
    def net(self) -> int:
        return self.bought - self.sold

    @property
    def carried(self) -> int:
        return self.net - self.day_net

    @property
    def premium(self) -> int:
        return self.received_cents - self.paid_cents

    @property
    def average_paid(self) -> str | None:
        return average(self.paid_cents, self.bought)

    @property
    def average_received(self) -> str | None:
        return average(self.received_cents, self.sold)


def held(codes: Sequence[str], roots: Sequence[str] | None = None, series: str | None = None) -> list[Holding]:
    """These participants' holdings taken together, by symbol. Those that are closed out are among them."""
    wanted = {"codes": list(codes), "roots": roots and list(roots), "series": series}
    return [Holding(*row) for row in _run(_HELD, wanted | {"zone": timezone.get_default_timezone_name()})]


def previous_closes(symbols: Sequence[str]) -> dict[str, int | None]:
    """The close before each series' latest trading day. The engine forgets it when that day ends."""
    return dict(_run(_CLOSES, [list(symbols)]))


def add_new() -> bool:
    """Takes one step, and says whether there is more to add."""
    [(trade, correction)] = _run(_NEWEST)
    if not _earlier_ids_have_settled():
        return False
    with transaction.atomic():
        done, _ = SummedUpTo.objects.select_for_update().get_or_create(pk=1)
        trades = done.trade, max(done.trade, min(trade, done.trade + STEP))
        corrections = done.correction, max(done.correction, min(correction, done.correction + STEP))
        if (trades[1], corrections[1]) != (done.trade, done.correction):
            _run(_ADD, [*trades, *corrections])
            done.trade, done.correction = trades[1], corrections[1]
            done.save()
        more = bool(done.trade < trade or done.correction < correction)
        if not more and done.pruned_on != timezone.localdate():
            _run(_PRUNE, {"zone": timezone.get_default_timezone_name()})
            done.pruned_on = timezone.localdate()
            done.save()
    return more


def last_trade_added() -> int:
    return SummedUpTo.objects.values_list("trade", flat=True).first() or 0


def _earlier_ids_have_settled() -> bool:
    """Partitions commit side by side, so a lower id can appear after a higher one.

    Whoever has drawn an id holds a lock on its table until it commits. This watches those locks go, and takes none.
    """
    deadline, writers = time.monotonic() + WAIT_S, set(_run(_WRITERS))
    while writers and time.monotonic() < deadline:
        time.sleep(POLL_S)
        writers.intersection_update(_run(_WRITERS))
    return not writers


def _run(sql: str, values: Any = None) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall() if cursor.description else []
