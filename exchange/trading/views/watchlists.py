from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console.actions import act, bind, submit
from exchange.engine.messages import symbols
from exchange.listings.models import OptionClass, Series
from exchange.trading.forms import WatchlistForm
from exchange.trading.services import watchlists
from exchange.trading.views import common


@allow(*EVERYONE)
def index(request: UserRequest) -> HttpResponse:
    form = bind(request, WatchlistForm)
    context = {"title": "Watchlists", "form": form, "watchlists": request.user.watchlists.all()}
    done = "Now open a chain and press W on a series, or click its star."
    created = submit(request, form, lambda data: watchlists.create(request.user, **data), done=done)
    return created or render(request, "trading/watchlists.html", context)


@allow(*EVERYONE)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    """A chain of the list's series, whatever their classes."""
    watchlist = get_object_or_404(request.user.watchlists, pk=pk)
    classes = OptionClass.objects.filter(root__in=map(symbols.root_of, watchlist.symbols))
    context = {
        "title": watchlist.name,
        "subtitle": "Watchlist",
        "watchlist": watchlist,
        "nothing": "Nothing is on this list yet. Open a chain and press W on a series, or click its star.",
        **common.terminal(request.user, classes),
        **common.chain(request.user, classes, Series.objects.filter(symbol__in=watchlist.symbols)),
    }
    return render(request, "trading/chain.html", context)


@allow(*EVERYONE)
def delete(request: UserRequest, pk: int) -> HttpResponse:
    watchlist = get_object_or_404(request.user.watchlists, pk=pk)
    return act(request, watchlist.delete, "The watchlist is deleted.", to=reverse("trading:watchlists"))
