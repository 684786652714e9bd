"""A large day through the real runners, and then its close in the office worker, with trading going on beside it."""

import random
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice

import uvloop

from exchange import native
from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.prices import Price
from exchange.journal import outbox
from exchange.records import services
from exchange.records.models import Close, Replay
from floorbook.bench import flows
from floorbook.bench.stack import load, venue
from floorbook.bench.stack.load import Figures
from floorbook.demo import cast
from surveillance import follower

SERIES_PER_CLASS = 100
QUOTERS = cast.SIMULATED[:2]
#: Load is kept up for this long at a time, until there has been enough.
TURN_S = 3
PATIENCE_S = 600


@dataclass(frozen=True)
class Sizes:
    classes: int = 1000
    trades: int = 100_000
    requotes: int = 2_000_000
    alone_s: float = 10


QUICK = Sizes(4, 400, 1, 1)


def measure(sizes: Sizes, say: Callable[[str], None]) -> Figures:
    ours = venue.build()  # Its two classes trade on, so the close is an early one.
    say("Trading the day")
    quotes = _trade(sizes)
    wanted = quotes + sizes.requotes
    while quotes < wanted:
        quotes += uvloop.run(load.quote_rate(ours, TURN_S))["quotes"]
    say("Waiting for surveillance to read it")
    _until(lambda: _surveillance_lag_s() < 1, lambda: time.sleep(1))
    alone = uvloop.run(load.order_latency(ours, sizes.alone_s))

    say("Closing")
    close = services.run(None, early=True)
    delays: list[float] = []
    lags_s: list[float] = []

    def trade_beside() -> None:
        delays.extend(answered - due for _, due, answered in uvloop.run(load.orders_beside_quotes(ours, TURN_S)))
        lags_s.append(_surveillance_lag_s())

    trade_beside()
    _until(lambda: not Close.objects.filter(pk=close.pk, status=Close.Status.MAKING).exists(), trade_beside)
    _until(Replay.objects.filter(close=close).exists, trade_beside)
    close = Close.objects.get(pk=close.pk)
    check = close.checks.get()
    if not check.passed or close.issued_at is None:
        raise RuntimeError(f"The close failed its check: {check.faults}")
    if close.trades < sizes.trades:
        raise RuntimeError("The close that was timed does not hold the whole day.")
    started = time.process_time()
    if not all(same for _, same in services.make_again(close)):
        raise RuntimeError("The close came out otherwise when it was made again.")
    return {
        "engine": native.running(),
        "series": close.series,
        "trades": close.trades,
        "quotes": quotes,
        "seconds": round((close.issued_at - close.cut_at).total_seconds(), 1),
        "replay_seconds": round((close.replay.at - close.issued_at).total_seconds(), 1),
        "remaking_processor_s": round(time.process_time() - started, 1),
        "surveillance_worst_lag_s": round(max(lags_s), 1),
        "order_latency": {"alone": alone, "closing": load.percentiles(delays)},
    }


def _trade(sizes: Sizes) -> int:
    """Lists the classes, opens, trades and ends them. It gives the number of quotes."""
    roots = [f"Z{number}" for number in range(sizes.classes)]
    series = {root: venue.series_of(root, SERIES_PER_CLASS) for root in roots}
    dice = random.Random(flows.SEED)
    _run(command for root in roots for command in _listing(root, series[root]))
    _run((_mass_quote(dice, root, code, series[root]) for root in roots for code in QUOTERS), at_once=100)
    _run((commands.UnderlyingOpen(root) for root in roots), at_once=100)
    traded = cycle(symbol for each in series.values() for symbol in each)
    _run((_order(number, next(traded)) for number in range(sizes.trades)), at_once=500)
    _run((commands.EndDay(root) for root in roots), at_once=100)
    return len(roots) * SERIES_PER_CLASS * len(QUOTERS)


def _listing(root: str, series: list[str]) -> Iterator[Command]:
    yield commands.ListClass(root, params={"increments": "penny_all"})
    yield from (commands.Assign(root, code, cast.PARTICIPANTS[code][2]) for code in QUOTERS)
    yield from (commands.ListSeries(symbol, Price(flows.MID_CENTS)) for symbol in series)
    yield commands.StartDay(root)


def _mass_quote(dice: random.Random, root: str, code: str, series: list[str]) -> Command:
    drawn = (flows.quote(dice, symbol, code) for symbol in series)
    return commands.MassQuote(
        root, code, [commands.QuoteEntry(q.series, q.bid, q.bid_size, q.ask, q.ask_size) for q in drawn]
    )


def _order(number: int, symbol: str) -> Command:
    """For one contract, so it makes one trade."""
    side, cents = ("buy", flows.MID_CENTS + 5) if number % 2 else ("sell", flows.MID_CENTS - 5)
    return commands.Order(
        *(symbol, cast.CUSTOMER_BROKER, f"c{number}", side, 1, Price(cents)),
        open_close="open",
        account=f"A{number % 5000}",
        clearing_firm="0777",
    )


def _run(to_run: Iterable[Command], at_once: int = venue.COMMANDS_PER_ENTRY) -> None:
    remaining = iter(to_run)
    while some := list(islice(remaining, at_once)):
        for entry in outbox.enqueue_all(some):
            if rejections := outbox.rejections_of(outbox.wait(entry, PATIENCE_S)):
                raise RuntimeError(f"The benchmark's own command was rejected: {rejections[0].message}")


def _surveillance_lag_s() -> float:
    """It shares the office worker with the close."""
    return max(lag.seconds for lag in follower.lags())


def _until(done: Callable[[], bool], meanwhile: Callable[[], None]) -> None:
    give_up_at = time.monotonic() + PATIENCE_S
    while not done():
        if time.monotonic() > give_up_at:
            raise RuntimeError("The office worker did not finish.")
        meanwhile()
