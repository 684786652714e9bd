"""Checking a close and storing all that it issues, in one transaction. Work that is cut short is simply done again."""

import logging
import time

import msgspec
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.console import live
from exchange.records import notices, selectors
from exchange.records.making import carry, tables, whole
from exchange.records.making.summaries import SeriesRow
from exchange.records.making.whole import Made
from exchange.records.models import Carry, Check, ClassSummary, Close, File, SeriesSummary
from exchange.records.notices import brief

logger = logging.getLogger(__name__)


def issue(close: Close) -> None:
    """Issues it, or holds it if its journal does not verify. If another process gets there first, this does nothing."""
    started = time.monotonic()
    made: Made | None
    try:
        made = whole.make(close)
        check = _check(close, made)
    except (OperationalError, InterfaceError):  # The next run tries again.
        raise
    except Exception as error:  # The next run would only fail in the same way, and tell nobody.
        logger.exception("%s could not be made", close)
        made, check = None, _failure(close, error)
    with transaction.atomic():
        locked = Close.objects.select_for_update().get(pk=close.pk)
        if locked.status != Close.Status.MAKING:
            return
        if made and (locked.despite_faults or not check.journal_faults):
            _store(locked, made)
            notices.tell_firms(locked, made.files)
            audit.record(None, "close.issued", locked, f"Issued the records of {locked.label}")
        else:
            locked.status = Close.Status.HELD
            locked.save(update_fields=["status"])
            audit.record(None, "close.held", locked, f"Held the records of {locked.label}: {check.faults[0]}")
        check.at, check.took_ms = timezone.now(), round(1000 * (time.monotonic() - started))
        check.save()
        if not check.passed:
            notices.tell_operators(locked, check.faults)
        live.changed(selectors.TOPIC)


def _check(close: Close, made: Made) -> Check:
    reads = [read for read in made.reads if read.chain.commands]
    balances = [tables.balance(read) for read in reads]
    return Check(
        close=close,
        commands=sum(read.chain.commands for read in reads),
        journal_faults=brief(made.journal_faults),
        table_faults=brief(made.trade_faults + [each for read in reads for each in tables.compare_corrections(read)]),
        balance_faults=brief([fault for _, _, faults in balances for fault in faults]),
        bought=sum(bought for bought, _, _ in balances),
        sold=sum(sold for _, sold, _ in balances),
    )


def _failure(close: Close, error: Exception) -> Check:
    fault = (
        f"The records could not be made from the journal ({type(error).__name__}). The office worker's log says why."
    )
    return Check(close=close, commands=0, journal_faults=[fault], table_faults=[], balance_faults=[], bought=0, sold=0)


def _store(close: Close, made: Made) -> None:
    File.objects.bulk_create(made.files, batch_size=20)
    ClassSummary.objects.bulk_create((ClassSummary(close=close, **row._asdict()) for row in made.classes), 1000)
    statement = f"COPY {SeriesSummary._meta.db_table} (close_id, {', '.join(SeriesRow._fields)}) FROM STDIN"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        for row in made.series:
            copy.write_row((close.number, *row))
    under_way = [
        partition for partition, states in made.carried.partitions.items() if any(s.under_way for s in states.values())
    ]
    Carry.objects.create(close=close, under_way=under_way, payload=carry.pack(made.carried))
    close.status, close.issued_at, close.complete = Close.Status.ISSUED, timezone.now(), made.complete
    close.classes, close.series = len(made.classes), len(made.series)
    close.under_way = sum(not row.ended for row in made.classes)
    close.trades = sum(row.trades for row in made.classes)
    close.volume = sum(row.volume for row in made.classes)
    close.premium = sum(row.premium for row in made.classes)
    close.corrections = sum(len(read.rulings) for read in made.reads)
    close.stored_figures = msgspec.to_builtins(made.figures)
    close.save()
