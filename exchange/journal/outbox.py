"""Commands that follow from a decision in the database: written in its transaction, run exactly once."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from django.db import transaction
from django.db.models import Q, QuerySet

from exchange.console.errors import Refusal
from exchange.engine.messages import reading, wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, Rejected
from exchange.journal import placement, rows, transport
from exchange.journal.models import OutboxEntry

#: Of entries that programs make by the hundred, such as away prices. People's decisions are never refused.
MAX_ROUTINE_WAITING = 10_000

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
    fields = {"root": root, "partition": placement.place(root), "commands": sent, "not_before": not_before}
    if key is None:
        entry = OutboxEntry.objects.create(**fields)
    else:
        entry, _ = OutboxEntry.objects.get_or_create(key=key, defaults=fields)
    _wake_on_commit(entry.partition)
    return entry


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


def commands_of(entry: OutboxEntry) -> list[Command]:
    """Raises Invalid if one is malformed, which the engine rejects in its turn."""
    return [reading.command(sent) for sent in entry.commands]


def events_of(entry: OutboxEntry) -> list[Event]:
    """The first events of an entry that has run, without `bbo`."""
    return wire.load_events(entry.events)


def rejections_of(entry: OutboxEntry) -> list[Rejected]:
    return wire.load(entry.rejections, list[Rejected])


def withdraw(entry: OutboxEntry) -> bool:
    """Stops an entry from ever running, and frees its key. False if it is too late."""
    return bool(waiting().filter(pk=entry.pk).update(withdrawn=True, key=None))


def reschedule(entries: Iterable[OutboxEntry], not_before: datetime | None) -> int:
    """Moves the time of those entries that have not run, and counts them."""
    return waiting().filter(pk__in=[entry.pk for entry in entries]).update(not_before=not_before)


def waiting() -> QuerySet[OutboxEntry]:
    return OutboxEntry.objects.filter(done_at=None, withdrawn=False)


def due(partition: int, now: datetime) -> QuerySet[OutboxEntry]:
    return waiting().filter(Q(not_before=None) | Q(not_before__lte=now), partition=partition).order_by("id")


def is_any_due(partition: int, now: datetime) -> bool:
    """What `due` would say, cheaply enough for a runner to ask between two commands."""
    waits = "partition = %s AND done_at IS NULL AND NOT withdrawn AND (not_before IS NULL OR not_before <= %s)"
    return bool(rows.run(f"SELECT 1 FROM journal_outboxentry WHERE {waits} LIMIT 1", partition, now))


def _wake_on_commit(partition: int) -> None:
    """Once for a transaction, however many entries it makes: each wake-up could have to wait for Redis."""
    call = _wakers.setdefault(partition, partial(wake, partition))
    if not any(queued is call for _, queued, _ in transaction.get_connection().run_on_commit):
        transaction.on_commit(call)


def wake(partition: int) -> None:
    with suppress(Refusal):  # The runner also looks by itself, several times a second.
        transport.post(partition, transport.Request("wake"))
