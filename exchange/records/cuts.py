"""When a close is due, and where it cuts the journal (our own rule).

A close begins where the last one stopped. It belongs to the first date after that on which a class had a day under way.
If that date is today, it is cut once the last class has ended. If the date has passed, it is cut at its midnight.
"""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.models import Participant, User
from exchange.console import live
from exchange.engine.messages import commands
from exchange.engine.messages.events import rejection_in
from exchange.journal import batches, clock
from exchange.journal.models import Archive, Batch, ClassStatus, Partition
from exchange.listings import calendar
from exchange.records import reading, selectors
from exchange.records.making import skimming
from exchange.records.models import Carry, Close
from exchange.records.shapes import Stretch

#: For a batch that was stamped before midnight to be committed.
GRACE = timedelta(seconds=5)


class Mark(NamedTuple):
    """The end of a batch."""

    n: int = 0
    hash: bytes = b""


class _Search(NamedTuple):
    """How far a partition has been searched for its next trading, and that trading's time if it is there."""

    start: Mark
    reached: Mark
    found_ms: int | None = None


_searches: dict[int, _Search] = {}  # So that looking again, every few seconds, reads nothing twice.


def next_close(user: User | None = None, early: bool = False) -> Close | None:
    """The close that is not issued yet. If there is none and one is due, it is cut. `early` waits for no class."""
    last = selectors.closes().first()
    if last and last.status != Close.Status.ISSUED:
        return last
    waiting = not early and _any_under_way()  # Before the heads are read, so that they hold the ends.
    heads = {row.number: Mark(row.n, bytes(row.hash)) for row in Partition.objects.all()}
    starts = dict.fromkeys(heads, Mark()) | _ends_of(last)
    carried = Carry.objects.values_list("under_way", flat=True).get(close=last) if last else []
    searches = {number: _search(number, starts[number], head, number in carried) for number, head in heads.items()}
    found = {number: search.found_ms for number, search in searches.items() if search.found_ms is not None}
    if not found:
        return None
    now = timezone.now()
    day = timezone.localdate(min(now, clock.to_datetime(min(found.values()))))
    day = max(day, last.day) if last else day
    midnight = calendar.at(day + calendar.ONE_DAY, time.min)
    if now < midnight:
        return None if waiting else _cut(last, day, starts, heads, user)
    if now < midnight + GRACE and not early:
        return None
    midnight_ms = clock.to_ms(midnight)
    least = starts | {number: searches[number].reached for number, at_ms in found.items() if at_ms < midnight_ms}
    ends = {number: _end_before(number, midnight_ms, least[number], head) for number, head in heads.items()}
    return _cut(last, day, starts, ends, user)


def uncovered_since() -> datetime | None:
    """The time of the oldest batch in the database that no issued close covers."""
    ends = _ends_of(selectors.closes().filter(status=Close.Status.ISSUED).first())
    firsts = [
        Batch.objects.filter(partition=number, last_n__gt=ends.get(number, Mark()).n)
        .order_by("last_n")
        .values_list("first_at_ms", flat=True)
        .first()
        for number in Partition.objects.values_list("number", flat=True)
    ]
    return min((clock.to_datetime(at_ms) for at_ms in firsts if at_ms is not None), default=None)


def _any_under_way() -> bool:
    """A benchmark's classes are in the engine and not in the listings."""
    return ClassStatus.objects.filter(day_started=True).exists() or selectors.under_way().exists()


def _ends_of(close: Close | None) -> dict[int, Mark]:
    stretches = close.stretches if close else []
    return {each.partition: Mark(each.until_n, bytes.fromhex(each.until_hash)) for each in stretches}


def _cut(last: Close | None, day: date, starts: dict[int, Mark], ends: dict[int, Mark], user: User | None) -> Close:
    stretches = [
        Stretch(number, starts[number].n, end.n, starts[number].hash.hex(), end.hash.hex())
        for number, end in sorted(ends.items())
    ]
    members = Participant.objects.values_list("code", "firm", "firm__code")
    fields = {
        "day": day,
        "sequence": last.sequence + 1 if last and last.day == day else 1,
        "requested_by": user,
        "cut_at": timezone.now(),
        "stored_stretches": msgspec.to_builtins(stretches),
        "firms": {code: firm for code, *firm in members},
    }
    close, _ = Close.objects.get_or_create(number=last.number + 1 if last else 1, defaults=fields)  # Another may win.
    live.changed(selectors.TOPIC)
    return close


def _search(partition: int, start: Mark, head: Mark, under_way: bool) -> _Search:
    """Looks for the first batch with a day under way. What cannot be read counts, so that a close reports it."""
    if head.n <= start.n:
        return _Search(start, start)
    search = _searches.get(partition)
    if search is None or search.start != start or not _is_stored(partition, search.reached):
        search = _Search(start, start)
    if search.found_ms is None:
        for piece in reading.pieces(partition, search.reached.n, head.n):
            thrown_away = isinstance(piece, Archive) and not piece.file
            trading = under_way or piece.first_n > search.reached.n + 1 or _may_start_a_day(piece)
            found_ms = piece.last_at_ms if trading and not thrown_away else None
            search = _Search(start, Mark(piece.last_n, bytes(piece.hash)), found_ms)
            if found_ms is not None:
                break
            under_way = under_way or thrown_away
    _searches[partition] = search
    return search


def _is_stored(partition: int, mark: Mark) -> bool:
    return Batch.objects.filter(partition=partition, last_n=mark.n, hash=mark.hash).exists()


def _may_start_a_day(piece: Batch | Archive) -> bool:
    if isinstance(piece, Archive):
        return True
    try:
        return any(
            not skimming.is_quote(record.packed_command)
            and skimming.op_of(record) == "start_day"
            and isinstance(record.command, commands.StartDay)
            and rejection_in(record.events) is None
            for record in batches.unpack(piece)
        )
    except reading.UNREADABLE:
        return True


def _end_before(partition: int, at_ms: int, least: Mark, head: Mark) -> Mark:
    """The end of the last batch before the first that reaches this time, and no less than `least`."""
    later = {"partition": partition, "last_n__gt": least.n, "last_at_ms__gte": at_ms}
    if archived := Archive.objects.filter(**later).order_by("last_n").first():
        end = max(least, mark_before(partition, archived.first_n))
        for piece in reading.pieces(partition, end.n, archived.last_n):
            if piece.last_at_ms >= at_ms:
                break
            end = Mark(piece.last_n, bytes(piece.hash))
        return end
    first_n = Batch.objects.filter(**later).order_by("last_at_ms", "last_n").values_list("first_n", flat=True).first()
    return head if first_n is None else min(head, max(least, mark_before(partition, first_n)))


def mark_before(partition: int, n: int) -> Mark:
    """The last end of a batch, or of an archive, before this command."""
    tables: tuple[QuerySet[Batch], QuerySet[Archive]] = (Batch.objects.all(), Archive.objects.all())
    for table in tables:
        earlier = table.filter(partition=partition, last_n__lt=n).order_by("-last_n")
        if row := earlier.values_list("last_n", "hash").first():
            return Mark(row[0], bytes(row[1]))
    return Mark()
