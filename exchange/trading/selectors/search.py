"""What the search box finds among classes, series and orders."""

from django.db.models import Case, Q, When
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console import formats, search
from exchange.console.search import MAX_HITS, Hit
from exchange.listings.models import OptionClass, Series
from exchange.trading import access


def find_classes(user: User, text: str) -> list[Hit]:
    found = OptionClass.objects.filter(Q(root__folded_startswith=text) | Q(name__folded_contains=text))
    best = found.order_by(Case(When(root__folded_startswith=text, then=0), default=1), "root")[:MAX_HITS]
    return [Hit(each.root, reverse("trading:chain", args=[each.root]), each.name) for each in best]


def find_series(user: User, text: str) -> list[Hit]:
    """By the start of a symbol, or by a root with any of an expiry, a strike and a right: `xyz jan 50 put`."""
    first, *rest = text.upper().split()
    found = Series.objects.filter(listed=True, symbol__startswith=first)
    for pattern in search.symbol_patterns(rest):
        found = found.filter(symbol__regex=pattern)
    symbols = found.values_list("symbol", flat=True)[:MAX_HITS]
    return [Hit(formats.series(symbol), reverse("trading:series", args=[symbol]), symbol) for symbol in symbols]


def find_orders(user: User, text: str) -> list[Hit]:
    match = Q(client_id=text)
    if text.isascii() and text.isdigit() and len(text) < 19:
        match |= Q(pk=int(text))
    return [
        Hit(order.client_id, reverse("trading:order", args=[order.pk]), f"{order.side} {order.size} {order.series}")
        for order in access.orders(user).filter(match).order_by("-entered_at")[:MAX_HITS]
    ]
