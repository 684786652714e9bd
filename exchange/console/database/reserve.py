"""Connections and threads kept for what protects a firm, so that it works when the rest is overloaded."""

from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from channels.db import DatabaseSyncToAsync
from django.conf import settings

CONNECTIONS = 4

P = ParamSpec("P")
T = TypeVar("T")

_in_use: ContextVar[bool] = ContextVar("reserve", default=False)
_threads = ThreadPoolExecutor(CONNECTIONS, "reserve")


def is_in_use() -> bool:
    return _in_use.get()


@contextmanager
def in_use() -> Iterator[None]:
    """A connection that is opened within this comes from the reserve."""
    token = _in_use.set(True)
    try:
        yield
    finally:
        _in_use.reset(token)


def sync_to_async(work: Callable[P, T]) -> Callable[P, Awaitable[T]]:
    """As Channels' `database_sync_to_async`, whose one thread every socket shares, but on the reserve."""

    @wraps(work)
    async def run(*arguments: P.args, **options: P.kwargs) -> T:
        if "pool" not in settings.DATABASES["default"]["OPTIONS"]:  # Only a pool has a reserve.
            return await DatabaseSyncToAsync(work)(*arguments, **options)
        with in_use():
            return await DatabaseSyncToAsync(work, thread_sensitive=False, executor=_threads)(*arguments, **options)

    return run
