"""Importing the register from a spreadsheet: upload, preview, say how to read it, confirm."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from exchange.accounts.access import UserRequest, allow
from exchange.console import exports
from exchange.console.actions import bind, form_page
from exchange.console.errors import Refusal
from membership.forms.imports import DATE_ORDERS, ImportForm, revised
from membership.models import PendingImport
from membership.services import imports
from membership.services.assignments import REGISTRARS
from membership.sheets import Choices, SheetLayout, read_members
from membership.sheets.headings import FIELDS, STANDARD

SHOWN_LINES = 500
#: A sheet's columns have boxes while the page has no more than this. Each of the other sheets is a click away.
OPEN_COLUMNS = 50


@allow(*REGISTRARS)
def upload(request: UserRequest) -> HttpResponse:
    if "template" in request.GET:
        return exports.download("csv", "members", [key.replace("_", " ").capitalize() for key in STANDARD], [])

    def keep(data: dict[str, Any]) -> HttpResponse:
        pending = imports.uploaded(request.user, data["file"].read(), data["file"].name)
        imports.preview(pending, Choices(), data["date_order"])
        return redirect("membership:import_preview", pending.pk)

    form = bind(request, ImportForm)
    title, template = "Import members and assignments", "membership/import.html"
    return form_page(request, form, keep, title=title, button="Preview", template=template)


@allow(*REGISTRARS)
def preview(request: UserRequest, pk: int) -> HttpResponse:
    try:
        pending = imports.kept(request.user, pk)
    except Refusal as refusal:
        messages.info(request, str(refusal))
        return redirect("membership:import")
    if request.method != "POST":
        return _show(request, pending, imports.preview(pending, imports.choices_of(pending), pending.date_order))
    try:
        return _answer(request, pending)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(request.path)


def _answer(request: UserRequest, pending: PendingImport) -> HttpResponse:
    """A changed box is always previewed first, whichever button was pressed."""
    before = imports.choices_of(pending)
    sheets = read_members(bytes(pending.content), pending.name, choices=before).sheets
    choices, order = revised(before, sheets, request.POST), request.POST.get("date_order", pending.date_order)
    if order not in DATE_ORDERS:
        raise Refusal("invalid", "Choose the order of dates from the list.")
    again = request.POST.get("again")
    if (choices, order) != (before, pending.date_order):
        imports.preview(pending, choices, order)
        if again is None:
            messages.warning(request, "Nothing was imported, as you changed how the file is read. Check this preview.")
    elif again is None:
        report = imports.confirm(pending, request.POST.get("seen", ""))
        if report.imported:
            messages.success(request, f"Imported {pending.name}: {len(report.changes):,} changes.")
            return redirect("membership:firms")
    return redirect(f"{request.path}?sheet={again}" if again and again.isdecimal() else request.path)


def _open_sheets(sheets: list[SheetLayout], asked: str) -> set[int]:
    """The sheet that was asked for, and as many more as there is room for."""
    opened: set[int] = set()
    room = OPEN_COLUMNS
    for number, sheet in sorted(enumerate(sheets), key=lambda each: (str(each[0]) != asked, not each[1].header)):
        size = len(sheet.columns) + len(sheet.top) // 10
        if sheet.header and (not opened or size <= room):
            opened.add(number)
            room -= size
    return opened


def _show(request: UserRequest, pending: PendingImport, report: imports.Report) -> HttpResponse:
    lines = report.faults or report.changes
    context = {
        "title": f"Preview of {pending.name}",
        "pending": pending,
        "report": report,
        "lines": lines[:SHOWN_LINES],
        "more": max(0, len(lines) - SHOWN_LINES),
        "has_sheets": any(line.sheet for line in lines),
        "opened": _open_sheets(report.sheets, request.GET.get("sheet", "")),
        "fields": FIELDS,
        "date_orders": DATE_ORDERS,
    }
    return render(request, "membership/import_preview.html", context)
