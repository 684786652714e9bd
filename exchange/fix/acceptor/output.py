"""Commits a session's batches, and then writes them to its socket."""

import asyncio
import time

from exchange.fix import codec, limits
from exchange.fix.acceptor.conversation import Batch, entry_for
from exchange.fix.acceptor.link import Link
from exchange.fix.acceptor.store import Entry, Store
from exchange.fix.actions import Resend
from exchange.fix.session import Session
from exchange.fix.work import Saved

#: An idle session renews its lease this often, and so learns what an operator wants.
RENEW_S = 1.0
#: How soon after a write the store is told of it, if no other commit comes first.
NOTE_WRITTEN_S = 0.1
RESENT_PER_READ = 500
#: A long resend waits while this much is unread, for no more than STALLED_S at a time.
ROOMY_BYTES, STALLED_S = 1 << 20, 30


class TooSlow(Exception):
    """The firm does not read what it is sent."""


class Output:
    def __init__(self, store: Store, link: Link, session: Session) -> None:
        self.renew_at = 0.0
        self.asked_to_end = ""
        #: While a message that was taken in may not be on the disk, the mark that every request must carry.
        self.uptime = ""
        self.committed_next_out = store.place.next_out
        self._store, self._link, self._session = store, link, session
        self._last_id = store.place.written_id

    async def commit(self, batch: Batch) -> None:
        """A batch that takes messages in and sends none need not wait for the disk: the firm still has them."""
        only_takes_in = self._store.place.next_in > self._store.stored_next_in and not batch.output
        if batch.log or batch.changes:
            await self._commit(batch.log, batch.changes, durable=not (only_takes_in and batch.requests))
        elif time.monotonic() >= self.renew_at:
            await self._commit([], {}, durable=False)

    async def write(self, batch: Batch, *, logged_on: bool) -> None:
        """The Logout that refuses a Logon is no sign that the firm has had what came before it."""
        run: list[bytes] = []
        for item in batch.output:
            if isinstance(item, bytes):
                run.append(item)
            else:
                self._link.write(b"".join(run))
                run.clear()
                await self._resend(*item)
        if self._link.write(b"".join(run)) and logged_on and self._store.place.written_id < self._last_id:
            self._store.place.written_id = self._last_id
            self.renew_at = min(self.renew_at, time.monotonic() + NOTE_WRITTEN_S)
        if self._link.unread_bytes > limits.MAX_UNREAD_MIB << 20:
            raise TooSlow

    async def _commit(self, log: list[Entry], changes: dict[str, Saved | None], *, durable: bool) -> None:
        self.asked_to_end, last_id, uptime = await self._store.commit(log, changes, durable=durable)
        if log or changes:
            self.uptime = uptime
        self.renew_at = time.monotonic() + RENEW_S
        self.committed_next_out = self._store.place.next_out
        self._last_id = last_id or self._last_id

    async def _resend(self, epoch: int, asked: Resend) -> None:
        for first in range(asked.first, asked.last + 1, RESENT_PER_READ):
            await self._until_roomy()
            last = min(asked.last, first + RESENT_PER_READ - 1)
            stored = await self._store.sent(epoch, first, last)
            again = list(self._session.replay(first, last, stored, time.time()))
            await self._commit([entry_for(codec.decode(raw), epoch, again=True) for raw in again], {}, durable=True)
            self._link.write(b"".join(again))

    async def _until_roomy(self) -> None:
        give_up_at = time.monotonic() + STALLED_S
        while self._link.unread_bytes > ROOMY_BYTES:
            if time.monotonic() > give_up_at:
                raise TooSlow
            await asyncio.sleep(0.05)
            await self.commit(Batch())
