"""`underlyings/` and `away/`: what a market data feed posts, in bulk."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint
from exchange.console.forms import MAX_NOTE_LENGTH
from exchange.console.limits import max_length
from exchange.listings import roots, services
from exchange.listings.api.fields import NamesClass, Price, Root, Strict
from exchange.listings.models import IndexComponent, Series
from exchange.listings.services.away import MAX_AWAY_QUOTES
from exchange.listings.services.underlyings import FULLY_OPEN_PERCENT, MAX_COMPONENTS, SOURCES

MAX_READINGS = roots.MAX_ROOTS


class Accepted(Body):
    accepted = serializers.IntegerField()


class Reading(Strict, NamesClass):
    class_ = Root()
    open = Price(source="open_cents", help_text="The opening sale. It opens a stock or fund, but not an index.")
    last = Price(source="last_cents")
    prev_close = Price(source="prev_close_cents")
    percent = serializers.IntegerField(
        min_value=0, max_value=FULLY_OPEN_PERCENT, required=False, help_text="Share of value opened."
    )
    components = serializers.ListField(
        child=serializers.CharField(max_length=max_length(IndexComponent, "symbol")),
        max_length=MAX_COMPONENTS,
        required=False,
        help_text="Components of an index that have opened.",
    )
    halted = serializers.BooleanField(
        required=False, help_text="Whether its own market has halted it. A change puts a request before the officials."
    )


class Readings(Body):
    readings = serializers.ListField(child=Reading(), min_length=1, max_length=MAX_READINGS)
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH, default="", help_text="For the audit log.")


class Underlyings(Endpoint[Any]):
    write_roles = SOURCES
    serializer_class = Accepted

    @extend_schema(request=Readings)
    def post(self, request: Request) -> Response:
        """Report underlyings' openings, last sales, closes, halts and index readings: all are taken, or none."""
        data = self.read(Readings)
        readings = data["readings"]
        classes = {each.root: each for each in roots.classes_named((each["class"] for each in readings), "readings")}
        news = [services.Reading(classes[each.pop("class")], **each) for each in readings]
        services.post_readings(self.user, news, data["reason"])
        return self.show({"accepted": len(readings)})


class AwayQuote(Strict):
    series = serializers.CharField(max_length=max_length(Series, "symbol"))
    bid = Price(source="bid_cents", zero=True)
    ask = Price(source="ask_cents")


class AwayQuotes(Body):
    quotes = serializers.ListField(child=AwayQuote(), min_length=1, max_length=MAX_AWAY_QUOTES)


class Away(Endpoint[Any]):
    write_roles = SOURCES
    serializer_class = Accepted

    @extend_schema(request=AwayQuotes)
    def post(self, request: Request) -> Response:
        """Report the other exchanges' best bids and offers. A side left out is cleared. All are taken, or none."""
        quotes = self.read(AwayQuotes)["quotes"]
        services.post_away(self.user, [services.AwayQuote(**quote) for quote in quotes])
        return self.show({"accepted": len(quotes)})
