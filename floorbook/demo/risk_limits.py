"""The SQT's risk limits: a default with two exceptions. They are wide enough that its simulator never meets them."""

from exchange.listings.models import OptionClass
from exchange.trading.services import limits
from floorbook.demo import cast

DEFAULT = {"contracts": 5000, "window_ms": 1000, "max_quote_size": 2000, "max_quote_distance_cents": 1000}
EXCEPTIONS = {
    ("DODO", "FABL"): {"contracts": 10_000, "max_quote_distance_cents": 2500},
    ("BRMB",): {"contracts": 2000, "max_quote_size": 500, "prevent_self_trade": True},
}


def seed() -> None:
    trader = cast.account("sqt")
    limits.set_limits(trader, [], DEFAULT, wait=False)
    for roots, values in EXCEPTIONS.items():
        limits.set_limits(trader, list(OptionClass.objects.filter(root__in=roots)), values, wait=False)
