"""The other exchanges' best markets."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.prices import price_or_none
from exchange.journal import outbox
from exchange.listings.models import Series
from exchange.listings.services.common import authorize
from exchange.listings.services.underlyings import SOURCES

MAX_AWAY_QUOTES = 5000


class AwayQuote(NamedTuple):
    """The other exchanges' best market. A side left out is cleared."""

    series: str
    bid_cents: int | None = None
    ask_cents: int | None = None


@transaction.atomic
def post_away(user: User | None, quotes: Sequence[AwayQuote]) -> None:
    """Pass away markets to the engine: all of them, or none if one names a series that is not listed."""
    authorize(user, *SOURCES)
    outbox.require_room()
    named = Series.objects.filter(listed=True, symbol__in=[quote.series for quote in quotes]).order_by()
    listed = set(named.values_list("symbol", flat=True))
    if unknown := next((quote for quote in quotes if quote.series not in listed), None):
        raise Refusal("unknown_series", f"{unknown.series} is not listed.", field="series")
    outbox.enqueue_all(
        [commands.Away(series, price_or_none(bid or 0), price_or_none(ask or 0)) for series, bid, ask in quotes]
    )
