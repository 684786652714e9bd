"""Cancel on disconnect, as a dead man's switch.

Before a protected connection first quotes in a class, the purge is put in the outbox, due a little later. While the
connection lives it keeps putting that time off. So the quotes go even if this process dies or Redis is wiped.
"""

import threading
from datetime import datetime, timedelta

from django.utils import timezone

from exchange.console.database import reserve
from exchange.engine.messages import commands
from exchange.journal import outbox, placement
from exchange.journal.models import OutboxEntry

#: Added to the heartbeat interval, to cover the time between two renewals.
GRACE_MS = 2_000


class DeadMansSwitch:
    def __init__(self, participant: str, heartbeat_ms: int) -> None:
        self.participant = participant
        self.heartbeat_ms = heartbeat_ms
        self.purges: dict[str, OutboxEntry] = {}
        self._released = False
        self._lock = threading.Lock()  # A renewal that is still under way must not put off the release.

    @reserve.sync_to_async
    def arm(self, root: str) -> None:
        placement.partition_of(root)  # Refuses a class that is not listed.
        with self._lock:
            self._enqueue(root)

    @reserve.sync_to_async
    def hold(self) -> None:
        with self._lock:
            if not self._released and outbox.reschedule(self.purges.values(), self._due()) < len(self.purges):
                # We were too late, and the participant has been told of the purge. Its next quotes need a new one.
                for root, purge in list(self.purges.items()):
                    if not outbox.reschedule([purge], self._due()):
                        self._enqueue(root)

    @reserve.sync_to_async
    def release(self) -> None:
        with self._lock:
            self._released = True
            outbox.reschedule(self.purges.values(), None)
            partitions = {purge.partition for purge in self.purges.values()}
        for partition in partitions:
            outbox.wake(partition)

    def _enqueue(self, root: str) -> None:
        purge = commands.CancelQuotes(root, participant=self.participant, reason="disconnect")
        self.purges[root] = outbox.enqueue(root, [purge], not_before=self._due())

    def _due(self) -> datetime:
        return timezone.now() + timedelta(milliseconds=self.heartbeat_ms + GRACE_MS)
