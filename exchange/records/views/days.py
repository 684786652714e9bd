"""The list of closes, and a close's charts."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console import formats
from exchange.console.charts import Chart, Part, Row
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar
from exchange.records import access, attention, selectors, wording
from exchange.records.models import Close
from exchange.records.pictures.common import NO_TRADES, Panel, shares
from exchange.records.pictures.market import Market
from exchange.records.views.common import frame
from exchange.trading.access import TRADERS_AND_STAFF

DAYS_CHARTED = 30
INTRO = "Each day's summary, charts and clearing file, made once from the journal when trading has ended."


def _address(page: str) -> Callable[[Close], str]:
    return lambda close: reverse(f"records:{page}", args=[close.number])


def _check_result(close: Close) -> str:
    checks = close.checks.all()
    return wording.verdict(checks[0]) if checks else ""


COLUMNS = (
    Column("Day", "label", draw=wording.title, sort="number", link=_address("close")),
    Column("Status", "status", kind="badge"),
    Column("Classes", "classes", kind="number"),
    Column("Series", "series", kind="number"),
    Column("Trades", "trades", kind="number"),
    Column("Volume", "volume", kind="number"),
    Column("Premium, $", "premium", kind="number"),
    Column("Corrections", "corrections", kind="number"),
    Column("Issued", "issued_at", kind="moment"),
)
CLEARING = Column("Clearing", draw=lambda close: "Clearing file", link=_address("clearing"))
CHECK = Column("Check", _check_result, kind="badge", link=_address("check"))


@allow(*EVERYONE)
def index(request: UserRequest) -> HttpResponse:
    user, closes, columns = request.user, selectors.closes(), list(COLUMNS)
    actions = []
    if user.has_role(*TRADERS_AND_STAFF):
        columns.append(CLEARING)
    if user.has_role(*access.OPERATORS):
        columns.append(CHECK)
        closes = closes.select_related("replay").prefetch_related("checks")
        actions.append(("Run the close…", reverse("records:run")))
    table = Table(*columns, filters=("day",), live=selectors.TOPIC, empty=_when_the_first_comes())
    context = {"trouble": attention.trouble(user), **_latest()}
    return list_page(
        request,
        table,
        closes,
        title="Daily records",
        intro=INTRO,
        actions=actions,
        template="records/index.html",
        context=context,
    )


@allow(*EVERYONE)
def charts(request: UserRequest, number: str) -> HttpResponse:
    close = access.close_named(number)
    context = {"title": wording.title(close), **frame(close, "close")}
    if figures := close.figures:
        market = Market(close, figures)
        context |= {"stats": market.stats(), "panels": market.panels()}
    if request.user.has_role(*access.OPERATORS):
        context["check"] = close.checks.first()
    return render(request, "records/charts.html", context)


def _when_the_first_comes() -> str:
    ends = calendar.load().next_session(timezone.now()).closes
    return (
        "No day has been closed yet. The first close comes when the last class ends its day: "
        f"by the calendar, on {formats.day(ends)} at {formats.clock(ends)[:5]}."
    )


def _latest() -> dict[str, Any]:
    """The last issued close at a glance, beside the days before it once there are any."""
    recent = list(selectors.closes().filter(status=Close.Status.ISSUED)[:DAYS_CHARTED])
    if not recent or not (figures := recent[0].figures):
        return {}
    market = Market(recent[0], figures)
    rows = [
        Row(f"{close.day.day} {close.day:%b}", [close.volume], _address("close")(close), wording.title(close))
        for close in reversed(recent)
    ]
    by_day = Panel("Volume, day by day", Chart("Contracts", "Day", [Part("Contracts")], rows, empty=NO_TRADES))
    panels = [by_day if len(rows) > 1 else market.volume(), shares(figures.shares)]
    return {"latest": recent[0], "day_title": wording.title(recent[0]), "stats": market.stats(), "panels": panels}
