"""Releasing or cancelling many orders of the manual queue at once, across a specialist's classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.floor import access, manual_queue
from exchange.floor.limits import MAX_ORDERS_AT_ONCE
from exchange.floor.manual_queue import QueuedOrder
from exchange.floor.models import PostAction
from exchange.floor.services import post, post_commands
from exchange.floor.services.common import require_reason
from exchange.journal.models import Order
from exchange.listings.models import OptionClass

Action = Literal["release", "cancel"]
_COMMANDS: dict[Action, type[commands.Release | commands.Cancel]] = {
    "release": commands.Release,
    "cancel": commands.Cancel,
}
DONE = {"release": "released", "cancel": "cancelled"}
_GONE = "It is not in your manual queue."


@dataclass(frozen=True)
class Plan:
    """What an action would do to the orders named, oldest first, and why it would leave each of the others alone."""

    orders: list[QueuedOrder]
    left_alone: dict[int, str]

    @property
    def classes(self) -> list[str]:
        return sorted({each.order.root for each in self.orders})

    @property
    def contracts(self) -> int:
        return sum(each.row.size for each in self.orders)

    @property
    def executable_size(self) -> int:
        """The most that a release would trade: each order is tried alone, and those of one series compete."""
        return sum(each.row.executable_size for each in self.orders)


@dataclass(frozen=True)
class Outcome:
    """The orders that were acted on, as they stand afterwards."""

    orders: list[Order]
    left_alone: dict[int, str]


def plan(user: User, action: Action, ids: Sequence[int]) -> Plan:
    require(user, Role.SPECIALIST)
    access.active_participant(user)
    if not 0 < len(ids) <= MAX_ORDERS_AT_ONCE:
        raise Refusal("invalid", f"Choose from 1 to {MAX_ORDERS_AT_ONCE:,} orders at a time.", field="orders")
    own = access.manual_orders(user).filter(pk__in=ids, root__in=access.allocated(user).values("root"))
    orders, left_alone = [], dict.fromkeys(ids, _GONE)
    for order, row in manual_queue.look_up(list(own)).items():
        if isinstance(row, Refusal):
            left_alone[order.pk] = "The engine is not answering for its class."
        elif action == "release" and row.contingency:
            left_alone[order.pk] = "A stop, hedge or synthetic order is worked by hand."
        else:
            orders.append(QueuedOrder(order, row))
            del left_alone[order.pk]
    return Plan(sorted(orders, key=lambda each: (each.row.queued_ms, each.order.pk)), left_alone)


def carry_out(user: User, action: Action, ids: Sequence[int], reason: str) -> Outcome:
    """Each order gets its own audit entry, with the one reason."""
    require_reason(reason)
    planned, done = plan(user, action, ids), DONE[action]
    orders = [each.order for each in planned.orders]
    classes = OptionClass.objects.in_bulk(planned.classes, field_name="root")
    actions = [
        (
            PostAction(
                user=user,
                option_class=classes[order.root],
                action=f"manual_order.{done}",
                text=f"{done.capitalize()} {post.describe(order)}: {reason}",
            ),
            _COMMANDS[action](order.root, order.participant, order.client_id),
        )
        for order in orders
    ]
    refusals = zip(orders, post_commands.run_all(actions), strict=True)
    left_alone = planned.left_alone | {order.pk: refusal.message for order, refusal in refusals if refusal}
    handled = Order.objects.filter(pk__in=[order.pk for order in orders if order.pk not in left_alone])
    return Outcome(list(handled.order_by("id")), left_alone)
