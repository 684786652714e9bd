"""Seeded traffic for the engine benchmarks."""

import random
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from exchange.engine import Engine
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Trade, rejection_in
from exchange.engine.messages.prices import price_of

ROOT = "BENCH"
SEED = 1
MID_CENTS = 1000
LEVELS = 50  # On each side of the one-series book.


class Step(NamedTuple):
    """One message of the one-series flow, in terms that any order book understands. A cancel has no size."""

    number: int
    buy: bool
    price_cents: int
    size: int


def series_symbols(count: int) -> list[str]:
    """Calls and puts at 100 strikes, over as many weekly expiries as it takes."""
    expiries = [date(2030, 1, 4) + timedelta(weeks=week) for week in range(count // 200 + 1)]
    return [symbols.build(ROOT, expiries[i // 200], "CP"[i % 2], (i % 200 // 2 + 1) * 1000) for i in range(count)]


def quoter_codes(count: int) -> list[str]:
    return [f"MM{number}" for number in range(count)]


def listing(series: list[str], quoters: list[str]) -> Iterator[Command]:
    """A penny class whose day has started. The first quoter is its specialist."""
    yield commands.ListClass(ROOT, params={"increments": "penny_all"})
    for symbol in series:
        yield commands.ListSeries(symbol, price_of(MID_CENTS))
    for code in quoters:
        role = "specialist" if code == quoters[0] else "rsqt"
        yield commands.Assign(ROOT, code, role)
    yield commands.StartDay(ROOT, SEED)


def engine_after(*command_lists: Iterable[Command]) -> Engine:
    engine = Engine()
    for command in chain(*command_lists):
        if rejection := rejection_in(engine.run(command, 0, 0)):
            raise RuntimeError(f"The benchmark's own command was rejected: {rejection.message}")
    return engine


def open_market(series: list[str], quoters: list[str]) -> Engine:
    """Every series is open, and every quoter is quoting in it."""
    chance = random.Random(SEED)
    quotes = (quote(chance, symbol, code) for symbol in series for code in quoters)
    return engine_after(listing(series, quoters), quotes, [commands.UnderlyingOpen(ROOT)])


def quote(chance: random.Random, symbol: str, code: str) -> commands.Quote:
    """One to five cents each side of the middle."""
    return commands.Quote(
        symbol,
        code,
        bid=price_of(MID_CENTS - chance.randint(1, 5)),
        bid_size=chance.randint(10, 100),
        ask=price_of(MID_CENTS + chance.randint(1, 5)),
        ask_size=chance.randint(10, 100),
    )


def order(symbol: str, order_id: str, buy: bool, size: int, price_cents: int, aon: bool = False) -> Command:
    return commands.Order(symbol, "FIRM", order_id, "buy" if buy else "sell", size, price_of(price_cents), aon=aon)


def options_flow(series: list[str], quoters: list[str], count: int) -> list[Command]:
    """95% quotes and 5% marketable customer orders, spread evenly over series and quoters."""
    chance = random.Random(SEED + 1)
    flow: list[Command] = []
    for number in range(count):
        symbol, buy = chance.choice(series), chance.random() < 0.5
        if chance.random() < 0.95:
            flow.append(quote(chance, symbol, chance.choice(quoters)))
        else:
            flow.append(order(symbol, str(number), buy, chance.randint(1, 20), MID_CENTS + (5 if buy else -5)))
    return flow


def empty_book(symbol: str) -> Engine:
    return engine_after(listing([symbol], []), [commands.ManualOpen(symbol)])


def step_command(symbol: str, step: Step) -> Command:
    if step.size:
        return order(symbol, str(step.number), step.buy, step.size, step.price_cents)
    return commands.Cancel(ROOT, "FIRM", str(step.number))


class CustomerFlow:
    """60% adds, 30% cancels of a live order and 10% marketable orders, on a book that stays near `resting` orders.

    To hold the book steady a marketable order must fill three resting ones, on average.
    """

    def __init__(self, resting: int, count: int) -> None:
        self._chance = random.Random(SEED)
        self._symbol = series_symbols(1)[0]
        self._engine = empty_book(self._symbol)  # Tells the flow which orders are still live.
        self._live: dict[int, int] = {}  # Sizes, by number.
        self._added: list[Step] = []
        self._excess_bid = 0
        self.filling = [self._take(self._add(number)) for number in range(1, resting + 1)]
        self.trades = 0
        self.steps = [self._take(self._next(resting + number, resting)) for number in range(1, count + 1)]
        self.resting_contracts = sum(self._live.values())

    def _next(self, number: int, resting: int) -> Step:
        draw = self._chance.random()
        if draw < 0.6:
            return self._add(number)
        if draw < 0.9:
            return self._any_live()._replace(size=0)
        buy = self._excess_bid < 0  # It goes for the fuller side, so it is always filled.
        size = self._chance.randint(1, 450 if len(self._live) > resting else 150)
        return Step(number, buy, MID_CENTS + (LEVELS if buy else -LEVELS), size)

    def _add(self, number: int) -> Step:
        buy, away = self._chance.random() < 0.5, self._chance.randint(1, LEVELS)
        self._added.append(Step(number, buy, MID_CENTS + (-away if buy else away), self._chance.randint(1, 100)))
        return self._added[-1]

    def _any_live(self) -> Step:
        while True:
            index = self._chance.randrange(len(self._added))
            self._added[index], self._added[-1] = self._added[-1], self._added[index]
            if (step := self._added.pop()).number in self._live:
                return step

    def _take(self, step: Step) -> Step:
        self._excess_bid += (step.size or -self._live[step.number]) * (1 if step.buy else -1)
        self._live[step.number] = step.size
        changed = [step.number]
        for event in self._engine.run(step_command(self._symbol, step), 0, 0):
            if isinstance(event, Trade):
                self.trades += 1
                for party in (event.buyer, event.seller):
                    changed.append(int(party.order or 0))
                    self._live[changed[-1]] -= event.size
        for number in changed:
            if self._live.get(number) == 0:
                del self._live[number]
        return step
