"""What the live pages hand to their scripts."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from exchange.accounts.models import User
from exchange.engine.messages import params
from exchange.listings.models import OptionClass, Series
from exchange.trading import access
from exchange.trading.selectors import market
from exchange.trading.services import columns
from exchange.trading.views import halts
from exchange.trading.views.blotter import blotter_for


def terminal(user: User, classes: Iterable[OptionClass], tab: str = "orders", **scope: str) -> dict[str, Any]:
    """The context of a page with a ticket, a ladder or a blotter. `scope` is the blotter's `root` or `series`."""
    usual = params.DEFAULTS["increments"]
    unusual = {each.root: increments for each in classes if (increments := each.increments) != usual}
    viewer = {"participant": access.own_code(user), "usualIncrements": usual, "increments": unusual}
    return {"viewer": viewer, "blotter": blotter_for(user, tab, scope)}


def chain(user: User, classes: Iterable[OptionClass], series: QuerySet[Series]) -> dict[str, Any]:
    expiries = market.expiries(series)
    return {
        "expiries": expiries,
        "dates": dict(sorted({group["expiry"]: group for group in expiries}.items())),
        "spots": {each.root: market.spot_cents(each) for each in classes},
        "watchlists": list(user.watchlists.values("id", "name", "symbols")),
        "chosen_columns": columns.chosen(user),
    }


def class_chain(user: User, option_class: OptionClass, tab: str = "orders") -> dict[str, Any]:
    return {
        **terminal(user, [option_class], tab, root=option_class.root),
        **chain(user, [option_class], option_class.series.all()),
        **halts.context(user, option_class.root),
        "subtitle": option_class.name,
        "activity": market.glance(option_class),
        "nothing": "No series is listed in this class yet. The operator lists them under Listings.",
    }
