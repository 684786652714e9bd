"""Importing members and existing assignments from a spreadsheet: all of it, or none.

A preview is the import itself, rolled back, so it finds every fault that the import would. The file is kept, so that
the person can say how to read it, preview it again, and import exactly what they saw.
"""

from dataclasses import asdict, dataclass
from typing import cast

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.console.spreadsheets.values import DateOrder, quoted
from membership.models import PendingImport
from membership.services import assignments
from membership.services.common import fingerprint, membership_lock
from membership.services.loading import Loader
from membership.sheets import Choices, Line, SheetLayout, read_members


@dataclass
class Report:
    sheets: list[SheetLayout]
    changes: list[Line]
    faults: list[Line]
    warnings: list[Line]
    seen: str  # A fingerprint of what would be imported.
    imported: bool = False
    id: int | None = None  # Of the file, while it is kept.

    @property
    def unused_columns(self) -> list[str]:
        read = [sheet for sheet in self.sheets if sheet.state == "read"]
        columns = [each.heading for sheet in read for each in sheet.columns if each.heading and not each.field]
        unread = [sheet.name for sheet in self.sheets if sheet.state != "read" and sheet.header and sheet.name]
        return [*dict.fromkeys(columns), *(f"all of the sheet {quoted(name)}" for name in unread)]


def run(
    user: User,
    data: bytes,
    name: str,
    *,
    preview: bool,
    date_order: DateOrder | None = None,
    choices: Choices | None = None,
    seen: str = "",
) -> Report:
    """With `seen`, a preview's fingerprint, it refuses to import anything but what that preview showed."""
    require(user, *assignments.REGISTRARS)
    found = read_members(data, name, date_order, choices)
    with transaction.atomic():
        with membership_lock():
            name = name[: max_length(PendingImport, "name")]
            loader = Loader(user, found.faults)
            loader.load(found.rows, name)
            audit.record(user, "register.imported", None, f"Imported {name}: {len(loader.changes):,} changes")
        changes = sorted(loader.changes, key=lambda change: change.place)
        shown = fingerprint({"rows": found.rows, "changes": changes, "classes": loader.granted()})
        report = Report(found.sheets, changes, sorted(loader.faults), loader.warnings, shown)
        if seen and seen != shown and not report.faults:
            message = "Nothing was imported: the register, or how the file is read, has changed since that preview."
            raise Refusal("stale", message, status=409)
        report.imported = not preview and not report.faults
        transaction.set_rollback(not report.imported)
    return report


def uploaded(user: User, data: bytes, name: str) -> PendingImport:
    """A file that `preview` will keep, in place of the person's last."""
    return PendingImport(user=user, name=name[: max_length(PendingImport, "name")], content=data)


def kept(user: User, pk: int) -> PendingImport:
    if pending := PendingImport.objects.filter(user=user, pk=pk).first():
        return pending
    raise Refusal("not_found", "That file has been imported, or replaced by a later upload.", status=404)


def choices_of(pending: PendingImport) -> Choices:
    return Choices(**pending.choices)


def preview(pending: PendingImport, choices: Choices, date_order: str) -> Report:
    """Preview the file as read so, and remember that this is what the person saw."""
    pending.choices, pending.date_order = asdict(choices), date_order
    report = _run(pending, preview=True)
    pending.seen = report.seen
    if pending.pk:  # Not `save`, which would bring back a file that has been imported meanwhile.
        values = {"choices": pending.choices, "date_order": date_order, "seen": report.seen}
        PendingImport.objects.filter(pk=pending.pk).update(**values)
    else:
        with transaction.atomic(), membership_lock():
            PendingImport.objects.filter(user=pending.user).delete()
            pending.save()
    report.id = pending.pk
    return report


def confirm(pending: PendingImport, seen: str = "") -> Report:
    """Import what was last previewed. A page also gives the fingerprint of the preview that it shows."""
    report = _run(pending, preview=False, seen=seen or pending.seen)
    if report.imported:
        pending.delete()
    return report


def _run(pending: PendingImport, *, preview: bool, seen: str = "") -> Report:
    order, data = cast(DateOrder | None, pending.date_order or None), bytes(pending.content)
    choices = choices_of(pending)
    return run(pending.user, data, pending.name, preview=preview, date_order=order, choices=choices, seen=seen)
