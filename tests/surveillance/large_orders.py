"""A participant sends too many large orders in one class in a day. The worked example of a new detector."""

from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import commands
from exchange.engine.messages.params import MAX_SIZE
from surveillance.findings import HOUSE_RULE, Finding, Kind, Severity
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.threshold import Threshold

TOO_MANY = Kind("large_orders", "Too many large orders", HOUSE_RULE, Severity.LOW, suspicion=True)


class Thresholds(Struct, frozen=True):
    large_order_size: Annotated[int, Threshold("Large orders", "A large order is at least", 1, MAX_SIZE)] = 1000
    large_orders_allowed: Annotated[int, Threshold("Large orders", "Allowed in a day", 0, 100)] = 2


class State(Struct):
    large_orders_today: dict[str, int] = {}  # By participant.


class LargeOrders(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_order(self, order: commands.Order) -> None:
        if order.size < self.thresholds.large_order_size:
            return
        watched, counts, allowed = self.watched, self.state.large_orders_today, self.thresholds.large_orders_allowed
        count = counts[order.participant] = counts.get(order.participant, 0) + 1
        if count > allowed:
            self.report(
                Finding(
                    kind=TOO_MANY,
                    root=watched.root,
                    participant=order.participant,
                    scope=watched.day,
                    began_ms=watched.at_ms,
                    at_ms=watched.at_ms,
                    summary=f"{order.participant} sent {count} large orders in {watched.root}.",
                    threshold=f"At most {allowed} orders of {self.thresholds.large_order_size:,} or more in a day",
                    figures={"Orders": str(count)},
                    evidence=[watched.evidence(order.series, f"Order {order.id} for {order.size:,}")],
                )
            )

    def on_day_end(self) -> None:
        self.state.large_orders_today.clear()
