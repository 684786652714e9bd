"""What the market's pictures and a class's share."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.urls import reverse

from exchange.console import formats, sets
from exchange.console.charts import Chart, Part, Row
from exchange.records import wording
from exchange.records.models import Close
from exchange.records.shapes import Halt

#: A ranking shows so many rows.
TOP = 8
CALLS_AND_PUTS = (Part("Calls", "blue"), Part("Puts", "amber"))
MARKET_MAKERS = {
    "specialist": Part("Specialists", "blue"),
    "sqt": Part("SQTs", "teal"),
    "rsqt": Part("RSQTs", "violet"),
    "rot": Part("Other ROTs", "amber"),
}
SHARERS = MARKET_MAKERS | {"customer": Part("Customers", "grey"), "broker_dealer": Part("Broker-dealers", "grey")}
NO_TRADES = "Nothing traded."


class Stat(NamedTuple):
    label: str
    figure: str
    note: str


class Panel(NamedTuple):
    title: str
    chart: Chart
    #: The list that has all of the rows.
    url: str = ""


def class_url(close: Close, root: str) -> str:
    return reverse("records:class", args=[close.number, root])


def shares(contracts: Mapping[str, int]) -> Panel:
    whole = sum(contracts.values())
    rows = [
        Row(
            label,
            [wording.percent(contracts[name], whole)],
            "",
            sets.counted(contracts[name], wording.CONTRACTS),
            colour,
        )
        for name, (label, colour) in SHARERS.items()
    ]
    unit = "Of all contracts bought and sold"
    chart = Chart(unit, "Role", [Part("Share")], rows, horizontal=True, decimals=1, suffix="%", empty=NO_TRADES)
    return Panel("Who traded", chart)


def halts(close: Close, longest_first: Sequence[Halt], empty: str) -> Panel:
    rows = [
        Row(
            f"{halt.root} at {formats.clock(halt.from_ms)[:5]}",
            [(halt.until_ms - halt.from_ms) / 60_000],
            class_url(close, halt.root),
            f"{halt.series:,} series, until {formats.clock(halt.until_ms)}",
        )
        for halt in longest_first[:TOP]
    ]
    chart = Chart("Minutes halted", "Halt", [Part("Minutes", "bad")], rows, horizontal=True, decimals=1, empty=empty)
    return Panel("Longest halts" if len(longest_first) > TOP else "Halts", chart)


def put_call_ratio(calls: int, puts: int) -> Stat:
    figure = f"{puts / calls:.2f}" if calls else formats.NOTHING
    return Stat("Puts to calls", figure, f"{puts:,} to {calls:,}")
