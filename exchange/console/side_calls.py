"""Calls to Redis that are made on the side of other work: change signals, queued tasks and signs of life.

Each has a deadline. After one has run out, the next are refused at once for a moment, so that an action that makes
hundreds of them waits for one.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry

TIMEOUT_S = 1.0
PAUSE_S = 2.0
#: For every connection made here, by Celery and by Channels. TLS is left to redis-py, which verifies by default.
OPTIONS: dict[str, Any] = {"socket_timeout": TIMEOUT_S, "socket_connect_timeout": TIMEOUT_S, "protocol": 2}

_paused_until: dict[str, float] = {}


def connection() -> redis.Redis:
    return _connect(settings.REDIS_URL)


@cache
def _connect(url: str) -> redis.Redis:
    # The one retry is on a new connection, so only calls that may be repeated belong here.
    return redis.Redis.from_url(url, retry=Retry(NoBackoff(), 1), **OPTIONS)


@contextmanager
def unless_hanging() -> Iterator[None]:
    """Raises redis.TimeoutError instead of running the block, if such a block has just timed out."""
    url, started = settings.REDIS_URL, time.monotonic()
    if started < _paused_until.get(url, 0):
        raise redis.TimeoutError("Redis did not answer a moment ago.")
    try:
        yield
    except Exception:
        if time.monotonic() - started >= TIMEOUT_S:  # A quick failure costs nothing to repeat.
            _paused_until[url] = time.monotonic() + PAUSE_S
        raise
