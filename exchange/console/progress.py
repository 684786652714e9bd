"""Signs of life: when each piece of background work last finished. They are kept in Redis, by its clock alone."""

import logging
from typing import Any, NamedTuple

import redis

from exchange.console import side_calls

logger = logging.getLogger(__name__)

KEY = "floorbook:finished"
BEAT = "beat"

_RECORD = "redis.call('HSET', KEYS[1], ARGV[1], redis.call('TIME')[1])"
_READ = """
local now = redis.call('TIME')[1]
redis.call('HSETNX', KEYS[1], 'watched since', now)
return {now, unpack(redis.call('HMGET', KEYS[1], 'watched since', unpack(ARGV)))}
"""


class Sign(NamedTuple):
    """For work not `seen` to finish since Redis was last emptied, the age is how long we have been looking."""

    seen: bool
    age_s: int


def finished(name: str) -> None:
    try:
        with side_calls.unless_hanging():
            side_calls.connection().eval(_RECORD, 1, KEY, name)
    except redis.RedisError as error:
        logger.warning("Could not record that %s finished: %s", name, error)


def signs(*names: str) -> dict[str, Sign]:
    answer: Any = side_calls.connection().eval(_READ, 1, KEY, *names)
    now, watched_since, *times = answer
    return {
        name: Sign(at is not None, max(0, int(now) - int(at or watched_since)))
        for name, at in zip(names, times, strict=True)
    }
