"""Moving old batches out of the database into files, from which they are read back as if they had never left.

An archive file, version 1, is `MAGIC` and then, per batch, a four-byte length and a MessagePack map of its columns.
"""

import os
import time
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from pathlib import Path

import msgspec
from django.conf import settings
from django.db import transaction
from django.db.models import Max, Model, QuerySet
from django.db.models.functions import Length

from exchange.console.errors import Refusal
from exchange.console.turns import turn
from exchange.journal import batches, clock
from exchange.journal.models import Archive, Batch, OutboxEntry, Partition, Receipt, Snapshot, StateCount

MAGIC = b"Floorbook journal archive 1\n"
#: Small enough that a replay finds its place in a file quickly.
BATCHES_PER_FILE = 5_000
#: With these, each step of the work is short, however much there is to do.
BYTES_PER_FILE = 16 * 2**20
ROWS_PER_DELETE = 5_000
LOCK = "journal.archive"


def folder() -> Path:
    return Path(settings.DATA_DIR) / "archive"


def read(archived: Archive) -> Iterator[Batch]:
    if not archived.file:
        raise Refusal("not_kept", "The demo does not keep its journal that far back.", status=410)
    try:
        with (folder() / archived.file).open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise ValueError("it is not an archive")
            while length := file.read(4):
                yield Batch(**msgspec.msgpack.decode(file.read(int.from_bytes(length, "big"))))
    except (OSError, TypeError, ValueError, msgspec.DecodeError) as error:
        raise Refusal("archive_unreadable", f"Cannot read the archive {archived.file}: {error}.", status=410) from error


def move_before(moment: datetime, keep: bool = True) -> list[Archive]:
    """Archives every batch older than `moment` that recovery no longer needs. Only the demo does not `keep` them."""
    while True:
        with turn(LOCK) as ours:
            if ours:
                return [archived for archived in _steps(moment, keep) if archived]
        time.sleep(0.5)


def move_some_before(moment: datetime, seconds: float) -> None:
    """As `move_before`, but it takes no new step after `seconds`, and does nothing while another is at work."""
    stop_at = time.monotonic() + seconds
    with turn(LOCK) as ours:
        if ours:
            _check_folder()
            for _ in _steps(moment, keep=True):
                if time.monotonic() >= stop_at:
                    return


def drop_snapshots_before(root: str, n: int) -> None:
    """Drops a class's snapshots up to command `n`, but for the last of them."""
    old = Snapshot.objects.filter(root=root, n__lte=n)
    old.filter(n__lt=old.aggregate(last=Max("n"))["last"] or 0).delete()


def _check_folder() -> None:
    """A folder that lacks the last file written is not shared, or does not last. More files would be lost in it."""
    last = Archive.objects.exclude(file="").order_by("pk").last()
    if last and not (folder() / last.file).is_file():
        message = f"{folder()} lacks {last.file}. Every machine must have the same, lasting FLOORBOOK_DATA."
        raise Refusal("archive_unreadable", message, status=410)


def _steps(moment: datetime, keep: bool) -> Iterator[Archive | None]:
    """Does the work a file or a deletion at a time, and yields after each."""
    before_ms = clock.to_ms(moment)
    for partition in Partition.objects.all():
        while archived := _move_one_file(partition, before_ms, keep):
            yield archived
    yield from _delete(Receipt.objects.filter(at_ms__lt=before_ms).order_by("at_ms"))
    yield from _delete(StateCount.objects.filter(at_ms__lt=before_ms).order_by("pk"))
    # Routine entries that no decision refers to: the journal has their commands.
    ops = ["away", "cancel_quotes", "cancel_orders"]
    routine = OutboxEntry.objects.filter(done_at__lt=moment, key=None, commands__0__op__in=ops)
    if first_kept := OutboxEntry.objects.filter(created_at__gte=moment).order_by("pk").first():
        routine = routine.filter(pk__lt=first_kept.pk)  # Spares reading the whole table.
    yield from _delete(routine.order_by("pk"))


def _delete(rows: QuerySet[Model]) -> Iterator[None]:
    while rows.model._default_manager.filter(pk__in=rows.values("pk")[:ROWS_PER_DELETE]).delete()[0]:
        yield


@transaction.atomic
def _move_one_file(partition: Partition, before_ms: int, keep: bool) -> Archive | None:
    rows = Batch.objects.filter(partition=partition.number)
    # Found by its time, so that an index answers at once when nothing is old enough.
    newest = rows.filter(last_at_ms__lt=before_ms).order_by("-last_at_ms", "-last_n").values_list("last_n", flat=True)
    old = rows.filter(last_n__lte=min(newest.first() or 0, partition.replay_after)).order_by("last_n")
    sizes = old.annotate(size=Length("payload")).values_list("size", flat=True)[:BATCHES_PER_FILE]
    fitting = sum(total <= BYTES_PER_FILE for total in accumulate(sizes))
    moving = list(old.select_for_update()[: max(fitting, 1)])
    if not moving:
        return None
    first, last = moving[0], moving[-1]
    name = f"{clock.to_datetime(first.first_at_ms):%Y-%m-%d}.p{partition.number}.n{first.first_n}.journal"
    if keep:
        _write(folder() / name, moving)
    archived = Archive.objects.create(
        partition=partition.number,
        first_n=first.first_n,
        last_n=last.last_n,
        first_at_ms=first.first_at_ms,
        last_at_ms=last.last_at_ms,
        hash=last.hash,
        file=name if keep else "",
    )
    rows.filter(last_n__lte=last.last_n).delete()
    return archived


def _write(path: Path, moving: list[Batch]) -> None:
    """The file and its name are on disk before the rows go."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(MAGIC)
        for batch in moving:
            packed = msgspec.msgpack.encode({**batches.header(batch), "payload": batch.payload, "hash": batch.hash})
            file.write(len(packed).to_bytes(4, "big") + packed)
        file.flush()
        os.fsync(file.fileno())
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(directory)
    finally:
        os.close(directory)
