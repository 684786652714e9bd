"""One connection's hold on a session's rows. Every write names the holder, so one that has lost them writes nothing."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import NamedTuple
from uuid import UUID

from django.utils import timezone
from msgspec import Struct, json

from exchange.engine.messages.base import Wire
from exchange.fix.acceptor.database import Database, Rows
from exchange.fix.models import LEASE
from exchange.fix.work import Saved
from exchange.journal import uptime

# A session is free if it was let go, if its lease ran out, or if its acceptor is dead or no longer has that connection.
_CLAIM = """
    UPDATE fix_fixsession now SET
        holder = %(holder)s, acceptor = %(lock)s, seen_at = now(), asked_to_end = ''
    FROM fix_fixsession before
    WHERE now.id = %(id)s AND before.id = now.id AND CASE
        WHEN now.holder IS NULL OR now.seen_at < now() - %(lease)s THEN true
        WHEN now.acceptor = %(lock)s THEN now.holder <> ALL(%(here)s::uuid[])
        ELSE pg_try_advisory_xact_lock_shared(now.acceptor) END
    RETURNING now.next_in, now.next_out, now.epoch, now.day, now.report_number, now.written_id, before.seen_at
"""
# `next_in` is no longer what we stored if a crash of the database has undone that commit.
_PLACE_AND_LOG = """held AS (
    UPDATE fix_fixsession SET
        next_in = %(next_in)s, next_out = %(next_out)s, epoch = %(epoch)s, day = %(day)s,
        report_number = %(report_number)s, written_id = %(written_id)s, seen_at = now()
    WHERE id = %(id)s AND holder = %(holder)s AND next_in = %(stored_next_in)s RETURNING id, asked_to_end
), logged AS (
    INSERT INTO fix_fixmessage (session_id, epoch, sent, number, msg_type, again, at, raw)
    SELECT id, epoch, sent, number, msg_type, again, now(), decode(raw, 'base64')
    FROM held, json_to_recordset(%(log)s::json)
        AS entry(epoch int, sent bool, number int8, msg_type text, again bool, raw text)
    RETURNING id
)"""
_SAVED = """, saved AS (
    INSERT INTO fix_fixorder (session_id, key, state, is_open, changed_at)
    SELECT id, key, state, is_open, now()
    FROM held, json_to_recordset(%(saved)s::json) AS saved(key text, state jsonb, is_open bool)
    ON CONFLICT (session_id, key) DO UPDATE
    SET state = excluded.state, is_open = excluded.is_open, changed_at = excluded.changed_at
)"""
# Each row is looked up by itself. Given a list of keys, the planner would read all of the session's rows.
_FORGOTTEN = """, forgotten AS (
    DELETE FROM fix_fixorder WHERE ctid = ANY(ARRAY(
        SELECT (SELECT ctid FROM fix_fixorder WHERE session_id = held.id AND key = gone)
        FROM held, json_array_elements_text(%(forgotten)s::json) AS gone
    ))
)"""
_ON_DISK = "SELECT asked_to_end, (SELECT max(id) FROM logged), '' FROM held"
# With no mark to be had, this too waits for the disk.
_IN_MEMORY = f"""
    SELECT asked_to_end, (SELECT max(id) FROM logged), coalesce(mark, '') FROM held
    LEFT JOIN (SELECT mark, set_config('synchronous_commit', 'off', true) FROM {uptime.TABLE}) AS uptime ON true
"""
_RELEASE = """
    UPDATE fix_fixsession SET holder = NULL, ended_at = now(), ended_because = %(why)s, written_id = %(written_id)s
    WHERE id = %(id)s AND holder = %(holder)s RETURNING id
"""
_WAS_RESET = """
    UPDATE fix_fixsession SET written_id = greatest(written_id, %(written_id)s)
    WHERE id = %(id)s AND holder IS NULL AND epoch > %(epoch)s RETURNING id
"""
_HELD = "SELECT id FROM fix_fixsession WHERE id = %(id)s AND holder = %(holder)s"
_ORDERS = "SELECT key, state::text FROM fix_fixorder WHERE session_id = %(id)s"
_SENT = """
    SELECT number, raw FROM fix_fixmessage
    WHERE session_id = %(id)s AND epoch = %(epoch)s AND sent AND NOT again AND number BETWEEN %(first)s AND %(last)s
    ORDER BY number
