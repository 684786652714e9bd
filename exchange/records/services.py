"""Running the close by hand, and making an issued one again."""

import hashlib
from contextlib import suppress

import zstandard
from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import live, sets
from exchange.console.errors import Refusal
from exchange.journal import outbox, placement
from exchange.records import cuts, issuing, selectors, tasks
from exchange.records.making import carry, whole
from exchange.records.making.summaries import ClassRow, SeriesRow
from exchange.records.models import Close, File

#: For the engine to end the days that the operator has just ended.
ENGINE_WAIT_S = 5


def run(user: User | None, *, early: bool = False, despite_faults: bool = False) -> Close:
    """Has the worker make the close that is due, or try a held one again. With none due, it gives the last one.

    `early` closes what has traded so far, although classes are under way. `despite_faults` has a held close issued
    from what can be read of its journal.
    """
    if user is not None:
        require(user, Role.OPERATOR)
    for partition in placement.partitions():
        if entry := outbox.about_days(partition, timezone.now()).only("partition").last():
            with suppress(Refusal):  # Those classes are then still under way.
                outbox.wait(entry, ENGINE_WAIT_S)
    close = cuts.next_close(user, early)
    if close is None:
        return _none_due(early)
    with transaction.atomic():
        held = Close.objects.filter(pk=close.pk, status=Close.Status.HELD)
        again = held.update(status=Close.Status.MAKING, despite_faults=despite_faults)
        how = " despite its faults" if again and despite_faults else " again" if again else ""
        audit.record(user, "close.run", close, f"Ran the close of {close.label}{how}")
        live.changed(selectors.TOPIC)
    with suppress(OperationalError):  # Beat will send it.
        tasks.make_closes.delay()
    close.refresh_from_db()
    return close


def _none_due(early: bool) -> Close:
    if not early and (classes := list(selectors.under_way())):
        message = f"The day has not ended in {sets.brief(classes)}. End it first, or close early."
        raise Refusal("wrong_state", message, status=409)
    if last := selectors.closes().first():
        return last
    raise Refusal("nothing_to_close", "No class has had a trading day yet.", status=409)


def close_now(early: bool = True) -> Close | None:
    """Makes every close that is due in this process, and gives the last of them."""
    last = None
    while (close := cuts.next_close(None, early)) and close.status == Close.Status.MAKING:
        issuing.issue(close)
        last = Close.objects.get(pk=close.pk)
        if last.day >= timezone.localdate():  # Otherwise classes that are trading would never let this end.
            break
    return last


def make_again(close: Close) -> list[tuple[str, bool]]:
    """Makes an issued close again from the journal, storing nothing. For each thing issued, whether it is the same."""
    if close.status != Close.Status.ISSUED:
        raise Refusal("wrong_state", f"{close} has not been issued.", status=409)
    made = whole.make(close)
    if made.journal_faults and not close.despite_faults:
        raise Refusal("journal_fault", f"The journal does not verify. {made.journal_faults[0]}", status=409)
    if not made.complete and not made.journal_faults:
        raise Refusal("not_kept", "The demo does not keep its journal that far back.", status=410)
    stored = {(file.kind, file.firm_id): file for file in close.files.all()}
    results = [(file.name, _same(file, stored.pop((file.kind, file.firm_id), None))) for file in made.files]
    return [
        *results,
        *((file.name, False) for file in stored.values()),
        ("The rows by series", set(close.series_summaries.values_list(*SeriesRow._fields)) == set(made.series)),
        ("The rows by class", set(close.class_summaries.values_list(*ClassRow._fields)) == set(made.classes)),
        ("The figures of the charts", close.figures == made.figures),
        ("What it hands to the next close", carry.unpack(close.carry.payload) == made.carried),
    ]


def _same(made: File, stored: File | None) -> bool:
    try:
        return stored is not None and made.sha256 == stored.sha256 == hashlib.sha256(stored.content).hexdigest()
    except zstandard.ZstdError:
        return False
