"""Room for deep calls.

CPython keeps its frames in chunks of 16 kB. It maps a new chunk when a call crosses the end of one, and unmaps it as
soon as that call returns, so a loop that happens to run at such a depth pays two system calls and a page fault each
time round. Templates, the ORM and migrations run that deep.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

#: A chunk's size is a power of two, so a frame of 256 kB gets one of 512 kB. What is never used is never touched.
SLOTS = 32 * 1024


def with_room(work: Callable[..., T], *arguments: object) -> T:
    """Calls `work`, whose frames then fill the spare half of this function's own chunk."""
    return work(*arguments)


with_room.__code__ = with_room.__code__.replace(co_stacksize=SLOTS)
