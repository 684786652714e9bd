"""On random days the engine, with all its short cuts, does exactly what the plain model of the rules does."""

import os
from collections import Counter
from functools import cache

import pytest

from exchange.engine import Engine
from tests.engine import one_class
from tests.engine.flow import Flow
from tests.engine.model import cases, model
from tests.engine.model.book import total
from tests.engine.model.guided_flow import GuidedFlow
from tests.engine.model.market import Market
from tests.engine.model.protected_flow import ProtectedFlow
from tests.engine.model.terms import BUY, SELL, dollars
from tests.engine.model.totals_flow import TotalsFlow

DAYS = {"blind": 40, "guided": 75, "protected": 30, "totals": 12}  # From each generator, unless ENGINE_SEEDS is set.
OF_AN_ORDER = ("series", "participant", "order")
#: The events that are compared, by their time and these fields. The model gives a `fill` for each party to a trade.
COMPARED = {
    "fill": (*OF_AN_ORDER, "side", "price", "quote_id"),
    "manual": (*OF_AN_ORDER, "reason", "size"),
    "released": OF_AN_ORDER,
    "elected": (*OF_AN_ORDER, "stop_price", "by"),
    "replaced": (*OF_AN_ORDER, "size", "price", "kept_place", "total_size"),
    "cancelled": (*OF_AN_ORDER, "reason"),
    "notice": ("series", "participant", "kind"),
    "imbalance": ("series", "side", "price", "size"),
    "purged": ("participant", "reason"),
    "risk": ("participant", "kind", "limit", "traded"),
    "day_ended": (),
    "trade_corrected": ("series", "status", "volume_change"),
    "rejected": ("reason",),
}
NEWLY_LISTED = {"state": "closed", "blocked": None, "bid": None, "bid_size": 0, "ask": None, "ask_size": 0}


def with_fills(events):
    for event in events:
        if event["event"] == "trade":
            yield event | event["buyer"] | {"event": "fill", "side": "buy"}
            yield event | event["seller"] | {"event": "fill", "side": "sell"}
        else:
            yield event


def tally(events):
    """What happened, whatever the order of the events and the pairing of buyers with sellers."""
    counts = Counter()
    for event in events:
        if (kind := event["event"]) in COMPARED:
            counts[kind, event["at"], *map(event.get, COMPARED[kind])] += event["size"] if kind == "fill" else 1
    return dict(counts)


def left_of_quotes(events):
    """What each named quote's last fill at a price leaves. How many fills there are depends on the pairing."""
    fills = [event for event in events if "left" in event]
    return {(*map(fill.get, COMPARED["fill"]), fill["at"]): fill["left"] for fill in fills}


def top_of(series):
    top = {"state": series.state, "blocked": series.blocked}
    for name, side in (("bid", BUY), ("ask", SELL)):
        price = series.best(side) if series.state == "open" else None
        top |= {name: dollars(price), f"{name}_size": total(series.displayed(side, price)) if price else 0}
    return top


def top_fields(message):
    return {name: message[name] for name in NEWLY_LISTED if name in message}


def in_priority(series, side):
    """Market orders, then the best price, and at one price the oldest."""
    entries = [e for e in series.book if e.side == side]
    return sorted(entries, key=lambda e: (e.price is not None, -side * (e.price or 0)))


