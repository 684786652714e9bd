"""The panel of a participant's own orders, fills, positions and notices, which keeps itself up to date."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import User
from exchange.journal.models import Order
from exchange.trading import access
from exchange.trading.positions import sums, tables
from exchange.trading.selectors import dealings, notices

SHOWN = 20  # Of fills, positions, notices and finished orders. Every live page fetches these again and again.
LIVE_SHOWN = 50
EMPTY = {
    "orders": "No orders here today. Click a price to fill the ticket.",
    "fills": "No fills here today. They appear as they happen.",
    "positions": "No positions here. They build up from your fills.",
    "notices": "No notices. Repricings, imbalances, pulled quotes and requests for a market appear here.",
}


@dataclass
class Blotter:
    code: str
    tab: str
    scope: dict[str, str]

    tabs = {name: name.capitalize() for name in EMPTY}

    @property
    def source(self) -> str:
        return f"{reverse('trading:blotter')}?{urlencode({**self.scope, 'tab': self.tab})}"

    @property
    def gap_s(self) -> int:
        """The least time between refreshes. Positions in every class can be many."""
        return 10 if self.tab == "positions" and not self.scope else 2

    @property
    def whole_list(self) -> str:
        if self.tab == "positions":
            return tables.address("", self.scope.get("root"))
        return reverse(f"trading:{'trades' if self.tab == 'fills' else self.tab}")

    @property
    def empty(self) -> str:
        return EMPTY[self.tab]

    @cached_property
    def live_count(self) -> int:
        return self._orders().filter(status__in=Order.LIVE).count()

    @cached_property
    def rows(self) -> Sequence[Any]:
        if self.tab == "fills":
            newest = ("-at", "-id") if "root" in self.scope else ("-id",)  # Each order has an index.
            trades = dealings.today(dealings.trades_of(self.code)).filter(**self.scope).order_by(*newest)
            return [dealings.fill_of(trade, self.code) for trade in trades.select_related(*access.ITS_ORDERS)[:SHOWN]]
        if self.tab == "positions":
            root = self.scope.get("root")
            held = sums.held([self.code], [root] if root else None, self.scope.get("series"))
            return sorted((each for each in held if each.listed), key=lambda each: -abs(each.net))[:SHOWN]
        if self.tab == "notices":
            return notices.latest(self.code, SHOWN)
        done = self._orders().exclude(status__in=Order.LIVE).filter(entered_at__gte=dealings.midnight())
        return [*self._orders().filter(status__in=Order.LIVE)[:LIVE_SHOWN], *done[:SHOWN]]

    def _orders(self) -> QuerySet[Order]:
        return Order.objects.filter(participant=self.code, **self.scope).order_by("-entered_at", "-pk")


def blotter_for(user: User, tab: str, scope: dict[str, str]) -> Blotter | None:
    code = access.own_code(user)
    return Blotter(code, tab if tab in EMPTY else "orders", scope) if code else None


@allow(*TRADERS)
def blotter(request: UserRequest) -> HttpResponse:
    scope = {name: value for name in ("root", "series") if (value := request.GET.get(name))}
    panel = blotter_for(request.user, request.GET.get("tab", ""), scope)
    return render(request, "trading/parts/blotter.html", {"blotter": panel})
