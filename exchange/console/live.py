"""Live regions: a service says that a topic changed, and every page that shows it fetches itself again.

A signal carries no data, so the page's own access check decides what each viewer sees.
"""

import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import connection, transaction
from redis import RedisError

logger = logging.getLogger(__name__)

Guard = Callable[[Any, str], bool]
_guards: dict[str, Guard] = {}


def changed(*topics: str) -> None:
    """Signal each topic once the current transaction commits, or at once outside one."""
    for topic in topics:
        broadcast(group(topic), {"type": "topic.changed", "topic": topic})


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


def broadcast(group_name: str, message: dict[str, str]) -> None:
    if connection.in_atomic_block:
        transaction.on_commit(partial(_send, group_name, message))
    else:
        _send(group_name, message)


def _send(group_name: str, message: dict[str, str]) -> None:
    layer = get_channel_layer()
    if layer is None:
        return
    try:
        async_to_sync(layer.group_send)(group_name, message)
    except (RedisError, OSError) as error:
        # The change is committed, and pages also refresh on a slow timer, so a lost signal only delays it.
        logger.warning("Could not signal %s: %s", group_name, error)
