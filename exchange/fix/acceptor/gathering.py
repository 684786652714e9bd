"""A busy session waits a little before each batch, because much of a commit's cost is the same whatever it holds."""

import asyncio
import time
from collections.abc import Callable

#: With fewer messages in its last batch, and fewer requests at the engine, a session never waits.
BUSY_FROM = 5
#: It waits up to this long for each of those, and no longer than MOST_S in all.
EACH_S, MOST_S = 0.001, 0.02
STEP_S = 0.001


async def gather(last_batch: int, unanswered: Callable[[], int], arrived: Callable[[], int]) -> None:
    """Returns once the engine has answered everything, and a step has brought nothing more."""
    load = max(last_batch, unanswered())
    give_up_at = time.monotonic() + min(MOST_S, EACH_S * load)
    while load >= BUSY_FROM and time.monotonic() < give_up_at:
        before = arrived()
        await asyncio.sleep(STEP_S)
        if not unanswered() and arrived() == before:
            return
