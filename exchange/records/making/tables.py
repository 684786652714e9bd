"""Comparing what the journal says with the tables that were written beside it."""

from bisect import bisect_left
from collections import Counter, deque
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import connection
from django.db.models import Max, Min

from exchange.engine.messages import symbols
from exchange.journal import clock, placement, verification
from exchange.journal.models import Correction, Report, Trade
from exchange.records.making.skimming import TradeCorrected, cents_of, ms_of
from exchange.records.making.tally import Deal
from exchange.records.reading import Chain

#: A report is stamped as it is committed, which is within this time of its command.
COMMIT_LAG = timedelta(minutes=5)

_FILLS = f"""
    SELECT event->>'series', event->>'side', sum((event->>'size')::bigint) FROM journal_report
    WHERE id >= %s AND id < %s AND event->>'event' = 'fill' AND (event->>'n')::bigint BETWEEN %s AND %s
    AND left(event->>'series', -{symbols.SUFFIX_LENGTH}) IN (SELECT root FROM journal_placement WHERE partition = %s)
    GROUP BY 1, 2
"""


@dataclass
class Read:
    """What was read from one partition, and the times of its first and last commands."""

    chain: Chain
    first_ms: int
    last_ms: int
    deals: list[Deal]
    rulings: list[TradeCorrected]


def number_trades(read: Read) -> list[str]:
    """Gives each deal its id from the table of trades, and says where that table differs from the journal."""
    stretch = read.chain.stretch
    times_ms = [read.first_ms, read.last_ms]
    if read.deals:  # A timer's trade is stamped with the time at which it was due.
        times_ms += [ms_of(pick(deal.at for deal in read.deals)) for pick in (min, max)]
    trades = Trade.objects.filter(
        root__in=placement.roots_on(stretch.partition),
        at__range=(clock.to_datetime(min(times_ms)), clock.to_datetime(max(times_ms))),
        n__range=(stretch.after_n + 1, stretch.until_n),
    )
    ids: dict[tuple[Any, ...], list[int]] = {}
    for row in trades.order_by("-id").values_list("id", "n", "series", "price_cents", "size", "buyer", "seller"):
        ids.setdefault(row[1:], []).append(row[0])
    for deal in read.deals:
        key = (deal.n, deal.series, deal.price_cents, deal.size, deal.buyer.participant, deal.seller.participant)
        deal.id = ids[key].pop() if ids.get(key) else None

    others: dict[int, deque[int]] = {}
    for n, pk in sorted((key[0], pk) for key, pks in ids.items() for pk in pks):
        others.setdefault(n, deque()).append(pk)
    faults = []
    for deal in (deal for deal in read.deals if deal.id is None):
        deal.id = others[deal.n].popleft() if others.get(deal.n) else None
        faults.append(
            f"Trade {deal.id} differs from the journal, which has {deal.size} {deal.series}."
            if deal.id
            else f"The table of trades lacks the journal's {deal.size} {deal.series} at {deal.at}."
        )
    known = read.chain.whole_after_n
    faults += [f"Trade {pk} is not in the journal." for n, pks in others.items() if n > known for pk in pks]
    return faults + [
        f"Trade {each.pk} does not stand as its corrections say." for each in verification.misstated(trades)
    ]


def compare_corrections(read: Read) -> list[str]:
    stretch, known = read.chain.stretch, read.chain.whole_after_n
    rows = Correction.objects.filter(
        root__in=placement.roots_on(stretch.partition), n__range=(known + 1, stretch.until_n)
    )
    stored = set(rows.values_list("trade", "n", "review", "status", "adjusted_cents"))
    journalled = {
        (each.trade, each.n, each.review, each.status, cents_of(each.adjusted_price) or None)
        for each in read.rulings
        if each.n > known
    }
    differing = sorted({trade for trade, *_ in stored ^ journalled})
    return [f"The corrections of trade {trade} differ from the journal." for trade in differing]


def balance(read: Read) -> tuple[int, int, list[str]]:
    """The contracts that buyers and sellers were told of, and the series in which those and the journal's disagree."""
    traded: Counter[str] = Counter()
    for deal in read.deals:
        if deal.n > read.chain.whole_after_n:
            traded[deal.series] += deal.size
    ends = Report.objects.aggregate(first=Min("pk", default=0), last=Max("pk", default=0))
    every = range(ends["first"], ends["last"] + 1)
    times = (clock.to_datetime(read.first_ms) - COMMIT_LAG, clock.to_datetime(read.last_ms) + COMMIT_LAG)
    sent = Report.objects.order_by("pk").values_list("at", flat=True)
    first, last = (bisect_left(every, at, key=lambda pk: sent.filter(pk__gte=pk).first() or at) for at in times)
    bought, sold = _fills(read, every[first:last])
    if not bought == sold == traded:  # The reports were found by their times, and a clock may have been set back.
        bought, sold = _fills(read, every)
    faults = [
        f"{series}: buyers were told of {bought[series]:,} contracts and sellers of {sold[series]:,}. "
        f"The journal has {traded[series]:,}."
        for series in sorted({*bought, *sold, *traded})
        # Where the demo has thrown journal away, it has thrown away more of the reports.
        if bought[series] != sold[series] or (read.chain.complete and bought[series] != traded[series])
    ]
    return bought.total(), sold.total(), faults


def _fills(read: Read, ids: range) -> tuple[Counter[str], Counter[str]]:
    stretch = read.chain.stretch
    bought: Counter[str] = Counter()
    sold: Counter[str] = Counter()
    with connection.cursor() as cursor:
        cursor.execute(_FILLS, [ids.start, ids.stop, read.chain.whole_after_n + 1, stretch.until_n, stretch.partition])
        for series, side, contracts in cursor.fetchall():
            (bought if side == "buy" else sold)[series] += int(contracts)
    return bought, sold
