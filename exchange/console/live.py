"""Live regions: a service says that a topic changed, and every page that shows it fetches itself again.

A signal carries no data, so the page's own access check decides what each viewer sees.
"""

import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from channels.layers import get_channel_layer
from django.db import connection, transaction
from redis import RedisError

from exchange.console import quiet, side_calls
from exchange.console.channel_layer import group_channel

logger = logging.getLogger(__name__)

Signals = list[tuple[str, dict[str, str]]]
Guard = Callable[[Any, str], bool]
_guards: dict[str, Guard] = {}


def changed(*topics: str) -> None:
    """Signal each topic once the current transaction commits, or at once outside one."""
    if topics:
        _send_on_commit([(group(topic), {"type": "topic.changed", "topic": topic}) for topic in topics])


def guard(prefix: str, allows: Guard) -> None:
    """Grant the topics `prefix` and `prefix:rest` to those for whom `allows(user, rest)` holds."""
    _guards[prefix] = allows


def for_roles(*roles: str) -> Guard:
    return lambda user, _: user.has_role(*roles)


def may_follow(user: object, topic: str) -> bool:
    """Nobody may follow a topic that has no guard."""
    prefix, _, rest = topic.partition(":")
    return prefix in _guards and _guards[prefix](user, rest)


def group(topic: str) -> str:
    return "live." + re.sub(r"[^A-Za-z0-9_-]", ".", topic)[:90]


def is_topic_group(group_name: str) -> bool:
    return group_name.startswith(group(""))


def broadcast(group_name: str, message: dict[str, str]) -> None:
    _send_on_commit([(group_name, message)])


def _send_on_commit(signals: Signals) -> None:
    if connection.in_atomic_block:
        transaction.on_commit(partial(_send, signals))
    else:
        _send(signals)


def _send(signals: Signals) -> None:
    """In one round trip, however many there are."""
    layer: Any = get_channel_layer()
    try:
        with side_calls.unless_hanging(), side_calls.connection().pipeline(transaction=False) as pipe:
            for mark in quiet.marks(message["topic"] for name, message in signals if is_topic_group(name)):
                pipe.execute_command(*mark)  # type: ignore[no-untyped-call]
            for group_name, message in signals:
                pipe.publish(group_channel(group_name), layer.serialize(message))
            pipe.execute()
    except RedisError as error:
        # The change is committed, and pages also refresh on a slow timer, so a lost signal only delays it.
        logger.warning("Could not signal %s: %s", signals[0][0], error)
