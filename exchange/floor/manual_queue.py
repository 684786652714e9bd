"""Orders in the manual queue, each with the market that it faces."""

from collections.abc import Sequence
from dataclasses import dataclass

from exchange.console.errors import Refusal
from exchange.engine.messages import questions
from exchange.engine.messages.answers import QueuedRow
from exchange.floor import explanations
from exchange.journal import client
from exchange.journal.models import Order


@dataclass(frozen=True)
class QueuedOrder:
    order: Order
    row: QueuedRow

    @property
    def explanation(self) -> str:
        return explanations.why_queued(self.row.reason or "", self.row.contingency)[0]

    @property
    def rule(self) -> str:
        return explanations.why_queued(self.row.reason or "", self.row.contingency)[1]


def look_up(orders: Sequence[Order]) -> dict[Order, QueuedRow | Refusal]:
    """In one request to each partition. An order that has left its queue is left out."""
    roots = list({order.root for order in orders})
    queues = dict(
        zip(roots, client.ask_all([questions.ManualQueue(root) for root in roots]) if roots else (), strict=True)
    )
    rows = {
        (root, row.participant, row.order): row
        for root, queue in queues.items()
        if not isinstance(queue, Refusal)
        for row in queue.orders
    }
    found: dict[Order, QueuedRow | Refusal] = {}
    for order in orders:
        if isinstance(queue := queues[order.root], Refusal):
            found[order] = queue
        elif row := rows.get((order.root, order.participant, order.client_id)):
            found[order] = row
    return found


def still_queued(orders: Sequence[Order]) -> list[QueuedOrder]:
    """As `look_up`, for a caller that cannot do without any partition."""
    queued = []
    for order, row in look_up(orders).items():
        if isinstance(row, Refusal):
            raise row
        queued.append(QueuedOrder(order, row))
    return queued
