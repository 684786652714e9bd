"""The comparison for days and classes of the journal, read in one pass over each partition."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Max, Min

from exchange.console.errors import Refusal
from exchange.engine.messages import wire
from exchange.engine.messages.commands import ListClass
from exchange.engine.messages.errors import TooNew
from exchange.engine.messages.events import rejection_in
from exchange.journal import batches, history, placement
from exchange.journal.batches import Failed, Record
from exchange.journal.days import midnight_ms
from exchange.journal.models import Archive, Partition, Snapshot
from exchange.studies.comparison.comparison import Comparison
from exchange.studies.comparison.results import Result

Progress = Callable[[int, int], None]
"""Is told how many of the days' records have been read, and how many there are. It may raise, to stop the work."""

_THROWN_AWAY = "The demo has thrown away part of the journal of these days. The study covers what is left."


class _Stretch(NamedTuple):
    """Days that follow one another, on one partition."""

    partition: int
    roots: list[str]
    kept_after: int  # A demo has thrown away the records up to this one.
    after_n: int
    until_n: int
    until_ms: int
    cut_short: bool

    @property
    def size(self) -> int:
        return self.until_n - self.after_n


def compare(days: Iterable[date], roots: Iterable[str], params: object, progress: Progress | None = None) -> Result:
    """Today counts up to the present moment. Whatever stands in the way is a Refusal."""
    comparison = Comparison(params)
    stretches = list(_stretches(days, roots))
    done, total = 0, sum(stretch.size for stretch in stretches)
    cut_short = any(stretch.cut_short for stretch in stretches)
    try:
        for stretch in stretches:
            if stretch.size:
                reader = _Reader(comparison, stretch)
                for read in reader.read():
                    if progress:
                        progress(done + read, total)
                cut_short |= reader.cut_short
                done += stretch.size
    except TooNew as error:
        raise Refusal("too_new", str(error)) from error
    result = comparison.result([_THROWN_AWAY] if cut_short else [])
    if not result.totals.commands:
        why = "The demo no longer has any" if cut_short else "The journal has no"
        raise Refusal("no_records", f"{why} commands for these classes on these days.", field="days", status=404)
    return result


def _stretches(days: Iterable[date], roots: Iterable[str]) -> Iterator[_Stretch]:
    by_partition = defaultdict(list)
    for root, number in placement.partitions_of(roots).items():
        by_partition[number].append(root)
    periods = _periods(days)
    for head in Partition.objects.filter(number__in=by_partition):
        chosen, kept_after = by_partition[head.number], history.earliest(head.number)
        for from_ms, to_ms in periods:
            after_n, until_n = (min(history.n_at(chosen[0], at_ms - 1), head.n) for at_ms in (from_ms, to_ms))
            kept = max(after_n, kept_after), max(until_n, kept_after)
            yield _Stretch(head.number, chosen, kept_after, *kept, min(to_ms - 1, head.seen_ms), after_n < kept_after)


def _periods(days: Iterable[date]) -> list[tuple[int, int]]:
    """From midnight to midnight, with days that follow one another joined."""
    periods: list[tuple[int, int]] = []
    for day in sorted({day for day in days if date.min.year < day.year < date.max.year}):
        from_ms, to_ms = midnight_ms(day), midnight_ms(day + timedelta(days=1))
        if periods and periods[-1][1] == from_ms:
            from_ms = periods.pop()[0]
        periods.append((from_ms, to_ms))
    return periods


class _Reader:
    """Brings each class from its last snapshot to the start of a stretch, and compares it from there."""

    def __init__(self, comparison: Comparison, stretch: _Stretch) -> None:
        self.comparison, self.stretch = comparison, stretch
        self.cut_short = False
        stored = Snapshot.objects.filter(root__in=stretch.roots).values_list("root")
        # Each class's snapshot that has yet to be loaded, by the command that it follows.
        self.snapshots: dict[str, int] = dict(stored.filter(n__lte=stretch.after_n).annotate(Max("n")))
        if stretch.kept_after:
            # Commands may be gone between an older snapshot and the next. With no next, the class had none there.
            for root, n in stored.filter(n__gte=stretch.kept_after).annotate(Min("n")):
                if self.snapshots.get(root, 0) < stretch.kept_after:
                    self.snapshots[root] = n

    def read(self) -> Iterator[int]:
        """Yields after each batch, with how much of the stretch is behind it."""
        stretch = self.stretch
        for after_n, until_n, roots in self._legs():
            for batch in history.stored_batches(stretch.partition, after_n, until_n, roots):
                for record in batches.unpack(batch):
                    if record.root in roots and after_n < record.n <= until_n:
                        self._take(record)
                yield max(0, min(batch.last_n, until_n) - stretch.after_n)
            yield max(0, until_n - stretch.after_n)
        self.comparison.leave_all(stretch.until_ms)

    def _legs(self) -> Iterator[tuple[int, int, set[str]]]:
        """A quiet class may have an old snapshot. The others join later, so their batches are not read from there."""
        stretch = self.stretch
        starts = dict.fromkeys(stretch.roots, stretch.kept_after)
        starts |= {root: max(n, stretch.kept_after) for root, n in self.snapshots.items() if n <= stretch.after_n}
        edges = sorted(set(starts.values()))
        # A leg ends with each archive too, so that progress is told although a file has nothing of these classes.
        files = Archive.objects.filter(partition=stretch.partition, last_n__range=(edges[0], stretch.until_n))
        edges = [*edges[:: len(edges) // history.STRETCHES + 1], *files.values_list("last_n", flat=True)]
        for after_n, until_n in pairwise(sorted({*edges, stretch.until_n})):
            yield after_n, until_n, {root for root, start in starts.items() if start < until_n}

    def _take(self, record: Record) -> None:
        root, real = record.root, self.comparison.real
        if root in self.snapshots:
            if record.n > self.snapshots[root]:
                history.restore(real, root, self.snapshots[root] + 1)
            elif self.snapshots[root] <= self.stretch.after_n or not _lists_its_class(record):
                self.cut_short |= record.n > self.stretch.after_n
                return
            del self.snapshots[root]
        if isinstance(record.command, Failed):
            return
        if record.n <= self.stretch.after_n:
            history.rerun(real, record)
            return
        events = self.comparison.run(record.command, record.n, record.at_ms)
        if wire.pack(events) != bytes(record.packed_events) and events != record.events:
            message = f"Command {record.n} of {root} does not replay as the journal has it. Run verify_journal."
            raise Refusal("journal_differs", message, status=409)


def _lists_its_class(record: Record) -> bool:
    return isinstance(record.command, ListClass) and not rejection_in(record.events)
