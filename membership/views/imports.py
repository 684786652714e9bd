"""Importing the register from a spreadsheet: upload, preview, confirm."""

from typing import Any, cast

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from exchange.accounts.access import UserRequest, allow
from exchange.console import exports
from exchange.console.actions import bind, form_page
from exchange.console.limits import max_length
from exchange.console.spreadsheets.values import DateOrder
from membership import sheets
from membership.forms.register import ImportForm
from membership.models import PendingImport
from membership.services import imports
from membership.services.assignments import REGISTRARS

SHOWN_LINES = 500


@allow(*REGISTRARS)
def upload(request: UserRequest) -> HttpResponse:
    if "template" in request.GET:
        return exports.download("csv", "members", [key.replace("_", " ").capitalize() for key in sheets.COLUMNS], [])

    def preview(data: dict[str, Any]) -> HttpResponse:
        sheet = data["file"]
        pending = PendingImport(
            user=request.user,
            name=sheet.name[: max_length(PendingImport, "name")],
            content=sheet.read(),
            date_order=data["date_order"],
        )
        report = _run(request, pending, preview=True)
        PendingImport.objects.filter(user=request.user).delete()
        if report.changes and not report.faults:
            pending.save()
        return _show(request, pending, report)

    form = bind(request, ImportForm)
    title, template = "Import members and assignments", "membership/import.html"
    return form_page(request, form, preview, title=title, button="Preview", template=template)


@allow(*REGISTRARS)
@require_POST
def confirm(request: UserRequest, pk: int) -> HttpResponse:
    pending = get_object_or_404(PendingImport, pk=pk, user=request.user)
    report = _run(request, pending, preview=False)
    pending.delete()
    if not report.imported:
        return _show(request, pending, report)
    messages.success(request, f"Imported {pending.name}: {len(report.changes):,} changes.")
    return redirect("membership:firms")


def _run(request: UserRequest, pending: PendingImport, *, preview: bool) -> imports.Report:
    order = cast(DateOrder | None, pending.date_order or None)
    return imports.run(request.user, bytes(pending.content), pending.name, preview=preview, date_order=order)


def _show(request: UserRequest, pending: PendingImport, report: imports.Report) -> HttpResponse:
    lines = report.faults or report.changes
    context = {
        "title": f"Preview of {pending.name}",
        "pending": pending,
        "report": report,
        "lines": lines[:SHOWN_LINES],
    }
    return render(request, "membership/import_preview.html", {**context, "more": max(0, len(lines) - SHOWN_LINES)})
