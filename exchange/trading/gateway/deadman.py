"""Cancel on disconnect, as a dead man's switch.

Before a protected connection first quotes in a class, the purge is put in the outbox, due a little later. While the
connection lives it keeps putting that time off. So the quotes go even if this process dies or Redis is wiped.
"""

import threading
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils import timezone

from exchange.console.database import reserve
from exchange.engine.messages import commands
from exchange.journal import outbox, placement
from exchange.journal.models import OutboxEntry

#: Added to the heartbeat interval, to cover the time between two renewals.
GRACE_MS = 2_000
#: The classes of a partition share an entry. Adding one rewrites it, so it is kept small.
CLASSES_PER_ENTRY = 100
#: An entry that falls due this soon is not added to, since a runner may be about to read it.
TOO_NEAR = timedelta(seconds=1)


@dataclass
class _Purge:
    entry: OutboxEntry
    roots: list[str]


class DeadMansSwitch:
    def __init__(self, participant: str, heartbeat_ms: int) -> None:
        self.participant = participant
        self.heartbeat_ms = heartbeat_ms
        self.roots: set[str] = set()
        self._purges: list[_Purge] = []
        self._released = False
        self._lock = threading.Lock()  # A renewal that is still under way must not put off the release.

    @reserve.sync_to_async
    def arm(self, root: str) -> None:
        partition = placement.partition_of(root)  # Refuses a class that is not listed.
        with self._lock:
            last = next((purge for purge in reversed(self._purges) if purge.entry.partition == partition), None)
            has_room = last is not None and len(last.roots) < CLASSES_PER_ENTRY
            if last and has_room and outbox.extend(last.entry, self._command(root), timezone.now() + TOO_NEAR):
                last.roots.append(root)
            else:
                self._purges.append(_Purge(self._enqueue([root]), [root]))
            self.roots.add(root)

    @reserve.sync_to_async
    def hold(self) -> None:
        with self._lock:
            if not self._released and outbox.reschedule(self._entries(), self._due()) < len(self._purges):
                # We were too late, and the participant has been told of the purge. Its next quotes need a new one.
                for purge in self._purges:
                    if not outbox.reschedule([purge.entry], self._due()):
                        purge.entry = self._enqueue(purge.roots)

    @reserve.sync_to_async
    def release(self) -> None:
        with self._lock:
            self._released = True
            outbox.reschedule(self._entries(), None)
            partitions = {entry.partition for entry in self._entries()}
        for partition in partitions:
            outbox.wake(partition)

    def _entries(self) -> list[OutboxEntry]:
        return [purge.entry for purge in self._purges]

    def _enqueue(self, roots: list[str]) -> OutboxEntry:
        [entry] = outbox.enqueue_all([self._command(root) for root in roots], not_before=self._due())
        return entry

    def _command(self, root: str) -> commands.CancelQuotes:
        return commands.CancelQuotes(root, participant=self.participant, reason="disconnect")

    def _due(self) -> datetime:
        return timezone.now() + timedelta(milliseconds=self.heartbeat_ms + GRACE_MS)
