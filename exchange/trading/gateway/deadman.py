"""Cancel on disconnect, as a dead man's switch that can change hands. It knows nothing of the kind of connection.

Before a protected connection first quotes in a class, the purge is put in the outbox, due a little later. While the
connection lives it keeps putting that time off. So the quotes go even if this process dies or Redis is wiped. Orders
are protected in the same way. A connection that takes over becomes the holder of the same entries, so one always waits.
"""

import asyncio
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.db import Error as DatabaseError
from django.utils import timezone

from exchange.console.database import reserve
from exchange.engine.messages import commands, wire
from exchange.journal import outbox, placement, transport
from exchange.journal.models import OutboxEntry
from exchange.trading.gateway import registration

#: Added to the heartbeat interval, to cover the time between two renewals.
GRACE_MS = 2_000
#: The classes of a partition share an entry. Adding one rewrites it, so it is kept small.
CLASSES_PER_ENTRY = 100
#: An entry that falls due this soon is neither added to nor taken over, since a runner may be about to read it.
TOO_NEAR = timedelta(seconds=1)
#: How often a connection makes sure that it has not been taken over, in case the news of it was lost.
CHECK_S = 5


@dataclass
class _Purge:
    entry: OutboxEntry
    roots: list[str]
    of_orders: bool


class DeadMansSwitch:
    """With no `heartbeat_ms` it protects nothing, but its connection can still take over and be taken over.

    Once that has happened to it, `arm`, `hold` and `watch` raise the refusal `taken_over`, as does any command that is
    posted with its `sender`.
    """

    def __init__(
        self,
        participant: str,
        heartbeat_ms: int | None,
        *,
        session: str = "",
        cancel_orders: bool = False,
        keep_gtc: bool = False,
    ) -> None:
        self.participant = participant
        self.heartbeat_ms = heartbeat_ms
        self.cancel_orders = cancel_orders
        self.keep_gtc = keep_gtc
        self.heard_at = time.monotonic()
        self._registration = registration.Registration(participant, session)
        self.sender = self._registration.id.hex
        self._armed: set[tuple[str, bool]] = set()
        self._purges: list[_Purge] = []
        self._released = False
        self._doubt = asyncio.Event()
        self._lock = threading.Lock()  # A renewal that is still under way must not put off the release.

    @property
    def is_armed(self) -> bool:
        return bool(self._armed)

    def needs_arming(self, root: str, *, orders: bool = False) -> bool:
        """Ask before sending a quote, or with `orders` an order, to a class."""
        return (root, orders) not in self._armed and self._protects(orders)

    def doubt(self) -> None:
        """Call on `connections.displaced` in `reports.group`, or when a message of that group may have been lost."""
        self._doubt.set()

    async def watch(self) -> None:
        """Holds the switch for as long as `heard_at` is recent, and returns when it is not."""
        every_s = min(self.heartbeat_ms / 3000, 1) if self.heartbeat_ms else CHECK_S
        self.heard_at = checked_at = time.monotonic()
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._doubt.wait(), every_s)
            now = time.monotonic()
            if self.heartbeat_ms and 1000 * (now - self.heard_at) > self.heartbeat_ms:
                return
            if check := self._doubt.is_set() or now - checked_at >= CHECK_S:
                self._doubt.clear()
                checked_at = now
            if self._registration.is_made and (check or self._purges):
                with suppress(DatabaseError):  # Then the purge falls due, which is the safe side.
                    await self.hold(check=check)

    @reserve.sync_to_async
    def open(self, *, takeover: bool = False) -> int:
        """Call before the connection's first command. Returns how many connections it took over from."""
        with self._lock:
            self._registration.make()
            earlier = self._registration.displace_earlier() if takeover else []
            if earlier:
                self._adopt(earlier)
                # What is left runs ahead of this connection's commands, as a wake-up goes through the same line.
                _wake(outbox.reschedule(earlier, None))
                registration.remove(earlier)
            return len(earlier)

    @reserve.sync_to_async
    def arm(self, root: str, *, orders: bool = False) -> None:
        partition = placement.partition_of(root)  # Refuses a class that is not listed.
        with self._lock:
            self._registration.make()
            alike = [each for each in self._purges if each.entry.partition == partition and each.of_orders == orders]
            has_room = alike and len(alike[-1].roots) < CLASSES_PER_ENTRY
            if has_room and outbox.extend(alike[-1].entry, self._command(root, orders), timezone.now() + TOO_NEAR):
                alike[-1].roots.append(root)
            else:
                self._purges.append(_Purge(self._enqueue([root], orders), [root], orders))
            self._armed.add((root, orders))

    @reserve.sync_to_async
    def hold(self, *, check: bool = False) -> None:
        with self._lock:
            if self._released:
                return
            held = outbox.reschedule([self._registration.id], self._due()) if self._purges else {}
            gone = [purge for purge in self._purges if purge.entry.pk not in held]
            if (check or gone) and not self._registration.renew():
                raise transport.taken_over()
            # We were too late, and the participant has been told of the purge. Its next quotes need a new one.
            for purge in gone:
                purge.entry = self._enqueue(purge.roots, purge.of_orders)

    @reserve.sync_to_async
    def release(self) -> None:
        """Lets the purges run now, unless another connection has taken over. A second call does nothing."""
        with self._lock:
            self._released = True
            if not (self._registration.is_made and self._registration.renew()):
                return
            held = outbox.reschedule([self._registration.id], None)
            gone = [purge for purge in self._purges if purge.entry.pk not in held]
            if gone and self._registration.renew():  # They ran too soon, and there may have been quotes since.
                outbox.enqueue_all([self._command(root, each.of_orders) for each in gone for root in each.roots])
            _wake(held)
            registration.remove([self._registration.id])

    def _adopt(self, earlier: list[UUID]) -> None:
        """Takes those of their purges that this connection would have made itself, and that are not about to run."""
        wanted = [entry for entry in outbox.held_by(earlier) if self._purge_in(entry)]
        outbox.hand_over(wanted, earlier, self._registration.id, self._due(), timezone.now() + TOO_NEAR)
        self._purges = [purge for entry in outbox.held_by([self._registration.id]) if (purge := self._purge_in(entry))]
        self._armed = {(root, purge.of_orders) for purge in self._purges for root in purge.roots}

    def _purge_in(self, entry: OutboxEntry) -> _Purge | None:
        roots = [outbox.class_of(sent) for sent in entry.commands]
        for orders in (False, True):
            if self._protects(orders) and entry.commands[0] == wire.dump(self._command(roots[0], orders)):
                return _Purge(entry, roots, orders)
        return None

    def _protects(self, orders: bool) -> bool:
        return bool(self.heartbeat_ms) and (self.cancel_orders or not orders)

    def _enqueue(self, roots: list[str], orders: bool) -> OutboxEntry:
        """The check comes second: then either a takeover finds the entry, or this finds the takeover."""
        purges = [self._command(root, orders) for root in roots]
        [entry] = outbox.enqueue_all(purges, not_before=self._due(), holder=self._registration.id)
        if not self._registration.renew():
            outbox.held_by([self._registration.id]).filter(pk=entry.pk).update(withdrawn=True)
            raise transport.taken_over()
        return entry

    def _command(self, root: str, orders: bool) -> commands.Command:
        if orders:
            return commands.CancelOrders(root, self.participant, reason="disconnect", keep_gtc=self.keep_gtc)
        return commands.CancelQuotes(root, participant=self.participant, reason="disconnect")

    def _due(self) -> datetime:
        return timezone.now() + timedelta(milliseconds=(self.heartbeat_ms or 0) + GRACE_MS)


def _wake(partitions_by_entry: dict[int, int]) -> None:
    for partition in set(partitions_by_entry.values()):
        outbox.wake(partition)
