"""What trading adds to the apps below it: pages in the sidebar, search, and protection for new classes."""

from django.db.models import Q
from django.urls import reverse

from exchange.accounts.access import EVERYONE, TRADERS
from exchange.accounts.models import Role, User
from exchange.console import formats, live, navigation, search
from exchange.console.search import MAX_HITS, Hit
from exchange.listings import signals
from exchange.listings.models import OptionClass, Series
from exchange.trading import access
from exchange.trading.models import KillSwitch
from exchange.trading.services import risk


def connect() -> None:
    signals.class_listed.connect(risk.protect_new_class)
    live.guard("kill-switches", lambda user, _: access.sees_names(user))
    formats.TONES.update(unavailable="bad", tripped="bad")
    search.register("Classes", find_classes, roles=EVERYONE)
    search.register("Series", find_series, roles=EVERYONE)
    search.register("Orders", find_orders, roles=access.TRADERS_AND_STAFF)
    page = navigation.register
    page("Market", "trading:market", roles=EVERYONE, section="Market", order=10, home_for=[Role.BROKER])
    page("Watchlists", "trading:watchlists", roles=access.TRADERS_AND_STAFF, section="Market", order=20)
    page("Desk", "trading:desk", roles=access.QUOTERS, section="Trading", order=10, home_for=[Role.MARKET_MAKER])
    page("Orders", "trading:orders", roles=access.TRADERS_AND_STAFF, section="Trading", order=20)
    page("Trades", "trading:trades", roles=access.TRADERS_AND_STAFF, section="Trading", order=30)
    page("Risk", "trading:risk", roles=TRADERS, section="Trading", order=40)
    page(
        "Kill switches",
        "trading:kill_switches",
        roles=access.MARKET_STAFF,
        section="Trading",
        count=lambda user: KillSwitch.objects.filter(lifted_at=None).count(),
        topic="kill-switches",
        waiting="on until lifted",
    )


def find_classes(user: User, text: str) -> list[Hit]:
    found = OptionClass.objects.filter(Q(root__istartswith=text) | Q(name__icontains=text))[:MAX_HITS]
    return [Hit(each.root, reverse("trading:chain", args=[each.root]), each.name) for each in found]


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
