"""Orders, trades and why they were allocated as they were, and notices."""

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.console.lists import list_page
from exchange.listings.models import OptionClass, Series
from exchange.trading import access, entry, lists
from exchange.trading.selectors import dealings, notices, why
from exchange.trading.views import common

MAX_FILLS_SHOWN = 500
MAX_NOTICES = 500


@allow(*access.TRADERS_AND_STAFF)
def order_list(request: UserRequest) -> HttpResponse:
    user = request.user
    actions = [("New order", reverse("trading:order_new"))] if access.own_code(user) else []
    rows = access.orders(user).order_by("-entered_at", "-pk")
    return list_page(request, lists.orders(user), rows, title="Orders", actions=actions, live=_own_topic(request))


@allow(*TRADERS)
def order_new(request: UserRequest) -> HttpResponse:
    entry.participant_of(request.user)
    context = {
        "title": "New order",
        "intro": "Type a symbol, or open a class in the market and click a price.",
        **common.terminal(request.user, OptionClass.objects.only("root", "params")),
    }
    return render(request, "trading/order_new.html", context)


@allow(*access.TRADERS_AND_STAFF)
def order(request: UserRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(access.orders(request.user), pk=pk)
    fills = access.trades(request.user).filter(Q(buy_order=shown) | Q(sell_order=shown))
    context = {
        "title": f"Order {shown.client_id}",
        "order": shown,
        "average": dealings.average(shown.filled_cents, shown.filled),
        "fills": fills.order_by("id")[:MAX_FILLS_SHOWN],
        "listed": Series.objects.filter(symbol=shown.series, listed=True).exists(),
        **common.terminal(request.user, OptionClass.objects.filter(root=shown.root)),
    }
    return render(request, "trading/order.html", context)


@allow(*access.TRADERS_AND_STAFF)
def trade_list(request: UserRequest) -> HttpResponse:
    today = f"?day={timezone.localdate()}&export="
    return list_page(
        request,
        lists.trades(request.user),
        access.trades(request.user).select_related(*access.ITS_ORDERS).order_by("-id"),
        title="Trades",
        actions=[("Today as XLSX", f"{today}xlsx"), ("Today as CSV", f"{today}csv")],
        live=_own_topic(request),
        template="trading/dealings.html",
    )


@allow(*access.TRADERS_AND_STAFF)
def trade(request: UserRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(access.trades(request.user), pk=pk)
    context = {
        "title": "Why this fill",
        "trade": shown,
        "topic": f"orders:{access.own_code(request.user) or shown.buyer}",
        "why": why.explain(request.user, shown),
    }
    return render(request, "trading/trade.html", context)


@allow(*TRADERS)
def notice_list(request: UserRequest) -> HttpResponse:
    rows = notices.latest(entry.participant_of(request.user).code, MAX_NOTICES)
    return list_page(
        request, lists.NOTICES, rows, title="Notices", live=_own_topic(request), template="trading/dealings.html"
    )


def _own_topic(request: UserRequest) -> str:
    code = access.own_code(request.user)
    return f"orders:{code}" if code else "trades"
