"""A person's named lists of series."""

from django.db import transaction

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings.models import Series
from exchange.trading.models import Watchlist

MAX_LISTS = 20
MAX_SERIES = 200


@transaction.atomic
def create(user: User, name: str, symbols: list[str] | None = None) -> Watchlist:
    User.objects.select_for_update().get(pk=user.pk)
    if user.watchlists.filter(name=name).exists():
        raise Refusal("name_taken", "You already have a watchlist with this name.", field="name")
    if user.watchlists.count() >= MAX_LISTS:
        raise Refusal("too_many", f"You can keep up to {MAX_LISTS} watchlists.")
    return change(Watchlist.objects.create(user=user, name=name), add=symbols)


@transaction.atomic
def change(watchlist: Watchlist, add: list[str] | None = None, remove: list[str] | None = None) -> Watchlist:
    watchlist = Watchlist.objects.select_for_update().get(pk=watchlist.pk)
    listed = Series.objects.filter(listed=True).values_list("symbol", flat=True)
    wanted = {*watchlist.symbols, *(add or ())} - set(remove or ())
    kept = set(listed.filter(symbol__in=wanted))  # Expired series drop out here.
    if unknown := wanted.intersection(add or ()) - kept:
        raise Refusal("unknown_series", f"{min(unknown)} is not a listed series.", field="add")
    if len(kept) > MAX_SERIES:
        raise Refusal("too_many", f"A watchlist holds up to {MAX_SERIES} series.", field="add")
    watchlist.symbols = sorted(kept)
    watchlist.save(update_fields=["symbols"])
    return watchlist