class Comparison:
    """The engine and the model, side by side."""

    def __init__(self):
        self.engine, self.market = Engine(), Market()
        self.announced = {}  # Each series' top, as the engine's `bbo` and `state` events have told it.

    def apply(self, command, n, at_ms):
        """The model's events, once the engine is seen to agree. Questions check what no event shows."""
        events, expected = self.engine.apply(command, n, at_ms), model.apply(self.market, command, at_ms)
        assert tally(with_fills(events)) == tally(expected)
        assert left_of_quotes(with_fills(events)) == left_of_quotes(expected)
        if [event["event"] for event in events] == ["rejected"]:
            return expected  # Had it changed anything, the next command would show that.
        self.compare_tops(events)
        if command["op"] == "replace" or n % 25 == 0:
            self.compare_books()
        if command["op"] == "replace":
            self.compare_whole_sizes(command["participant"])
        if command["op"] in ("kill", "wheel", "unassign", "end_day"):
            self.compare_class()
        if command["op"] in ("start_day", "delay", "open_early"):
            self.compare_waiting_series()
        return expected

    def ask(self, question, **fields):
        return self.engine.ask({"ask": question, "class": "XYZ", **fields})

    def compare_tops(self, events):
        for event in events:
            if event["event"] in ("bbo", "state"):
                self.announced[event["series"]] = self.announced.get(event["series"], NEWLY_LISTED) | top_fields(event)
            elif event["event"] == "delisted":
                self.announced.pop(event["series"], None)
        tops = {symbol: top_of(series) for symbol, series in self.market.series.items()}
        assert {symbol: self.announced.get(symbol, NEWLY_LISTED) for symbol in tops} == tops
        answered = self.ask("tops")["series"]
        assert {top["series"]: top_fields(top) for top in answered} == tops
        assert [(top["last"], top["volume"], top["prev_close"]) for top in answered] == [
            (dollars(each.last), each.volume, dollars(each.prev_close)) for each in self.market.series.values()
        ]

    def compare_books(self):
        """Everything that rests or is queued, in its place."""
        for symbol, series in self.market.series.items():
            book = self.ask("book", series=symbol)
            parts = {"bids": in_priority(series, BUY), "asks": in_priority(series, SELL), "manual": series.queue}
            for part, entries in parts.items():
                rows = [(row["participant"], row["order"], row["price"], row["size"]) for row in book[part]]
                assert rows == [(e.who, e.id, dollars(e.price), e.size) for e in entries]

    def compare_class(self):
        summary, market = self.ask("summary"), self.market
        assert summary["wheel"] == market.wheel
        assert summary["delayed"] == market.delayed
        assert summary["permitted_rots"] == market.permitted

    def compare_whole_sizes(self, who):
        orders = [order for series in self.market.series.values() for order in series.orders() if order.who == who]
        rows = self.ask("mine", participant=who)["orders"]
        assert {row["order"]: row["whole_size"] for row in rows} == {order.id: order.whole_size for order in orders}

    def compare_waiting_series(self):
        for row in self.ask("unopened")["series"]:
            series = self.market.series[row["series"]]
            assert (row["delayed"], row["round"]) == (series.delayed, series.round)
            assert series.state == "halted" or row["triggered_ms"] == series.triggered_ms


def commands_of(generator, seed, market):
    if generator == "blind":
        return Flow(seed).commands(400)
    return {"guided": GuidedFlow, "protected": ProtectedFlow, "totals": TotalsFlow}[generator](seed).commands(
        market, 150
    )


@cache
def compare_a_day(generator, seed):
    """The cases that the day reached."""
    comparison, reached = Comparison(), set()
    for n, (at_ms, command) in enumerate(commands_of(generator, seed, comparison.market), 1):
        try:
            reached.update(map(cases.name, comparison.apply(command, n, at_ms)))
        except AssertionError as difference:
            difference.add_note(f"At command {n} of {generator} day {seed}: {command}")
            raise
    return reached


def days(count=None):
    return [(generator, seed) for generator, usual in DAYS.items() for seed in range(int(count or usual))]


@pytest.mark.parametrize(("generator", "seed"), days(os.environ.get("ENGINE_SEEDS")))
def test_the_engine_agrees_with_the_model(generator, seed):
    assert compare_a_day(generator, seed)


def test_the_days_reach_every_case():
    reached = set().union(*(compare_a_day(*day) for day in days()))
    assert sorted(cases.REQUIRED - reached) == []


def test_they_agree_when_an_opening_trips_a_quote_that_still_crosses():
    """Too rare for the random days. The quote goes before step 8 of the opening could reprice anything."""
    steps = [("list_class", {}), ("list_series", {}), ("start_day", {})]
    for who, role, terms in (
        ("SPEC", "specialist", {"ask": "1.10", "ask_size": 10}),
        ("SQT", "sqt", {"ask": "1.15", "ask_size": 10}),
        ("RS1", "rsqt", {"bid": "1.20", "bid_size": 30}),
    ):
        steps += [("assign", {"participant": who, "role": role}), ("quote", {"participant": who, **terms})]
    steps += [("set_risk", {"participant": "RS1", "contracts": 5}), ("manual_open", {"price": "1.10"})]
    comparison = Comparison()
    for n, (op, fields) in enumerate(steps, 1):
        events = comparison.apply(one_class.command(op, **fields), n, one_class.START_MS)
    assert {cases.name(event)[1] for event in events} == {"fill", "risk contracts", "purged risk", "opened"}
