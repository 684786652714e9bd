"""The risk limits that there are: their names, what each does, and which of two values protects more."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from exchange.engine.messages import commands
from exchange.engine.messages.params import DAY_MS, MAX_SIZE
from exchange.engine.messages.prices import Price, format_price


class Values(NamedTuple):
    """A participant's limits in a class, named as they are stored. By default all are off."""

    contracts: int | None = None
    percent: int | None = None
    window_ms: int | None = None
    outage_ms: int | None = None
    max_quote_size: int | None = None
    max_quote_distance_cents: int | None = None
    max_order_size: int | None = None
    max_price_distance_cents: int | None = None
    prevent_self_trade: bool = False

    def command(self, root: str, participant: str) -> commands.SetRisk:
        return commands.SetRisk(
            root,
            participant,
            contracts=self.contracts,
            percent=self.percent,
            window_ms=self.window_ms,
            outage_ms=self.outage_ms,
            max_quote_size=self.max_quote_size,
            max_quote_distance=_price(self.max_quote_distance_cents),
            max_order_size=self.max_order_size,
            max_price_distance=_price(self.max_price_distance_cents),
            prevent_self_trade=self.prevent_self_trade,
        )


@dataclass(frozen=True)
class Limit:
    name: str
    label: str
    meaning: str
    unit: str  # One of "contracts", "%", "ms", "$" and "switch".
    highest: int = MAX_SIZE
    for_quoters: bool = True  # It means nothing to one who only sends orders.

    @property
    def api_name(self) -> str:
        return self.name.removesuffix("_cents")

    def of(self, values: Values) -> Any:
        return getattr(values, self.name)

    def slack(self, value: int | None) -> float:
        """The lower, the more it protects. A longer window counts more fills, so it protects more."""
        if self.name == "window_ms":
            return -(value or self.highest)
        return value or math.inf

    def spelled(self, value: int | None) -> str:
        if self.name == "window_ms":
            return seconds(value or self.highest)
        if not value:
            return "Off"
        if self.unit in ("ms", "$"):
            return seconds(value) if self.unit == "ms" else f"${format_price(value)}"
        return {"switch": "On", "%": f"{value:,}%"}.get(self.unit, f"{value:,}")


LIMITS = (
    Limit(
        "contracts",
        "Contracts",
        "Pull my quotes in a class when more than this many trade there within the window.",
        "contracts",
    ),
    Limit(
        "percent",
        "Share of quoted size",
        "The same for the share of my quoted size, summed over series: 200 is two whole sides.",
        "%",
        commands.MAX_RISK_PERCENT,
    ),
    Limit(
        "window_ms",
        "Window",
        f"How far back those two count. At most {commands.MAX_RISK_WINDOW_MS:,} ms, which holds if none is given.",
        "ms",
        commands.MAX_RISK_WINDOW_MS,
    ),
    Limit("outage_ms", "Engine outage", "Pull my quotes when the engine was down for longer than this.", "ms", DAY_MS),
    Limit("max_quote_size", "Largest quote", "Refuse a quote with more contracts than this on a side.", "contracts"),
    Limit(
        "max_quote_distance_cents",
        "Quote through the NBBO",
        "Refuse a quote that bids more than this above the best offer, or offers more than this below the best bid.",
        "$",
    ),
    Limit(
        "max_order_size",
        "Largest order",
        "Refuse an order for more contracts than this.",
        "contracts",
        for_quoters=False,
    ),
    Limit(
        "max_price_distance_cents",
        "Order through the NBBO",
        "Refuse a buy priced more than this above the best offer, or a sell more than this below the best bid.",
        "$",
        for_quoters=False,
    ),
    Limit(
        "prevent_self_trade",
        "Prevent self-trades",
        "When my new order or quote would trade with my own resting order or quote, remove the resting one first.",
        "switch",
    ),
)


@dataclass(frozen=True)
class Change:
    limit: Limit
    before: int | None
    after: int | None
    idle: bool = False  # It is the window, and there was no limit for it to count for.

    @property
    def loosens(self) -> bool:
        return not self.idle and self.limit.slack(self.after) > self.limit.slack(self.before)

    @property
    def kind(self) -> str:
        if self.idle:
            return "changed"
        if self.limit.slack(self.after) == math.inf:
            return "removed"
        if self.limit.slack(self.before) == math.inf:
            return "added"
        return "loosened" if self.loosens else "tightened"

    @property
    def tone(self) -> str:
        return "bad" if self.loosens else "info" if self.idle else "good"

    @property
    def was(self) -> str:
        return self.limit.spelled(self.before)

    @property
    def becomes(self) -> str:
        return self.limit.spelled(self.after)

    def __str__(self) -> str:
        return f"{self.limit.label} from {self.was} to {self.becomes}"


def changes(before: Values, after: Values) -> tuple[Change, ...]:
    """What differs in effect, with what protects less first."""
    counts = before.contracts or before.percent
    found = [Change(each, each.of(before), each.of(after), each.name == "window_ms" and not counts) for each in LIMITS]
    real = [each for each in found if each.limit.slack(each.before) != each.limit.slack(each.after)]
    return tuple(sorted(real, key=lambda change: not change.loosens))


def seconds(duration_ms: int) -> str:
    return f"{duration_ms / 1000:,.3f}".rstrip("0").rstrip(".") + " s"


def _price(cents: int | None) -> Price | None:
    return None if cents is None else Price(cents)
