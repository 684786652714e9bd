"""A participant as one class knows it. One with no `role` has no assignment there: a broker, for instance."""

from collections import deque

from exchange.engine.messages.commands import MAX_RISK_WINDOW_MS
from exchange.engine.messages.vocabulary import OFF_FLOOR, RSQT, SPECIALIST
from exchange.engine.state.entries import Order, Quote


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
        self.max_quote_size = values.get("max_quote_size", 0)
        self.max_quote_distance = values.get("max_quote_distance", 0)
        self.prevent_self_trade = "prevent_self_trade" in values
        self.traded_contracts = Window()
        self.traded_share = Window()


class UsedIds:
    """The order ids that a participant has used today.

    Programs usually count their ids up, and one above all before it must be new. Such ids are only listed, which is
    far quicker than a large set, until one comes that has to be looked for.
    """

    __slots__ = ("_highest", "_indexed", "_listed")

    def __init__(self) -> None:
        self._highest = ""
        self._listed: list[str] = []
        self._indexed: set[str] = set()

    def claim(self, order_id: str) -> bool:
        """Records an id. False if it has been used already."""
        highest = self._highest
        if order_id > highest if len(order_id) == len(highest) else len(order_id) > len(highest):  # 10 follows 9.
            self._highest = order_id
            self._listed.append(order_id)
            return True
        if order_id in self.all():
            return False
        self._indexed.add(order_id)
        return True

    def all(self) -> set[str]:
        if self._listed:
            self._indexed.update(self._listed)
            self._listed.clear()
        return self._indexed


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
        self.used_ids = UsedIds()

        self.limits: Limits | None = None
        self.tripped = ""  # The limit that pulled its quotes, until it re-enters.
        self.killed = False

        self.quoted_series = 0
        self.told_duty: list[int] = []  # The figures behind its last `duty` event.

    def __del__(self) -> None:
        """A record goes only with its class. Nothing else would free entries that are still linked to each other."""
        for order in self.orders.values():
            order.level = order.ahead = order.behind = None
        for quote in self.quotes.values():
            quote.bid.level = quote.bid.older = quote.bid.newer = None
            quote.ask.level = quote.ask.older = quote.ask.newer = None

    def has_used(self, order_id: str) -> bool:
        """Today, or for an order that is still live from an earlier day."""
        return order_id in self.orders or order_id in self.used_ids.all()

    def well_placed(self) -> bool:
        """Rule 1014(b)(ii): an SQT or ROT quotes from the floor, an RSQT from off it."""
        return self.role == SPECIALIST or (self.location == OFF_FLOOR) == (self.role == RSQT)
