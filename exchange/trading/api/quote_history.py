from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Endpoint
from exchange.journal.clock import to_datetime
from exchange.listings.models import Series
from exchange.trading import tasks
from exchange.trading.api.common import Price
from exchange.trading.selectors import quote_history


class BidAndOffer(Body):
    at = serializers.DateTimeField(help_text="These prices held from then until the next point.")
    bid = Price(allow_null=True)
    ask = Price(allow_null=True)


class DayOfQuotes(Body):
    series = serializers.CharField()
    since = serializers.DateTimeField(allow_null=True, help_text="When the class's latest trading day began.")
    until = serializers.DateTimeField(allow_null=True, help_text="How far the day has been read.")
    complete = serializers.BooleanField(help_text="If false, ask again in a second for more.")
    step_ms = serializers.IntegerField(help_text="Only the last change in each such step is given. 0 gives them all.")
    points = BidAndOffer(many=True, help_text=f"Oldest first, and at most {quote_history.MAX_POINTS:,}.")


class QuoteHistory(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = DayOfQuotes

    def get(self, request: Request, symbol: str) -> Response:
        """A series' best bid and offer through the trading day, naming no one. A side that was empty is null."""
        day = quote_history.so_far(get_object_or_404(Series.objects.select_related("option_class"), symbol=symbol))
        if day is None:
            return self.show(
                {"series": symbol, "since": None, "until": None, "complete": True, "step_ms": 0, "points": []}
            )
        if not day.complete:
            tasks.ask_for_quote_history(symbol)
        return self.show(
            {
                "series": symbol,
                "since": to_datetime(day.since_ms),
                "until": to_datetime(day.until_ms),
                "complete": day.complete,
                "step_ms": day.step_ms,
                "points": [{"at": to_datetime(each.at_ms), "bid": each.bid, "ask": each.ask} for each in day.points],
            }
        )
