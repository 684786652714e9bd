"""Bringing a trade, an opening or a selection of trades to review."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.actions import bind, form_page
from exchange.console.bulk import BulkAction, Effect, Selection, skip
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, list_page
from exchange.journal.models import Trade
from exchange.listings import calendar
from exchange.reviews import access, wording
from exchange.reviews.deadlines import Deadlines
from exchange.reviews.forms import OfficialReasonForm, PartyReasonForm
from exchange.reviews.models import Status
from exchange.reviews.services import filing
from exchange.reviews.views import common
from exchange.trading import labels
from exchange.trading.filters import TradeFilters


@allow(*TRADERS, Role.OFFICIAL)
def new(request: UserRequest) -> HttpResponse:
    user = request.user
    if trade_id := common.trade_asked(request):
        trades = filing.trades_named(user, [trade_id], "trade")
        known = access.trades(user).filter(trade_id=trade_id).first()
        if known and known.status != Status.PENDING:
            return redirect(known)
    elif user.has_role(Role.OFFICIAL):
        try:
            trades = filing.opening_trades(user, request.GET.get("opening", ""))
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("reviews:choose")
    else:
        return redirect("trading:trades")
    deadlines, fresh = Deadlines(user), filing.unreviewed(trades)
    is_party = deadlines.is_party(trades[0])
    context = {
        "covers": wording.title(fresh or trades),
        "first": trades[0],
        "contracts": sum(trade.size for trade in fresh or trades),
        "until": deadlines.of(trades[0]),
        "reviewed": sets.counted(len(trades) - len(fresh), wording.TRADES) if len(fresh) < len(trades) else "",
        "joins": not fresh,
        "offers_opening": not is_party and trade_id and trades[0].how == "opening",
    }
    return form_page(
        request,
        bind(request, PartyReasonForm if is_party else OfficialReasonForm),
        lambda data: filing.file(user, trades, data["reason"]),
        title="Ask for a review" if is_party else "Start a review",
        intro="The parties are told at once. No trade changes until a Floor Official rules.",
        button="Ask for a review" if is_party else "Start the review",
        cancel=reverse("trading:trade", args=[trade_id]) if trade_id else reverse("reviews:choose"),
        template="reviews/new.html",
        context=context,
    )


def _plan(user: User, trades: list[Trade], data: dict[str, Any]) -> Iterator[tuple[Trade, Effect]]:
    deadlines, fresh = Deadlines(user), {trade.pk for trade in filing.unreviewed(trades)}
    for trade in trades:
        if trade.pk not in fresh:
            yield trade, skip("In a review already")
        else:
            yield trade, Effect("Brought to review") if deadlines.is_open(trade) else skip("Its time has run out")


def _start(user: User, trades: list[Trade], data: dict[str, Any]) -> HttpResponse:
    return redirect(filing.file(user, trades, data["reason"]))


START = BulkAction(
    "review",
    "Review",
    roles=[Role.OFFICIAL],
    plan=_plan,
    perform=_start,
    form=OfficialReasonForm,
    intro="They become one review. The parties are told at once, and no trade changes until a ruling.",
)
TRADES = Table(
    Column("Trade", "id", link=lambda trade: reverse("trading:trade", args=[trade.pk])),
    Column("Time", "at", kind="moment"),
    Column("Series", "series", kind="series"),
    Column("Size", "size", kind="number"),
    Column("Price", "price_cents", kind="price"),
    Column("Buyer", "buyer"),
    Column("Seller", "seller"),
    Column("How", "how", kind="word"),
    search=("series", "buyer", "seller"),
    filters=TradeFilters,
    empty="There has been no trade since the last trading day began.",
    selection=Selection(
        START,
        noun=wording.TRADES,
        label=lambda trade: f"{trade.pk}: {trade.size:,} {formats.series(trade.series)} at {trade.price}",
    ),
)


@allow(Role.OFFICIAL)
def choose(request: UserRequest) -> HttpResponse:
    since = labels.day_span(calendar.add_business_days(timezone.localdate(), -1))[0]
    rows = Trade.objects.filter(at__gte=since).order_by("-id")
    intro = "Name an opening, or select trades. One review covers them all."
    return list_page(request, TRADES, rows, title="Start a review", intro=intro, template="reviews/choose.html")
