"""Commands that follow from a decision in the database: written in its transaction, run exactly once."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from msgspec import json

from exchange.console.errors import Refusal
from exchange.engine.messages import reading, symbols, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import CancelQuotes, Command, Kill, ListClass
from exchange.engine.messages.events import Event, Rejected
from exchange.journal import placement, rows, transport
from exchange.journal.models import OutboxEntry

#: Of entries that programs make by the hundred, such as away prices. People's decisions are never refused.
MAX_ROUTINE_WAITING = 10_000

#: A larger share is split, so that listing many series does not hold up the trading of a whole partition.
COMMANDS_PER_ENTRY = 5_000
#: A runner takes no more in one turn, nor another once it has this many stored bytes of commands.
ENTRIES_PER_TURN, BYTES_PER_TURN = 500, 50_000

_TAKE = f"""
    SELECT id, root,
        CASE WHEN sum(bytes) OVER (ORDER BY passes DESC, id) - bytes < {BYTES_PER_TURN} THEN commands::text END
    FROM (
        SELECT id, root, commands, pg_column_size(commands) AS bytes, urgent AND %s AS passes FROM journal_outboxentry
        WHERE partition = %s AND done_at IS NULL AND NOT withdrawn AND (not_before IS NULL OR not_before <= %s)
        AND id <> ALL(%s::bigint[]) ORDER BY passes DESC, id LIMIT {ENTRIES_PER_TURN}
    ) due ORDER BY id
"""
_MARK_DONE = """
    UPDATE journal_outboxentry entry
    SET done_at = new.done_at, n = new.n, events = new.events, rejections = new.rejections
    FROM json_populate_recordset(NULL::journal_outboxentry, %s) new
    WHERE entry.id = new.id AND entry.done_at IS NULL AND NOT entry.withdrawn RETURNING entry.id
"""
_EXTEND = """
    UPDATE journal_outboxentry SET commands = commands || %s::jsonb
    WHERE id = %s AND holder = %s AND done_at IS NULL AND NOT withdrawn AND not_before > %s RETURNING id
"""
_RESCHEDULE = """
    UPDATE journal_outboxentry SET not_before = %s
    WHERE holder = ANY(%s) AND done_at IS NULL AND NOT withdrawn RETURNING id, partition
"""

_wakers: dict[int, Callable[[], None]] = {}


def require_room() -> None:
    """Call before queueing routine entries, so that they do not pile up without end while an engine is down."""
    if waiting().filter(not_before=None)[MAX_ROUTINE_WAITING - 1 :].exists():
        message = f"{MAX_ROUTINE_WAITING:,} entries are waiting for the engine. Nothing was sent."
        raise Refusal("engine_busy", message, status=503)


def enqueue(
    root: str, commands: Sequence[Command], key: str | None = None, not_before: datetime | None = None
) -> OutboxEntry:
    """Queues commands of one class, to run together and in order. The same key gives the same entry."""
    sent = [wire.dump(command) for command in commands]
    fields = {"root": root, "partition": placement.place([root])[root], "commands": sent, "not_before": not_before}
    fields["urgent"] = _is_urgent(commands)
    if key is None:
        entry = OutboxEntry.objects.create(**fields)
    else:
        entry, _ = OutboxEntry.objects.get_or_create(key=key, defaults=fields)
    _wake_on_commit(entry.partition)
    return entry


def enqueue_all(
    commands: Sequence[Command], not_before: datetime | None = None, holder: UUID | None = None
) -> list[OutboxEntry]:
    """Queues commands of any classes. Each partition gets its share, in order, as one entry that commits once."""
    roots = [command.for_class for command in commands]
    partitions = placement.place(roots) if roots else {}
    shares = defaultdict(list)
    for root, command in zip(roots, commands, strict=True):
        shares[partitions[root]].append(wire.dump(command))
    entries = [
        OutboxEntry(partition=partition, commands=sent[start : start + COMMANDS_PER_ENTRY], not_before=not_before)
        for partition, sent in shares.items()
        for start in range(0, len(sent), COMMANDS_PER_ENTRY)
    ]
    now, urgent = timezone.now(), _is_urgent(commands)
    for entry in entries:
        entry.created_at, entry.urgent, entry.holder = now, urgent, holder
    rows.insert(entries)
    for partition in shares:
        _wake_on_commit(partition)
    return entries


def wait_all(entries: Sequence[OutboxEntry], timeout_s: float = 30) -> None:
    """Only the last on each partition is waited for, and brought up to date: the others run before it."""
    for last in {(entry.partition, entry.urgent): entry for entry in entries}.values():
        wait(last, timeout_s)


def wait(entry: OutboxEntry, timeout_s: float = 30) -> OutboxEntry:
    """Waits for a committed entry to run. If the engine is down this is refused, and the entry runs when it is back."""
    give_up_at = time.monotonic() + timeout_s
    while time.monotonic() < give_up_at:
        unanswered = transport.call(entry.partition, transport.Request("wake")).refusal
        entry.refresh_from_db(fields=["done_at", "withdrawn", "n", "events", "rejections"])
        if entry.done_at or entry.withdrawn:
            return entry
        if unanswered and not transport.is_alive(entry.partition):
            break
        time.sleep(0.05)
    message = "This is recorded, and takes effect as soon as the engine answers."
    raise Refusal("engine_unavailable", message, status=503)


def class_of(sent: Wire) -> str:
    """The class of one of an entry's commands."""
    return str(sent.get("class") or symbols.root_of(sent["series"]))


