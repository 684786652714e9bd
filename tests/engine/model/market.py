"""What the exchange remembers about the class, and what it has said during the present command."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from tests.engine.model.terms import timestamp

DEFAULTS = {
    "streaming": True,
    "increments": "standard",
    "min_quote_size": 10,
    "equal_weight": 50,
    "small_order_size": 5,
    "enhanced_specialist": False,
    "directed_percent": 40,
    "auto_execution": True,
    "book_match": True,
    "opening_protects_quotes": True,
    "opening_band": True,
    "range_low_percent": 75,
    "range_high_percent": 125,
    "quorum_wait_ms": 120_000,
    "imbalance_interval_ms": 5000,
    "counting_period_ms": 1000,
    "wheel_lot": 10,
    "disengagement_size": 100,
}
INCREMENTS = {"standard": (5, 10), "penny": (1, 5), "penny_all": (1, 1)}  # Under $3.00, and from $3.00.


@dataclass
class Assignment:
    role: str
    location: str
    directed: bool = False
    quoting: bool = False

    def misplaced(self):
        return self.role != "specialist" and (self.location == "off_floor") != (self.role == "rsqt")


@dataclass
class Protection:
    """One participant's risk limits, and where it stands against them."""

    limits: dict = field(default_factory=dict)
    fills: list = field(default_factory=list)  # Of its quotes: the time, the contracts and the size quoted.
    tripped: str | None = None
    killed: bool = False


class Market:
    def __init__(self):
        self.kind, self.params = "equity", dict(DEFAULTS)
        self.series = {}  # By symbol, in listing order.
        self.assigned = {}
        self.protection = defaultdict(Protection)
        self.used_ids = set()
        self.quote_numbers = count(1)
        self.now_ms = self.seed = 0
        self.started = self.triggered = self.delayed = False
        self.closes_ms = self.move = None
        self.percent_open = 0
        self.permitted = None  # Who may open positions in the crowd, while it is limited.
        self.wheel, self.turn = [], 0
        self.recent_trades, self.disengaged_until_ms = [], None
        self.events = []
        self.cause = None  # The `op` that is being carried out, or "timer".

    def tell(self, event, **fields):
        self.events.append({"event": event, "at": timestamp(self.now_ms), "cause": self.cause, **fields})

    def tell_of_order(self, event, series, order, **fields):
        self.tell(event, series=series.symbol, participant=order.who, order=order.id, **fields)

    def note(self, case):
        """Record that a case arose which no event shows, so that a test can tell that the random days reach it."""
        self.tell("note", kind=case)

    def scope(self, series):
        """The series that a command names or, if it names the class, all of them."""
        return [series] if series else list(self.series.values())

    def role(self, who):
        return self.assigned[who].role if who in self.assigned else None

    def specialist(self):
        return next((who for who, assignment in self.assigned.items() if assignment.role == "specialist"), None)

    def directed(self, who):
        return who in self.assigned and self.assigned[who].directed

    def disengaged(self):
        return self.disengaged_until_ms is not None or not self.params["auto_execution"]

    def reengage(self):
        if self.disengaged_until_ms is not None:
            self.disengaged_until_ms, self.recent_trades = None, []

    def valid(self, price):
        small, large = INCREMENTS[self.params["increments"]]
        return price % (small if price < 300 else large) == 0

    def sign_off_wheel(self, who):
        if who in self.wheel:
            self.wheel.remove(who)
            self.turn = 0

    def cancel(self, series, order, reason):
        series.remove_order(order)
        self.tell_of_order("cancelled", series, order, reason=reason)

    def cancel_all(self, scope, reason, chosen=lambda order: True):
        for series in scope:
            for order in filter(chosen, series.orders()):
                self.cancel(series, order, reason)

    def purge(self, scope, who, reason):
        if any(who in series.quoters() for series in scope):
            self.tell("purged", participant=who, reason=reason)
        for series in scope:
            series.remove_quote(who)

    def purge_all(self, scope, reason):
        for who in self.assigned:
            self.purge(scope, who, reason)
