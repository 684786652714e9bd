"""Entering, replacing and cancelling orders. Each returns once the engine's answer is committed."""

import hashlib
import secrets

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.base import Wire
from exchange.journal import client
from exchange.journal.models import Order
from exchange.trading import entry

CANCELS_AT_ONCE = 1000


def enter(user: User, fields: Wire, key: str | None = None) -> Order:
    checked = entry.command_for(user, {"id": _new_id(key), **fields, "op": "order"})
    answer, order = client.execute(checked, key), checked.command
    assert isinstance(order, commands.Order)
    return Order.objects.get(client_id=order.id, participant=order.participant, series=order.series, n=answer.n)


def replace(user: User, order: Order, fields: Wire, key: str | None = None) -> Order:
    """With `size` or `total_size`. The order keeps its place only at the same price and with no more open."""
    return _change(user, order, {**fields, "op": "replace"}, key)


def cancel(user: User, order: Order, key: str | None = None) -> Order:
    return _change(user, order, {"op": "cancel"}, key)


def cancel_all(user: User, root: str | None = None) -> list[Order]:
    """Returns those that it cancelled. One that fills meanwhile is left out."""
    live = Order.objects.filter(participant=entry.participant_of(user).code, status__in=Order.LIVE)
    wanted = list((live.filter(root=root) if root else live).order_by("pk"))
    cancelled: list[int] = []
    missed: set[str] = set()
    for start in range(0, len(wanted), CANCELS_AT_ONCE):
        some = [order for order in wanted[start : start + CANCELS_AT_ONCE] if order.root not in missed]
        cancels = [commands.Cancel(order.root, order.participant, order.client_id) for order in some]
        for order, outcome in zip(some, client.submit_all(cancels), strict=True):
            if isinstance(outcome, Refusal):  # A partition that is down must not leave orders standing in the others.
                missed.add(order.root)
            elif outcome.rejection is None:
                cancelled.append(order.pk)
    if missed:
        message = f"Orders may still stand in {', '.join(sorted(missed))}, where the engine did not answer. Try again."
        raise Refusal("engine_unavailable", message, status=503)
    return list(Order.objects.filter(pk__in=cancelled).order_by("pk"))


def _change(user: User, order: Order, message: Wire, key: str | None) -> Order:
    command = entry.command_for(
        user, {**message, "class": order.root, "id": order.client_id, "participant": order.participant}
    )
    # The engine knows orders by the owner's id, which may be used again on a later day.
    namesakes = Order.objects.filter(client_id=order.client_id, participant=order.participant, root=order.root)
    if namesakes.filter(n__gt=order.n).exists():
        raise Refusal("unknown_order", "This order is no longer live.")
    client.execute(command, key)
    order.refresh_from_db()
    return order


def _new_id(key: str | None) -> str:
    """A retry must be the very same command, so with a key the id follows from the key."""
    return "o" + (secrets.token_hex(6) if key is None else hashlib.sha256(key.encode()).hexdigest()[:12])
