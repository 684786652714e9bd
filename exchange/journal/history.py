"""Reading the journal, and rebuilding the engine from it. Recovery and replays take this one path."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from django.db.models import OuterRef, Subquery

from exchange.engine import Engine
from exchange.engine.messages.events import Event, Rejected
from exchange.journal import archive, batches, placement
from exchange.journal.batches import Failed, Record
from exchange.journal.models import Archive, Batch, Partition, Placement, Snapshot

PAGE = 200
#: Many classes are replayed in this many stretches, so that one with an old snapshot does not have all read from there.
STRETCHES = 8
_SNAPSHOTS_BEFORE = """
    SELECT found.* FROM unnest(%s::text[], %s::bigint[]) AS wanted(root, n), LATERAL (
        SELECT * FROM journal_snapshot WHERE root = wanted.root AND n < wanted.n ORDER BY n DESC LIMIT 1
    ) AS found
"""


def head(partition: int) -> int:
    """The sequence number of a partition's last command."""
    return Partition.objects.filter(number=partition).values_list("n", flat=True).first() or 0


def stored_batches(
    partition: int, after_n: int = 0, until_n: int | None = None, root: str | set[str] | None = None
) -> Iterator[Batch]:
    """The batches that hold a range of commands, oldest first, from the archive and then from the database.

    With `root`, only those that hold a command of that class, or of one of those classes.
    """
    roots = [root] if isinstance(root, str) else list(root or ())
    until_n = head(partition) if until_n is None else until_n
    rows = Batch.objects.filter(partition=partition).order_by("last_n")
    while after_n < until_n:
        # Keyed pages, and the archive checked after each is read: archiving may go on meanwhile.
        window = rows.filter(last_n__gt=after_n)
        edge = window.filter(last_n__gte=until_n).values_list("last_n", flat=True).first() if root else None
        page = list((window.filter(roots__overlap=roots, last_n__lte=edge or until_n) if root else window)[:PAGE])
        archived = Archive.objects.filter(partition=partition, last_n__gt=after_n).order_by("last_n").first()
        for batch in archive.read(archived) if archived else page:
            if batch.first_n > until_n:
                return
            if batch.last_n > after_n and (root is None or not set(batch.roots).isdisjoint(roots)):
                yield batch
        if not archived and not page:
            return
        after_n = (archived or page[-1]).last_n


def records(partition: int, after_n: int = 0, until_n: int | None = None, root: str | None = None) -> Iterator[Record]:
    """The commands after `after_n`, up to and including `until_n` or the present head; of one class if `root`."""
    for batch in stored_batches(partition, after_n, until_n, root):
        for record in batches.unpack(batch):
            if record.n > after_n and (until_n is None or record.n <= until_n) and root in (None, record.root):
                yield record


def n_at(root: str, at_ms: int) -> int:
    """The last sequence number on a class's partition at or before a time; 0 if there is none."""
    partition = placement.partition_of(root)
    archived = Archive.objects.filter(partition=partition, last_at_ms__gt=at_ms).order_by("last_n").first()
    if archived and not archived.file:
        return archived.first_n - 1
    later = Batch.objects.filter(partition=partition, last_at_ms__gt=at_ms).order_by("last_at_ms", "last_n")
    for batch in archive.read(archived) if archived else later[:1]:
        if batch.last_at_ms > at_ms:
            return next(record.n for record in batches.unpack(batch) if record.at_ms > at_ms) - 1
    return head(partition)


def rerun(engine: Engine, record: Record) -> list[Event]:
    if isinstance(record.command, Failed):
        return [event for event in record.events if isinstance(event, Rejected)]
    return engine.run(record.command, record.n, record.at_ms)


def restore(engine: Engine, root: str, before_n: int | None = None) -> int:
    """Loads a class's nearest snapshot, and returns its sequence number; 0 if it has none."""
    snapshots = Snapshot.objects.filter(root=root).order_by("-n")
    snapshot = (snapshots if before_n is None else snapshots.filter(n__lt=before_n)).first()
    if snapshot is None:
        return 0
    engine.restore(batches.unpack_state(snapshot))
    return snapshot.n


def last_snapshots(roots: list[str]) -> Iterator[Snapshot]:
    """The latest snapshot of each of these classes that has one."""
    latest = Snapshot.objects.filter(root=OuterRef("root")).order_by("-n").values("pk")[:1]
    for start in range(0, len(roots), PAGE):
        classes = Placement.objects.filter(root__in=roots[start : start + PAGE])
        yield from Snapshot.objects.filter(pk__in=classes.annotate(latest=Subquery(latest)).values("latest"))


def snapshots_before(wanted: dict[str, int]) -> Iterable[Snapshot]:
    """For each class that has one, its last snapshot before the command given."""
    return Snapshot.objects.raw(_SNAPSHOTS_BEFORE, [list(wanted), list(wanted.values())])


def engine_before(root: str, n: int, recent: Iterable[Record] = ()) -> Engine:
    """An engine that holds one class as it stood before command `n`. `recent` are commands not yet committed."""
    engine = Engine()
    for record in records(placement.partition_of(root), restore(engine, root, n), n - 1, root):
        rerun(engine, record)
    for record in recent:
        if record.root == root:
            rerun(engine, record)
    return engine


def each_before(partition: int, wanted: dict[str, int]) -> Iterator[tuple[Engine, Record]]:
    """For one command of each class, in one pass: the command, and an engine in which it is that class's next.

    A class that can no longer be rebuilt is passed over.
    """
    engine, starts = Engine(), dict.fromkeys(wanted, 0)
    for snapshot in snapshots_before(wanted):
        engine.restore(batches.unpack_state(snapshot))
        starts[snapshot.root] = snapshot.n
    kept_after = earliest(partition)
    starts = {root: n for root, n in starts.items() if n >= kept_after}
    edges = sorted(set(starts.values()))
    edges = [*edges[:: len(edges) // STRETCHES + 1], max(wanted.values())]
    for after_n, until_n in pairwise(edges):
        roots = {root for root, start in starts.items() if start < until_n and after_n < wanted[root]}
        for batch in stored_batches(partition, after_n, until_n, roots) if roots else ():
            for record in batches.unpack(batch):
                if record.root in roots and max(after_n, starts[record.root]) < record.n <= until_n:
                    if record.n < wanted[record.root]:
                        rerun(engine, record)
                    elif record.n == wanted[record.root]:
                        yield engine, record


def earliest(partition: int) -> int:
    """The sequence number after which the journal is kept: 0, except in a demo that has thrown old days away."""
    gone = Archive.objects.filter(partition=partition, file="").order_by("-last_n").first()
    return gone.last_n if gone else 0


def rebuildable_from(root: str) -> int:
    """The sequence number after which a class can be rebuilt: 0, or its first snapshot in what a demo has kept."""
    partition = placement.partition_of(root)
    start = earliest(partition)
    kept = Snapshot.objects.filter(root=root, n__gte=start).order_by("n").values_list("n", flat=True)
    return (kept.first() or head(partition)) if start else 0