"""
_UNWRITTEN = """
    SELECT raw FROM fix_fixmessage
    WHERE session_id = %(id)s AND id > %(written_id)s AND epoch < %(epoch)s
        AND sent AND NOT again AND msg_type IN ('8', '9')
    ORDER BY id
"""


class Fenced(Exception):
    """The session is no longer this connection's, or no longer as it left it. Nothing was stored."""


class Entry(Struct, gc=False):
    """A row of the log."""

    epoch: int
    sent: bool
    number: int
    msg_type: str
    raw: bytes
    again: bool = False


@dataclass
class Place:
    """How far a session has come. `FixSession` describes each."""

    next_in: int
    next_out: int
    epoch: int
    day: date
    report_number: int
    written_id: int

    def start_again(self) -> None:
        self.next_in = self.next_out = 1
        self.epoch += 1
        self.day = timezone.localdate()


class Committed(NamedTuple):
    asked_to_end: str
    last_id: int | None
    uptime: str  # The mark, if it may not be on the disk yet.


@dataclass
class Store:
    database: Database
    session_id: int
    holder: UUID
    place: Place = field(init=False)
    #: When the session's last connection was last known to be at work.
    left_at: datetime = field(init=False)
    stored_next_in: int = field(init=False)

    async def claim(self, holders_here: list[UUID]) -> bool:
        """False if the session is live."""
        rows = await self._run(_CLAIM, lock=self.database.lock, lease=LEASE, here=holders_here)
        if rows:
            *place, self.left_at = rows[0]
            self.place = Place(*place)
            self.stored_next_in = self.place.next_in
        return bool(rows)

    async def commit(self, log: list[Entry], changes: dict[str, Saved | None], *, durable: bool) -> Committed:
        """Stores the place, the messages and the orders, or none. Only if `durable` does it wait for the disk."""
        saved = [{"key": key, "state": each.state, "is_open": each.is_open} for key, each in changes.items() if each]
        forgotten = [key for key, each in changes.items() if each is None]
        lists = {"log": _json(log), "saved": _json(saved), "forgotten": _json(forgotten)}
        statement, next_in = _commit_statement(bool(saved), bool(forgotten), durable), self.place.next_in
        rows = await self._run(statement, **vars(self.place), **lists, stored_next_in=self.stored_next_in)
        if not rows:
            raise Fenced
        self.stored_next_in = next_in
        return Committed(*rows[0])

    async def confirm(self) -> None:
        if not await self._run(_HELD):
            raise Fenced

    async def release(self, why: str) -> None:
        await self._run(_RELEASE, why=why[:200].replace("\0", ""), written_id=self.place.written_id)

    async def was_reset(self) -> bool:
        """Whether an operator's reset is what fenced this connection. If so, notes what it had written."""
        return bool(await self._run(_WAS_RESET, epoch=self.place.epoch, written_id=self.place.written_id))

    async def orders(self) -> dict[str, Wire]:
        return {key: json.decode(state) for key, state in await self._run(_ORDERS)}

    async def sent(self, epoch: int, first: int, last: int) -> list[tuple[int, bytes]]:
        return [(number, raw) for number, raw in await self._run(_SENT, epoch=epoch, first=first, last=last)]

    async def unwritten(self) -> list[bytes]:
        """Reports that may never have reached a socket, and whose numbers can no longer be asked for."""
        return [raw for (raw,) in await self._run(_UNWRITTEN, epoch=self.place.epoch, written_id=self.place.written_id)]

    async def _run(self, sql: str, **values: object) -> Rows:
        return await self.database.run(sql, {"id": self.session_id, "holder": self.holder, **values})


@cache
def _commit_statement(saves: bool, forgets: bool, durable: bool) -> str:
    """PostgreSQL takes time to set up even a part that has no rows."""
    return f"WITH {_PLACE_AND_LOG}{_SAVED * saves}{_FORGOTTEN * forgets} {_ON_DISK if durable else _IN_MEMORY}"


def _json(value: object) -> str:
    return json.encode(value).decode()
