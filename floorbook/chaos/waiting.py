import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

import redis
from django.db import DatabaseError

from exchange.console.errors import Refusal

PATIENCE_S = 90


class Stuck(Exception):
    """The exchange did not come back by itself."""


async def until(probe: Callable[[], bool | Awaitable[bool]], what: str, every_s: float = 0.05) -> None:
    give_up_at = time.monotonic() + PATIENCE_S
    while time.monotonic() < give_up_at:
        with suppress(DatabaseError, Refusal, redis.RedisError):
            answer = probe()
            if answer if isinstance(answer, bool) else await answer:
                return
        await asyncio.sleep(every_s)
    raise Stuck(f"Waited {PATIENCE_S} s for {what}.")
