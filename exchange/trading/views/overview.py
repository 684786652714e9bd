"""The market's overview: its totals, and every class in one list."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console import formats
from exchange.console.lists import Column, Table
from exchange.listings.models import OptionClass
from exchange.trading import labels, tasks
from exchange.trading.filters import MarketFilters
from exchange.trading.selectors import day_sums, market, overview
from exchange.trading.selectors.halts import in_force
from exchange.trading.views import halts

LATEST_TRADES = 8
_SHOWN_OF_A_CLASS = (
    "root",
    "name",
    "kind",
    "streaming",
    *(f"underlying_{at}_cents" for at in ("last", "open", "close")),
)


def _name(row: Any) -> str:
    listed = row.option_class
    about = [listed.name, listed.get_kind_display() + ("" if listed.streaming else ", not streaming")]
    address = reverse("trading:chain", args=[row.root])
    if row.halts:
        link = '<a href="{0}">{1}</a> <small class="bad" title="{2}">{2}</small>'
        return format_html(link, address, row.root, row.halts[0].reason)
    return format_html('<a href="{}">{}</a> <small>{}</small>', address, row.root, " · ".join(filter(None, about)))


def _state(row: Any) -> str:
    partly = {"pre_open": "Part open", "halted": "Part halted"}.get(row.public_state) if row.open else None
    return formats.badge(row.public_state, partly or overview.STATES[row.public_state])


def _underlying(row: Any) -> str:
    return format_html("<span data-flash>{}</span>", formats.price(market.spot_cents(row.option_class)))


def _series_open(row: Any) -> str:
    return format_html('{} <span class="muted">of {}</span>', f"{row.open:,}", f"{row.series:,}")


def _put_call(row: Any) -> str | None:
    return f"{row.traded.put_call:.2f}" if row.traded and row.traded.put_call is not None else None


def _pace(row: Any) -> str:
    drawing = '<svg class="pace" viewBox="0 0 92 20" role="img" aria-label="Volume by the minute"><path d="{}" /></svg>'
    return format_html(drawing, row.traded.pace) if row.traded and row.traded.pace else ""


# The cells are functions, and not templates, because the page is fetched again and again.
CLASSES = Table(
    Column("Class", _name, sort="root"),
    Column("State", _state, sort="public_state"),
    Column("Underlying", _underlying, kind="number"),
    Column("Change", lambda row: labels.change(market.change_percent(row.option_class)), kind="number"),
    Column("Series open", _series_open, kind="number", sort="open"),
    Column("Contracts", "volume", kind="number"),
    Column("Trades", "trades", kind="number"),
    Column("Put/call", _put_call, kind="number"),
    Column("Premium", lambda row: row.traded and formats.dollars(row.traded.premium), kind="number"),
    Column("Last 30 minutes", _pace),
    search=("root", "name"),
    filters=MarketFilters,
    empty="No class is listed yet. The operator lists one under Listings, by hand or from a chain file.",
    live=f"status trades halts {tasks.TOPIC}",
    gap_s=3,
    per_page=20,
)


@allow(*EVERYONE)
def index(request: UserRequest) -> HttpResponse:
    classes, totals = CLASSES.bind(request, overview.classes()), overview.totals()
    roots = [row.root for row in classes.page]
    sums = _sums(totals["trades"])
    listed = {each.root: each for each in OptionClass.objects.filter(root__in=roots).only(*_SHOWN_OF_A_CLASS)}
    halted = in_force(roots)
    for row in classes.page:
        row.halts = halted.get(row.root)
        row.option_class = listed.get(row.root) or OptionClass(root=row.root)
        row.traded = sums and sums.by_class.get(row.root, day_sums.Traded())
    context = {
        "title": "Market",
        "list": classes,
        "totals": totals,
        "sums": sums,
        "tape": market.tape().only("at", "series", "size", "price_cents", "busted", "adjusted_cents")[:LATEST_TRADES],
        **halts.context(request.user),
    }
    return render(request, "trading/market.html", context)


def _sums(trades: int) -> day_sums.DaySums | None:
    """None while a busy day's are first being added up."""
    if trades <= day_sums.FEW_TRADES:
        return day_sums.add_up(trades)
    sums = day_sums.shared(trades)
    if sums is None or not sums.is_fresh(trades):
        tasks.ask_for_day_sums()
    return sums
