"""The public market: a class's chain and one series."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console import formats
from exchange.listings.models import OptionClass, Series
from exchange.trading import access
from exchange.trading.selectors import market
from exchange.trading.views import common, halts

NEIGHBOURS = 9


@allow(*EVERYONE)
def chain(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    roots = list(OptionClass.objects.values_list("root", flat=True))
    first = max(0, min(roots.index(root) - NEIGHBOURS // 2, len(roots) - NEIGHBOURS))
    context = {"title": root, "neighbours": roots[first : first + NEIGHBOURS]}
    return render(request, "trading/chain.html", {**context, **common.class_chain(request.user, option_class)})


@allow(*EVERYONE)
def strip(request: UserRequest, root: str) -> HttpResponse:
    activity = market.glance(get_object_or_404(OptionClass, root=root))
    return render(request, "trading/parts/strip.html", {"activity": activity})


@allow(*EVERYONE)
def series(request: UserRequest, symbol: str) -> HttpResponse:
    shown = get_object_or_404(Series.objects.select_related("option_class"), symbol=symbol)
    activity = market.glance(shown.option_class)
    context = {
        "title": formats.series(symbol),
        "series": shown,
        "activity": activity,
        "sees_opening": activity.summary is not None and access.sees_opening(request.user, activity.summary),
        **common.terminal(request.user, [shown.option_class], series=symbol),
        **halts.context(request.user, shown.option_class.root, symbol),
    }
    return render(request, "trading/series.html", context)
