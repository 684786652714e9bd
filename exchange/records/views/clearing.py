"""The clearing file: whole for staff, and its own part for a firm."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.access import UserRequest, allow
from exchange.console import formats
from exchange.console.columns import Kind
from exchange.console.lists import Column, Table
from exchange.records import access, downloads, wording
from exchange.records.clearing_rows import Row, Rows
from exchange.records.models import Close, File
from exchange.records.views.common import frame, once_issued
from exchange.trading.access import TRADERS_AND_STAFF, sees_names

PER_PAGE = 25
SIDES = ("buy", "sell")
SEARCHED = ("trade", *(f"{side}_{cell}" for side in SIDES for cell in ("participant", "account", "order")))
TOTAL_NAMES = ("Trades", "Corrections", "Total")
ROLES = {"specialist": "specialist", "sqt": "SQT", "rsqt": "RSQT", "rot": "ROT"}
ORIGINS = {"broker_dealer": "broker-dealer", "market_maker": "market maker"}


def _cell(label: str, name: str, kind: Kind = "text", **options: Any) -> Column:
    return Column(label, name, kind=kind, sort=False, **options)


def _side(side: str) -> Callable[[Row], str]:
    def draw(row: Row) -> str:
        participant, role, origin, account, open_close, clearing_firm = (
            row[f"{side}_{cell}"]
            for cell in ("participant", "role", "origin", "account", "open_close", "clearing_firm")
        )
        if not participant:
            return formats.NOTHING
        terms = [ROLES.get(role) or ORIGINS.get(origin, origin), account, open_close, clearing_firm]
        html = '<span class="code">{}</span> <span class="muted">{}</span>'
        return format_html(html, participant, " · ".join(filter(None, terms)))

    return draw


def _first_close(row: Row) -> str | None:
    return reverse("records:close", args=[row["first_close"]]) if row["first_close"] else None


def _of_firm(page: str) -> Callable[[File], str]:
    return lambda file: _address(page, file)


PARTIES = (Column("Buyer", draw=_side("buy")), Column("Seller", draw=_side("sell")))
TRADES = Table(
    _cell("Trade", "trade", "number"),
    _cell("Time", "time", "time"),
    _cell("Series", "series", "series"),
    _cell("Price", "price", "price"),
    _cell("Size", "size", "number"),
    *PARTIES,
    search=SEARCHED,
    per_page=PER_PAGE,
    empty="No trades.",
)
CORRECTIONS = Table(
    _cell("Trade", "trade", "number"),
    Column("Made", lambda row: formats.day(formats.as_datetime(row["time"])), link=_first_close),
    _cell("Series", "series", "series"),
    _cell("Ruling", "status", "badge"),
    _cell("Price was", "previous_price", "price"),
    _cell("Is now", "price", "price"),
    _cell("Size", "size", "number"),
    *PARTIES,
    per_page=PER_PAGE,
)
PARTS = Table(
    Column("Firm", "firm.code", kind="code", link=_of_firm("clearing")),
    Column("Name", "firm.name"),
    Column("Trades", "trades", kind="number"),
    Column("Corrections", "corrections", kind="number"),
    Column("Bought", "bought", kind="number"),
    Column("Sold", "sold", kind="number"),
    Column("Paid, $", "paid", kind="number"),
    Column("Received, $", "received", kind="number"),
    Column("File", draw=lambda file: "Download", link=_of_firm("clearing_file")),
    search=("firm__code", "firm__name"),
    per_page=10,
    empty="No firm had a participant.",
)


@allow(*TRADERS_AND_STAFF)
@once_issued
def page(request: UserRequest, close: Close) -> HttpResponse:
    user = request.user
    context = {"title": f"Clearing on {wording.title(close)}", **frame(close, "clearing"), "is_staff": sees_names(user)}
    if found := access.clearing_file(user, close, request.GET.get("firm", "")):
        rows = Rows.of(found)
        context |= {
            "file": found,
            "download": _address("clearing_file", found),
            "totals": list(zip(TOTAL_NAMES, rows.totals, strict=True)),
            "corrections": CORRECTIONS.bind(request, rows.corrections, prefix="corrections"),
            "trades": TRADES.bind(request, rows.trades, prefix="trades"),
        }
        if found.firm is None:
            parts = access.clearing_files(user, close).exclude(firm=None).order_by("-trades", "firm__code")
            context["parts"] = PARTS.bind(request, parts, prefix="parts")
    return render(request, "records/clearing.html", context)


@allow(*TRADERS_AND_STAFF)
@once_issued
def file(request: UserRequest, close: Close) -> HttpResponse:
    return downloads.clearing(request.user, close, request.GET.get("firm", ""))


def _address(page: str, file: File) -> str:
    return reverse(f"records:{page}", args=[file.close_id], query={"firm": file.firm.code} if file.firm else None)
