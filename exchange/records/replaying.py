"""The last part of a close's check: its commands, run through the engine again, must give the stored events.

It follows the issue, because its time grows with the day's quotes and the files must not wait for it.
"""

import logging
import time
from collections.abc import Iterator
from itertools import chain

import msgspec
from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.console import live
from exchange.journal import batches, history, placement
from exchange.journal.batches import Record
from exchange.journal.models import Snapshot
from exchange.journal.verification import Comparison, Fault
from exchange.records import cuts, notices, selectors
from exchange.records.models import Close, Replay
from exchange.records.reading import Chain
from exchange.records.shapes import Resume, Stretch

logger = logging.getLogger(__name__)


def next_close() -> Close | None:
    """The oldest that is issued and not replayed. Each begins where the one before it says."""
    return selectors.closes().filter(status=Close.Status.ISSUED, replay=None).last()


def replay(close: Close) -> None:
    started = time.monotonic()
    earlier = Replay.objects.filter(close=close.number - 1).first()
    resumes = earlier.resumes if earlier else {}
    found, faults = Replay(close=close), []
    for stretch in close.stretches:
        if stretch.until_n > stretch.after_n:
            part = _Part(stretch, resumes.get(stretch.partition, Resume()))
            resumes[stretch.partition] = part.run()
            found.commands += part.replayed
            found.passed_over += part.day.commands - part.replayed
            faults += part.faults if close.despite_faults else part.day.faults + part.faults
    found.faults, found.stored_resumes = notices.brief(faults), msgspec.to_builtins(resumes, str_keys=True)
    found.at, found.took_ms = timezone.now(), round(1000 * (time.monotonic() - started))
    with transaction.atomic():
        found.save(force_insert=True)
        if faults:
            audit.record(None, "close.replay_failed", close, f"The replay of {close.label} failed: {faults[0]}")
            notices.tell_operators(close, found.faults)
        live.changed(selectors.TOPIC)


class _Part:
    """One partition's stretch. A class that differs, or lacks some of its journal, waits for its next snapshot."""

    def __init__(self, stretch: Stretch, resume: Resume) -> None:
        self.stretch = stretch
        start = cuts.mark_before(stretch.partition, resume.after_n + 1)
        self.lead_in = Chain(Stretch(stretch.partition, start.n, stretch.after_n, start.hash.hex(), stretch.after_hash))
        self.day = Chain(stretch)
        self.lost_n = resume.lost_n
        self.roots = placement.roots_on(stretch.partition)
        taken = Snapshot.objects.filter(root__in=self.roots, n__gt=stretch.after_n, n__lte=stretch.until_n)
        self.comparison = Comparison(stretch.partition, set(taken.values_list("root", "n")))
        self.snapshot_n = dict.fromkeys(self.roots, 0)  # Of the one from which each class starts.
        self.unsaved_n: dict[str, int] = {}  # Each class's first command since its last snapshot.
        self.replayed = 0
        self.faults: list[str] = []

    def run(self) -> Resume:
        stretch = self.stretch
        try:
            self._restore()
            for record in chain.from_iterable(map(self._minding_gaps, (self.lead_in, self.day))):
                self._compare(record)
        except (OperationalError, InterfaceError):  # The next run tries again.
            raise
        except Exception as error:  # The next run would only fail in the same way, and tell nobody.
            logger.exception("Partition %s could not be replayed", stretch.partition)
            cause = f"the replay stopped ({type(error).__name__}). The office worker's log says why."
            self.faults.append(f"Partition {stretch.partition}: {cause}")
            return Resume(stretch.until_n, stretch.until_n)
        return Resume(min(self.unsaved_n.values(), default=stretch.until_n + 1) - 1, self.lost_n)

    def _restore(self) -> None:
        for snapshot in history.snapshots_before(dict.fromkeys(self.roots, self.stretch.after_n + 1)):
            self.comparison.engine.restore(batches.unpack_state(snapshot))
            self.snapshot_n[snapshot.root] = snapshot.n
        self._lose(self.lost_n)

    def _minding_gaps(self, records: Chain) -> Iterator[Record]:
        for record in records:
            if records.whole_after_n > self.lost_n and not records.complete:
                self._lose(records.whole_after_n)
            yield record
        if records.whole_after_n > self.lost_n and not records.complete:
            self._lose(records.whole_after_n)

    def _lose(self, n: int) -> None:
        self.lost_n = n
        self.comparison.waiting.update(root for root, saved_n in self.snapshot_n.items() if saved_n < n)

    def _compare(self, record: Record) -> None:
        root, comparison = record.root, self.comparison
        if record.n <= self.snapshot_n.get(root, 0):
            return
        is_ours = record.n > self.stretch.after_n  # An earlier close has reported on the rest.
        self.replayed += is_ours and root not in comparison.waiting
        try:
            comparison.compared(record)
        except Fault as fault:
            comparison.waiting.add(root)
            if is_ours:
                self.faults.append(str(fault))
        if (root, record.n) in comparison.snapshots:
            self.unsaved_n.pop(root, None)
        elif root not in self.unsaved_n and (root in comparison.engine or root in comparison.waiting):
            self.unsaved_n[root] = record.n