def commands_of(entry: OutboxEntry) -> list[Command]:
    """Raises Invalid if one is malformed, which the engine rejects in its turn."""
    return [reading.command(sent) for sent in entry.commands]


def events_of(entry: OutboxEntry) -> list[Event]:
    """The first events of an entry that has run, without `bbo`."""
    return wire.load_events(entry.events)


def rejections_of(entry: OutboxEntry) -> list[Rejected]:
    return wire.load(entry.rejections, list[Rejected])


def rejections_by_class(entries: Iterable[OutboxEntry]) -> dict[str, Rejected]:
    """The first rejection in each class that had one."""
    found: dict[str, Rejected] = {}
    for entry in entries:
        for stored, rejection in zip(entry.rejections, rejections_of(entry), strict=True):
            found.setdefault(entry.root or stored["class"], rejection)
    return found


def withdraw(entry: OutboxEntry) -> bool:
    """Stops an entry from ever running, and frees its key. False if it is too late."""
    return bool(waiting().filter(pk=entry.pk).update(withdrawn=True, key=None))


def extend(entry: OutboxEntry, command: Command, unless_due_by: datetime) -> bool:
    """Adds a command to a held entry. False if its time is too near, or it has changed hands."""
    return bool(rows.run(_EXTEND, rows.as_json([command]), entry.pk, entry.holder, unless_due_by))


def held_by(holders: list[UUID]) -> QuerySet[OutboxEntry]:
    return waiting().filter(holder__in=holders).order_by("pk")


def reschedule(holders: list[UUID], not_before: datetime | None) -> dict[int, int]:
    """Moves the time of the entries that these hold and that have not run. Gives the partition of each, by its key."""
    return dict(rows.run(_RESCHEDULE, not_before, holders))


def hand_over(
    entries: Sequence[OutboxEntry], holders: list[UUID], to: UUID, not_before: datetime, unless_due_by: datetime
) -> None:
    """Gives a new holder and time to those of the entries that `holders` still have, unless their time is too near."""
    theirs = held_by(holders).filter(pk__in=[entry.pk for entry in entries], not_before__gt=unless_due_by)
    theirs.update(holder=to, not_before=not_before)


def waiting() -> QuerySet[OutboxEntry]:
    return OutboxEntry.objects.filter(done_at=None, withdrawn=False)


def due(partition: int, now: datetime) -> QuerySet[OutboxEntry]:
    return waiting().filter(Q(not_before=None) | Q(not_before__lte=now), partition=partition).order_by("id")


def about_days(partition: int, now: datetime) -> QuerySet[OutboxEntry]:
    """Those that are due and start or end a day, or move its close."""
    tests = [("commands__contains", [{"op": op}]) for op in ("start_day", "end_day", "set_close")]
    return due(partition, now).filter(Q(*tests, _connector=Q.OR))


def take(
    partition: int, now: datetime, but_for: Sequence[OutboxEntry], *, passing: bool
) -> tuple[list[OutboxEntry], bool]:
    """As much of what is `due` as a runner does in one turn, in order; and whether there may be more.

    With `passing`, the urgent entries are among those taken, however many others are ahead of them.
    """
    found = rows.run(_TAKE, passing, partition, now, _keys(but_for))
    entries = [OutboxEntry(pk=pk, root=root, commands=json.decode(sent)) for pk, root, sent in found if sent]
    return entries, len(entries) < len(found) or len(found) == ENTRIES_PER_TURN


def mark_done(entries: Sequence[OutboxEntry]) -> bool:
    """Stores what each has done. False if one was withdrawn as it ran, and then the transaction must be undone."""
    done = [
        {name: getattr(entry, name) for name in ("id", "done_at", "n", "events", "rejections")} for entry in entries
    ]
    return not entries or len(rows.run(_MARK_DONE, rows.as_json(done))) == len(entries)


def _is_urgent(commands: Sequence[Command]) -> bool:
    """A kill switch or a disconnect must not wait for a long import. Nor, then, may the listing of its classes."""
    return any(
        isinstance(command, Kill | ListClass) or (isinstance(command, CancelQuotes) and command.reason == "disconnect")
        for command in commands
    )


def _keys(entries: Sequence[OutboxEntry]) -> str:
    return "{" + ",".join(str(entry.pk) for entry in entries) + "}"


def _wake_on_commit(partition: int) -> None:
    """Once for a transaction, however many entries it makes: each wake-up could have to wait for Redis."""
    call = _wakers.setdefault(partition, partial(wake, partition))
    if not any(queued is call for _, queued, _ in transaction.get_connection().run_on_commit):
        transaction.on_commit(call)


def wake(partition: int) -> None:
    with suppress(Refusal):  # The runner also looks by itself, several times a second.
        transport.post(partition, transport.Request("wake"))
