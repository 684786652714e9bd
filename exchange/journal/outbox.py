"""Commands that follow from a decision in the database: written in its transaction, run exactly once."""

import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from exchange.console.errors import Refusal
from exchange.journal import placement, rows, transport
from exchange.journal.batches import Message
from exchange.journal.models import OutboxEntry


def enqueue(
    root: str, commands: list[Message], key: str | None = None, not_before: datetime | None = None
) -> OutboxEntry:
    """Queues commands of one class, to run together and in order. The same key gives the same entry."""
    fields = {"root": root, "partition": placement.place(root), "commands": commands, "not_before": not_before}
    if key is None:
        entry = OutboxEntry.objects.create(**fields)
    else:
        entry, _ = OutboxEntry.objects.get_or_create(key=key, defaults=fields)
    transaction.on_commit(lambda: wake(entry.partition))
    return entry


def wait(entry: OutboxEntry, timeout_s: float = 30) -> OutboxEntry:
    """Waits for a committed entry to run. If the engine is down this is refused, and the entry runs when it is back."""
    give_up_at = time.monotonic() + timeout_s
    while time.monotonic() < give_up_at:
        try:
            transport.call(entry.partition, transport.Request("wake"))
        except Refusal:
            if not transport.is_alive(entry.partition):
                break
        entry.refresh_from_db(fields=["done_at", "withdrawn", "n", "events", "rejections"])
        if entry.done_at or entry.withdrawn:
            return entry
        time.sleep(0.05)
    message = "This is recorded, and takes effect as soon as the engine answers."
    raise Refusal("engine_unavailable", message, status=503)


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


def wake(partition: int) -> None:
    with suppress(Refusal):  # The runner also looks by itself, several times a second.
        transport.post(partition, transport.Request("wake"))
