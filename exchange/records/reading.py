"""Reading a partition's batches, and going on past an archive that is gone."""

from collections.abc import Iterator

import msgspec
import zstandard

from exchange.console.errors import Refusal
from exchange.engine.messages.errors import TooNew
from exchange.journal import batches, history
from exchange.journal.batches import Record
from exchange.journal.models import Archive, Batch
from exchange.records.shapes import Stretch

UNREADABLE = (zstandard.ZstdError, msgspec.DecodeError, TooNew)


def pieces(partition: int, after_n: int, until_n: int) -> Iterator[Batch | Archive]:
    """The batches in order. In place of those that cannot be read from an archive comes the archive's row."""
    while after_n < until_n:
        try:
            for batch in history.stored_batches(partition, after_n, until_n):
                yield batch
                after_n = batch.last_n
        except Refusal:
            lost = Archive.objects.filter(partition=partition, last_n__gt=after_n).order_by("last_n").first()
            if lost is None or lost.first_n > until_n:
                return
            yield lost
            after_n = lost.last_n
        else:
            return


class Chain:
    """A stretch's records, from the batches that match their hashes. Afterwards it says what else it met."""

    def __init__(self, stretch: Stretch) -> None:
        self.stretch = stretch
        self.faults: list[str] = []
        self.commands = 0
        self.whole_after_n = stretch.after_n  # No command after this one has been passed over.

    @property
    def complete(self) -> bool:
        return self.whole_after_n == self.stretch.after_n

    def __iter__(self) -> Iterator[Record]:
        stretch = self.stretch
        n, last_hash = stretch.after_n, bytes.fromhex(stretch.after_hash)
        for piece in pieces(stretch.partition, n, stretch.until_n):
            follows = piece.first_n <= n + 1
            if not follows:
                self._pass_over(n + 1, piece.first_n - 1, "are missing")
            if isinstance(piece, Archive):
                fault = piece.file and f"cannot be read from the archive {piece.file}"  # Only the demo keeps no file.
                self._pass_over(max(n + 1, piece.first_n), min(piece.last_n, stretch.until_n), fault)
            elif follows and batches.chain_hash(piece, last_hash) != piece.hash:
                self._pass_over(n + 1, piece.last_n, "do not match their hash")
            else:
                yield from self._records(piece)
            n, last_hash = piece.last_n, bytes(piece.hash)
        if n < stretch.until_n:
            self._pass_over(n + 1, stretch.until_n, "are missing")
        elif self.whole_after_n < stretch.until_n and last_hash.hex() != stretch.until_hash:
            self.faults.append(f"Partition {stretch.partition}: record {n} does not end in the recorded hash.")

    def _records(self, batch: Batch) -> list[Record]:
        try:
            records = batches.unpack(batch)
        except UNREADABLE as error:
            self._pass_over(batch.first_n, batch.last_n, f"cannot be read ({error})")
            return []
        self.commands += len(records)
        return records

    def _pass_over(self, first_n: int, last_n: int, fault: str) -> None:
        self.whole_after_n = last_n
        if fault:
            self.faults.append(f"Partition {self.stretch.partition}: records {first_n} to {last_n} {fault}.")
