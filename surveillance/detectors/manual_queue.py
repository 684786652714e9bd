"""Orders left too long for the specialist to handle, Rule 1080(c)(iv)."""

from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import events
from surveillance.findings import Chart, Evidence, Finding, Kind, Severity
from surveillance.formatting import duration
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.threshold import DAY_S, Threshold

LEFT_WAITING = Kind("manual_queue", "Order left in the manual queue", "Rule 1080(c)(iv)", Severity.MEDIUM)

# Orders queued for these reasons wait for the day's start or for their own condition, not for the specialist.
NOT_TIMED = frozenset({"pre_market", "contingency"})


class Thresholds(Struct, frozen=True):
    manual_queue_s: Annotated[
        int, Threshold("The floor", "Seconds that an order may wait in the manual queue", 1, DAY_S)
    ] = 300


class QueuedOrder(Struct):
    entered: Evidence
    reason: str
    size: int = 0
    reported: bool = False


class State(Struct):
    queue: dict[str, dict[str, QueuedOrder]] = {}  # By participant, then order id.


class ManualQueue(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_queued(self, event: events.Manual) -> None:
        if event.reason not in NOT_TIMED or event.order in self.state.queue.get(event.participant, {}):
            self._time(event, event.reason)

    @listens
    def on_elected(self, event: events.Elected) -> None:
        """A stop order waits for the specialist from the moment that it is elected."""
        self._time(event, "elected stop")

    def _time(self, event: events.Manual | events.Elected, reason: str) -> None:
        participant, order = event.participant, event.order
        entered = self.watched.evidence(event.series, f"Order {order} of {participant} queued: {reason}")
        queued = self.state.queue.setdefault(participant, {}).setdefault(order, QueuedOrder(entered, reason))
        queued.size = event.size

    @listens
    def on_released_or_replaced(self, event: events.Released | events.Replaced) -> None:
        """An order that is still in the queue afterwards has not been handled, and keeps its age."""
        participant, order = event.participant, event.order
        if isinstance(event, events.Replaced) and event.kept_place:
            if not event.size:
                self._leave(participant, order, event.name)
            elif queued := self.state.queue.get(participant, {}).get(order):
                queued.size = event.size
        elif not self._is_queued_again(participant, order):
            self._leave(participant, order, event.name)

    @listens
    def on_cancelled(self, event: events.Cancelled) -> None:
        self._leave(event.participant, event.order, "cancelled")

    @listens
    def on_trade(self, trade: events.Trade) -> None:
        for party in (trade.buyer, trade.seller) if trade.how == "manual" else ():
            if party.order and (queued := self.state.queue.get(party.participant, {}).get(party.order)):
                queued.size -= trade.size
                if queued.size <= 0:
                    self._leave(party.participant, party.order, "filled")

    def on_clock(self, now_ms: int) -> None:
        for participant, orders in self.state.queue.items():
            for order, queued in orders.items():
                if not queued.reported and self._is_overdue(queued, now_ms):
                    queued.reported = True
                    self.report(self._finding(f"{participant}/{order}", queued, now_ms, None))

    def clock_due_ms(self, now_ms: int) -> int | None:
        waiting = [each for orders in self.state.queue.values() for each in orders.values() if not each.reported]
        if not waiting:
            return None
        oldest_ms = min(each.entered.at_ms for each in waiting)
        return self.watched.when_over_ms(oldest_ms, self.thresholds.manual_queue_s * 1000, now_ms)

    def on_day_end(self) -> None:
        for participant, orders in list(self.state.queue.items()):
            for order in list(orders):
                self._leave(participant, order, "still queued at the close")

    def _is_queued_again(self, participant: str, order: str) -> bool:
        return any(
            isinstance(each, events.Manual) and (each.participant, each.order) == (participant, order)
            for each in self.context.events
        )

    def _leave(self, participant: str, order: str, outcome: str) -> None:
        orders, now_ms = self.state.queue.get(participant, {}), self.watched.at_ms
        queued = orders.pop(order, None)
        if not orders:
            self.state.queue.pop(participant, None)
        if queued and (queued.reported or self._is_overdue(queued, now_ms)):
            self.report(self._finding(f"{participant}/{order}", queued, now_ms, outcome))

    def _is_overdue(self, queued: QueuedOrder, now_ms: int) -> bool:
        return self.watched.elapsed_ms(queued.entered.at_ms, now_ms) > self.thresholds.manual_queue_s * 1000

    def _finding(self, order: str, queued: QueuedOrder, now_ms: int, outcome: str | None) -> Finding:
        watched, entered, allowed_s = self.watched, queued.entered, self.thresholds.manual_queue_s
        waited_ms, allowed = watched.elapsed_ms(entered.at_ms, now_ms), duration(allowed_s * 1000)
        left = [watched.evidence(entered.series, f"The order was {outcome}")] if outcome else []
        return Finding(
            kind=LEFT_WAITING,
            root=watched.root,
            participant=watched.specialist,
            scope=f"{watched.day}/{order}",
            began_ms=entered.at_ms,
            at_ms=now_ms,
            extent=waited_ms,
            ongoing=outcome is None,
            summary=f"Order {order} waited in the manual queue of {watched.root} for more than {allowed}.",
            threshold=f"Handled within {allowed_s} s (house rule)",
            figures={"Series": entered.series, "Queued as": queued.reason, "Waited": duration(waited_ms)},
            evidence=[entered, *left],
            chart=Chart("Seconds in the queue", [(entered.at_ms, 0), (now_ms, waited_ms / 1000)], allowed_s, "line"),
        )
