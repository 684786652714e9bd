"""A participant as one class knows it. One with no `role` has no assignment there: a broker, for instance."""

from collections import deque

from exchange.engine.commands import MAX_RISK_WINDOW_MS
from exchange.engine.entries import Order, Quote
from exchange.engine.words import OFF_FLOOR, RSQT, SPECIALIST


class Window:
    """A running total of what happened in a trailing span of time. What is exactly a span old no longer counts."""

    def __init__(self) -> None:
        self.amounts: deque[tuple[int, int]] = deque()
        self.total = 0

    def add(self, now_ms: int, amount: int, span_ms: int) -> int:
        while self.amounts and self.amounts[0][0] <= now_ms - span_ms:
            self.total -= self.amounts.popleft()[1]
        self.total += amount
        if self.amounts and self.amounts[-1][0] == now_ms:
            amount += self.amounts.pop()[1]
        self.amounts.append((now_ms, amount))
        return self.total

    def clear(self) -> None:
        self.amounts.clear()
        self.total = 0


class Limits:
    """The risk limits that a participant has set. 0 is off."""

    def __init__(self, values: dict[str, int]) -> None:
        self.values = values
        self.contracts = values.get("contracts", 0)
        self.percent = values.get("percent", 0)
        self.window_ms = values.get("window_ms", MAX_RISK_WINDOW_MS)
        self.max_order_size = values.get("max_order_size", 0)
        self.max_price_distance = values.get("max_price_distance", 0)
        self.outage_ms = values.get("outage_ms", 0)
        self.traded_contracts = Window()
        self.traded_share = Window()


class Participant:
    def __init__(self, code: str) -> None:
        self.code = code
        self.role = ""
        self.location = ""
        self.directed = False
        self.quoting = False
        self.visiting = False

        self.quotes: dict[str, Quote] = {}  # By series.
        self.orders: dict[str, Order] = {}  # Booked or in the manual queue, by id.
        self.used_ids: set[str] = set()

        self.limits: Limits | None = None
        self.tripped = ""  # The limit that pulled its quotes, until it re-enters.
        self.killed = False

        self.quoted_series = 0
        self.told_duty: list[int] = []  # The figures behind its last `duty` event.

    def well_placed(self) -> bool:
        """Rule 1014(b)(ii): an SQT or ROT quotes from the floor, an RSQT from off it."""
        return self.role == SPECIALIST or (self.location == OFF_FLOOR) == (self.role == RSQT)
