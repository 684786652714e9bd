"""The benchmarks' exchange: two classes, on a partition each, with four quoters and a broker."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import islice, repeat
from typing import cast as assume

from django.conf import settings

from exchange.accounts import tokens
from exchange.client import Client, Quote
from exchange.engine.messages import commands, symbols, wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.prices import Price
from exchange.journal import outbox
from floorbook.bench import flows
from floorbook.demo import cast

ROOTS = ("ALFA", "BRAVO")
SERIES_PER_CLASS = 200
SERIES_PER_EXPIRY = 40
COMMANDS_PER_ENTRY = 5_000
PREPARED_MASS_QUOTES = 200


@dataclass(frozen=True)
class Venue:
    url: str
    tokens: dict[str, str]
    series: dict[str, list[str]]

    def client(self, participant: str) -> Client:
        return Client(self.url, self.tokens[participant])


def build() -> Venue:
    cast.seed()
    series = {root: list_and_quote(root, SERIES_PER_CLASS) for root in ROOTS}
    for root in ROOTS:
        run(root, [commands.UnderlyingOpen(root)])
    participants = (*cast.SIMULATED, cast.CUSTOMER_BROKER)
    return Venue(
        settings.SITE_URL, {code: tokens.issue(cast.robot(code), "Benchmark") for code in participants}, series
    )


def series_of(root: str, count: int) -> list[str]:
    expiries = [date(2030, 1, 4) + timedelta(weeks=number // SERIES_PER_EXPIRY) for number in range(count)]
    return [
        symbols.build(root, expiry, "C", 1000 * (1 + number % SERIES_PER_EXPIRY))
        for number, expiry in enumerate(expiries)
    ]


def list_and_quote(root: str, count: int) -> list[str]:
    """Lists a penny class, starts its day and quotes every series for each quoter, ready for the opening."""
    series = series_of(root, count)
    assignments = [commands.Assign(root, code, cast.PARTICIPANTS[code][2]) for code in cast.SIMULATED]
    dice = random.Random(flows.SEED)
    run(root, [commands.ListClass(root, params={"increments": "penny_all"}), *assignments])
    run(root, (commands.ListSeries(symbol, Price(flows.MID_CENTS)) for symbol in series))
    run(root, [commands.StartDay(root)])
    run(root, (flows.quote(dice, symbol, code) for symbol in series for code in cast.SIMULATED))
    return series


def run(root: str, to_run: Iterable[Command]) -> None:
    remaining = iter(to_run)
    while some := list(islice(remaining, COMMANDS_PER_ENTRY)):
        if rejections := outbox.rejections_of(outbox.wait(outbox.enqueue(root, some), 120)):
            raise RuntimeError(f"The benchmark's own command was rejected: {rejections[0].message}")


def mass_quotes(series: list[str], seed: int) -> Iterator[list[Quote]]:
    """An endless round of prepared mass quotes, each of which changes every price and size at random."""
    dice, prepared = random.Random(seed), _prepared(tuple(series))
    return (dice.choice(prepared) for _ in repeat(None))


@cache
def _prepared(series: tuple[str, ...]) -> list[list[Quote]]:
    dice = random.Random(flows.SEED)
    fields = ("series", "bid", "bid_size", "ask", "ask_size")
    drawn = [[wire.dump(flows.quote(dice, symbol, "")) for symbol in series] for _ in range(PREPARED_MASS_QUOTES)]
    return [[assume(Quote, {name: quote[name] for name in fields}) for quote in quotes] for quotes in drawn]
