"""What a correction does to its series' last sale and previous close.

The engine remembers no trades. So the runner works this out at the last moment, from the stored trades and those that
it has yet to commit, and writes it into the command. Nothing can come in between, and a replay needs no table.
"""

import logging
from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.engine.messages import questions, symbols
from exchange.engine.messages.commands import CorrectTrade
from exchange.engine.messages.prices import cents_of, price_of, price_or_none
from exchange.engine.messages.vocabulary import BUSTED, NEVER
from exchange.journal import history, rows
from exchange.journal.ledger import Dealings
from exchange.journal.models import EFFECTIVE_TRADES, DayStart, Trade

logger = logging.getLogger(__name__)

# For each series, the last trade that stands on either side of the start of its day, leaving out some.
_LAST_SALES = f"""
    SELECT wanted.series, sale.* FROM json_to_recordset(%(series)s) AS wanted(series text, day_n bigint),
    LATERAL (VALUES (true), (false)) AS part(today),
    LATERAL (
        SELECT n, id, cents FROM {EFFECTIVE_TRADES} trade
        WHERE series = wanted.series AND (n > day_n) = today AND id <> ALL(%(but)s::bigint[])
        ORDER BY id DESC LIMIT 1
    ) sale
"""
_FIRST_TRADES = """
    SELECT first.* FROM unnest(%s::text[]) AS wanted(series),
    LATERAL (
        SELECT series, n, prev_close_cents FROM journal_trade WHERE series = wanted.series ORDER BY id LIMIT 1
    ) first
"""


class Sale(NamedTuple):
    n: int
    trade: int  # Its id or, until it has one, a number that sorts after every id.
    cents: int


class Sales:
    """Good for the corrections that it is made with, while nothing else runs in their classes."""

    def __init__(self, engine: Engine, uncommitted: Dealings, wanted: Sequence[CorrectTrade]) -> None:
        symbols_wanted = {command.series for command in wanted}
        roots = {command.for_class for command in wanted}
        self.statuses = {root: status for root in roots if (status := engine.status(root))}
        self.day_ns = self._day_starts(uncommitted)
        self.unstored, self.unstored_seen = uncommitted.trades, 0
        self.standing: dict[str, list[Sale]] = defaultdict(list)  # By series, oldest first: all that can matter.
        self.trades: dict[int, Trade] = {}  # As they stand, counting corrections that have yet to be committed.
        self._read_trades({command.trade for command in wanted}, symbols_wanted, uncommitted)
        first_trades = rows.run(_FIRST_TRADES, sorted(symbols_wanted))
        self.first_trades = {symbol: (n, close) for symbol, n, close in first_trades}

    def knows(self, command: CorrectTrade) -> bool:
        return command.trade in self.trades and self.trades[command.trade].series == command.series

    def complete(self, command: CorrectTrade) -> CorrectTrade:
        """The command as the engine must run it. From here on it counts as done."""
        self._add_unstored()
        trade, standing, day_n = (
            self.trades[command.trade],
            self.standing[command.series],
            self.day_ns[command.for_class],
        )
        closed_n = day_n if self.statuses[command.for_class].of_class.day_started else NEVER
        close_before = _last(standing, closed_n)
        was_busted = trade.busted
        if not was_busted:
            del standing[bisect_left(standing, (trade.n, trade.pk))]
        _set_standing(trade, command.status, cents_of(command.adjusted_price))
        if not trade.busted:
            insort(standing, Sale(trade.n, trade.pk, trade.effective_cents))
        close, prev_close = _last(standing, closed_n), None
        if close != close_before:
            prev_close = price_of(close.cents if close else self._close_before_any_trade(command.series))
        today = trade.n > day_n
        last = standing[-1].cents if today and standing and standing[-1].n > day_n else 0
        return replace(command, was_busted=was_busted, today=today, last=price_or_none(last), prev_close=prev_close)

    def _add_unstored(self) -> None:
        """A correction can itself lead to trades, since a new previous close may let a series open."""
        for place, row in enumerate(self.unstored[self.unstored_seen :], NEVER + self.unstored_seen):
            self.standing[row.series].append(Sale(row.n, place, row.price_cents))
        self.unstored_seen = len(self.unstored)

    def _day_starts(self, uncommitted: Dealings) -> dict[str, int]:
        known = dict(DayStart.objects.filter(root__in=self.statuses).values_list("root", "n")) | uncommitted.day_starts
        unstored = Counter(trade.root for trade in uncommitted.trades)
        for root in self.statuses.keys() - known.keys():
            # Its day began under a release that kept no note of that. The engine has counted the trades since.
            newest_first = Trade.objects.filter(root=root).order_by("-at", "-id").values_list("n", flat=True)
            earlier = newest_first[self.statuses[root].trades - unstored[root] :].first()
            known[root] = uncommitted.day_starts[root] = earlier or 0
        return known

    def _read_trades(self, ids: set[int], wanted: set[str], uncommitted: Dealings) -> None:
        corrected = [each for each in uncommitted.corrections if each.series in wanted]
        found = Trade.objects.filter(pk__in=ids | {each.trade_id for each in corrected}, root__in=self.statuses)
        self.trades = {trade.pk: trade for trade in found.defer("event")}
        for each in corrected:
            if each.trade_id in self.trades:
                _set_standing(self.trades[each.trade_id], each.status, each.adjusted_cents or 0)
        for trade in self.trades.values():
            if not trade.busted:
                self.standing[trade.series].append(Sale(trade.n, trade.pk, trade.effective_cents))
        days = [{"series": symbol, "day_n": self.day_ns.get(symbols.root_of(symbol), 0)} for symbol in wanted]
        for symbol, *sale in rows.run_with(_LAST_SALES, {"series": rows.as_json(days), "but": list(self.trades)}):
            self.standing[symbol].append(Sale(*sale))
        for sales in self.standing.values():
            sales.sort()

    def _close_before_any_trade(self, symbol: str) -> int:
        """For a series none of whose trades stands. It is 0 if there was none, or the journal can no longer say."""
        n, close = self.first_trades.get(symbol, (0, 0))
        if close is not None:
            return int(close)
        root = symbols.root_of(symbol)
        try:
            tops = history.engine_before(root, n).answer(questions.Tops(root, series=[symbol])).series
        except Refusal as error:
            logger.warning("%s is left with no previous close: %s", symbol, error)
            return 0
        return cents_of(tops[0].prev_close) if tops else 0


def _set_standing(trade: Trade, status: str, adjusted_cents: int) -> None:
    trade.busted, trade.adjusted_cents = status == BUSTED, adjusted_cents or None


def _last(standing: list[Sale], until_n: int) -> Sale | None:
    place = bisect_left(standing, (until_n + 1,))
    return standing[place - 1] if place else None
