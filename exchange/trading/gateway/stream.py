"""One reader's place in a participant's private stream. It knows nothing of the kind of connection."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from channels.db import database_sync_to_async
from django.db import Error as DatabaseError

from exchange.console.database import reserve
from exchange.console.errors import Refusal
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.journal import reports

REPORTS_PER_READ = 500
#: How often it looks for reports that Redis lost.
LOOK_S = 2


class PrivateStream:
    """Gives `deliver` each report once and in order, as JSON text. Pass it what arrives in `reports.group`."""

    def __init__(self, participant: str, deliver: Callable[[str], None]) -> None:
        self.participant = participant
        self.number = 0  # Of the last report delivered.
        self._deliver = deliver
        self._behind = asyncio.Event()

    async def start(self, after: int | None) -> int:
        """Goes on from `after`, or else from now. Returns the number of the participant's last report."""
        last: int = await database_sync_to_async(reports.last_number)(self.participant)
        if after is not None and after > last:
            raise Refusal("invalid", f"after is beyond your last report, {last}.", field="after")
        self.number = last if after is None else after
        self._behind.set()
        return last

    def take(self, first: int, texts: list[str]) -> None:
        """A run of reports through Redis, which may come late, twice or never; the table is the truth."""
        if first > self.number + 1:
            self._behind.set()
            return
        for text in texts[self.number + 1 - first :]:
            self.number += 1
            self._deliver(text)

    async def keep_up(self, drained: Callable[[], Awaitable[None]], idle: Callable[[], None]) -> None:
        """Delivers stored reports at the reader's pace, which `drained` waits for. Calls `idle` when there are none."""
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._behind.wait(), LOOK_S)
            self._behind.clear()
            try:
                missed = await database_sync_to_async(reports.after)(self.participant, self.number, REPORTS_PER_READ)
            except DatabaseError:
                missed = []
            self._deliver_stored(missed)
            if len(missed) == REPORTS_PER_READ:
                await drained()
                self._behind.set()
            elif not missed:
                idle()

    async def flush(self, expected: int) -> None:
        """Delivers at once the reports of a command that has just made about so many."""
        with suppress(DatabaseError):  # They follow when the database is back.
            most = expected + REPORTS_PER_READ
            self._deliver_stored(await reserve.sync_to_async(reports.after)(self.participant, self.number, most))

    def _deliver_stored(self, stored: list[Wire]) -> None:
        for report in stored:
            if report["number"] == self.number + 1:
                self.number += 1
                self._deliver(wire.json(report).decode())
