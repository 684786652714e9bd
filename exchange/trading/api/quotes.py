from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Endpoint
from exchange.console.api import JsonParser
from exchange.engine.messages import symbols
from exchange.trading import access, entry
from exchange.trading.api.common import KEY, Price, WithClass, key, message
from exchange.trading.selectors import seats
from exchange.trading.services import quotes


class NewQuote(Body):
    series = serializers.CharField()
    bid = Price(required=False)
    bid_size = serializers.IntegerField(required=False, min_value=1, max_value=999_999)
    ask = Price(required=False)
    ask_size = serializers.IntegerField(required=False, min_value=1, max_value=999_999)


class MassQuote(WithClass):
    class_ = serializers.CharField()
    quotes = serializers.ListField(child=NewQuote(), max_length=200)


class QuoteStatus(Body):
    series = serializers.CharField(allow_null=True)
    status = serializers.CharField(help_text="accepted or rejected.")
    error = serializers.DictField(required=False, help_text="For a rejected quote: code, message and field.")


class QuoteAnswer(Body):
    n = serializers.IntegerField()
    quotes = QuoteStatus(many=True)


class QuoteSide(Body):
    price = Price()
    size = serializers.IntegerField(help_text="What is left.")
    quoted_price = Price()
    quoted_size = serializers.IntegerField()
    status = serializers.CharField(help_text="best, behind, exhausted, locked, repriced, waiting or zero.")
    deadline_ms = serializers.IntegerField(allow_null=True, help_text="When the counting period ends.")


class Quote(WithClass):
    class_ = serializers.CharField()
    series = serializers.CharField()
    two_sided = serializers.BooleanField()
    bid = QuoteSide(allow_null=True)
    ask = QuoteSide(allow_null=True)


class QuoteScope(WithClass):
    class_ = serializers.RegexField(r"^[A-Z0-9]{1,6}$", required=False)
    series = serializers.RegexField(rf"^{symbols.SYMBOL.pattern}$", required=False)


class QuoteFilter(QuoteScope):
    expiry = serializers.RegexField(r"^[0-9]{6}$", required=False, help_text="YYMMDD.")


class Pulled(Body):
    classes = serializers.ListField(child=serializers.CharField())


class Seat(WithClass):
    class_ = serializers.CharField()
    role = serializers.CharField()
    location = serializers.CharField()
    open = serializers.IntegerField(help_text="Series that are open.")
    quoted = serializers.IntegerField(help_text="Of those, the ones with your two-sided quote.")
    required = serializers.IntegerField()  # type: ignore[assignment]
    required_percent = serializers.IntegerField(allow_null=True)
    met = serializers.BooleanField(allow_null=True)
    tripped = serializers.CharField(allow_null=True, help_text="The risk limit that tripped, until you re-enter.")
    killed = serializers.BooleanField()


class EngineList(Endpoint[Any]):
    """A paged list whose rows come from the engine, not from a table."""

    roles = TRADERS
    parser_classes = [JsonParser]
    filter_backends = ()

    def page_of(self, rows: Any) -> Response:
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(rows), many=True).data)


class Quotes(EngineList):
    write_roles = access.QUOTERS
    serializer_class = Quote

    @extend_schema(parameters=[QuoteFilter], responses=Quote(many=True))
    def get(self, request: Request) -> Response:
        """Your standing quotes, and how each side stands. No one sees another's."""
        asked = QuoteFilter(data=request.query_params)
        asked.is_valid(raise_exception=True)
        narrowing = dict(asked.validated_data)
        root = narrowing.pop("root", None) or symbols.root_of(narrowing.get("series", ""))
        return self.page_of(seats.quotes(entry.participant_of(self.user), root, **narrowing))

    @extend_schema(
        request=PolymorphicProxySerializer("QuoteOrMassQuote", [NewQuote, MassQuote], None),
        parameters=[KEY],
        responses={201: QuoteAnswer},
    )
    def post(self, request: Request) -> Response:
        """Send one quote, or a mass quote of up to 200. A quote replaces both sides of your last one in its series."""
        return self.show(quotes.send(self.user, message(request), key(request)), 201, QuoteAnswer)


class CancelQuotes(Endpoint[Any]):
    write_roles = access.QUOTERS
    parser_classes = [JsonParser]
    serializer_class = Pulled

    @extend_schema(request=QuoteScope)
    def post(self, request: Request) -> Response:
        """Pull your quotes in a series, in a class or, with an empty body, everywhere."""
        return self.show({"classes": quotes.pull(self.user, message(request))})


class Seats(EngineList):
    serializer_class = Seat

    @extend_schema(responses=Seat(many=True))
    def get(self, request: Request) -> Response:
        """Each of your classes now: the quoting duty, and whether a risk limit or the kill switch holds you out."""
        return self.page_of(seats.of(entry.participant_of(self.user)))
