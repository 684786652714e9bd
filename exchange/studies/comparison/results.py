"""What a comparison finds. `before` is under the parameters as they were, and `after` under those proposed.

`wire.plain(result)` gives any of these as JSON values, and `wire.load(values, Result)` reads them back.
"""

from typing import Any

from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.events import Trade
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time

#: Only these lists are cut short. Every total counts everything.
MAX_DIFFERENCES = 2_000
MAX_OPENINGS = 2_000
#: In one outcome of one command.
MAX_TRADES = 40
MAX_EVENTS = 20

#: The two runs, where a figure for each is kept in a list.
BEFORE, AFTER = 0, 1

CAVEAT = (
    "Participants would have behaved differently. Both runs use the orders and quotes that were really sent, and"
    " under other rules people would have sent others. This shows what the change does to the same commands. It is not"
    " a forecast."
)
ROLES = {
    "specialist": "Specialists",
    "sqt": "SQTs",
    "rsqt": "RSQTs",
    "rot": "ROTs",
    "market_maker": "Other market makers",
    "broker_dealer": "Broker-dealers",
    "customer": "Customers",
}


class Pair(Message):
    before: int
    after: int

    def __add__(self, other: "Pair") -> "Pair":
        return Pair(self.before + other.before, self.after + other.after)

    @property
    def change(self) -> int:
        return self.after - self.before


class Share(Message):
    """Contracts bought and sold. What the row does not go by is empty: a role's row has no class or participant."""

    root: str
    participant: str
    role: str  # One of ROLES. A firm that trades for customers and for itself has a row for each.
    bought: Pair
    sold: Pair
    contracts: Pair  # Both together.


class CustomerSide(Message):
    """Customers' purchases, or their sales. A contract is for 100 shares, so one at 1.05 is 105 dollars."""

    contracts: Pair  # All that were filled.
    dollars: Pair  # For all of those, so it falls when a fill vanishes.
    matched_contracts: int  # Those that the same order had filled in both runs.
    matched_dollars: Pair  # For those alone: like for like.


class Customers(Message):
    bought: CustomerSide
    sold: CustomerSide
    extra_cost: int  # Like for like, in dollars: more paid, plus less received. Below zero it is a saving.


class Totals(Message):
    commands: int
    trades: Pair
    volume: Pair
    moved: int  # The `contracts` of every difference, added up.
    differences: int  # Commands whose outcome differs.
    newly_refused: int  # Commands of which all, or a quote, is refused only under the proposal,
    newly_accepted: int  # and only as things were.
    openings: int
    openings_changed: int
    rulings: int  # Busts and adjustments. Both runs count trades as they were made, before any of these.
    customers: Customers


class ClassTotals(Totals):
    root: str


class Opening(Message):
    """How one series' wait to open ended, in one run."""

    opened_at: Time | None  # None if it never opened.
    price: Price | None  # None without an opening trade.
    size: int
    blocked: str | None  # What last held it up, even if it then opened.
    n: int | None  # The command during which it opened, or else was last blocked.


class OpeningChange(Message):
    root: str
    series: str
    at: Time  # When the wait began: at the start of the day, or after a halt.
    what: str  # The first that applies: `blocked` (now never opens), `opened` (now does), `price`, `size`, `time`,
    before: Opening  # or `reason` (it opens in neither run).
    after: Opening


class Outcome(Message):
    """What one command did in one run, in the series where the runs differ."""

    trades: list[Trade]  # The first MAX_TRADES. `answers.explanations.explain` tells each one's story.
    trade_count: int
    contracts: int
    refusals: list[str]  # The engine's messages, for what only this run refused.
    events: list[Wire]  # The first MAX_EVENTS others that bear on it, such as `state`, `manual` and `cancelled`.


class Difference(Message):
    """A command whose outcome differs. It includes that of the timers that fell due since the class's last command."""

    root: str
    n: int  # Its number in the partition's journal, or its line in the file.
    at: Time
    command: Wire
    kinds: list[str]  # Of `trades`, `opening` and `refusal`.
    series: list[str]  # Where the runs differ. It may be empty for a refusal.
    contracts: int  # How many went to someone else, traded at another price or time, or traded in one run only.
    shares: list[Share]  # Those who gain or lose by it.
    before: Outcome
    after: Outcome


class Result(Message):
    params: dict[str, Any]  # As proposed.
    were: dict[str, list[Any]]  # The values that each of them really had, in any class at any time.
    totals: Totals
    participants: list[Share]  # All who traded, the greatest gain first.
    roles: list[Share]
    classes: list[ClassTotals]  # All that had a command, by root.
    shares: list[Share]  # By class and participant.
    openings: list[OpeningChange]  # At most MAX_OPENINGS, by time. If there are more, the largest are kept.
    differences: list[Difference]  # At most MAX_DIFFERENCES, likewise.
    notes: list[str]  # Sentences on what was left out or cut short.

    @property
    def same(self) -> bool:
        return not (self.totals.differences or self.totals.openings_changed)
