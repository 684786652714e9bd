from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Endpoint
from exchange.console.api import JsonParser
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.fields import MAX_NAME_LENGTH
from exchange.engine.messages.params import MAX_SIZE
from exchange.listings import expiries
from exchange.listings.api.fields import ExpiryCode
from exchange.trading import access, entry
from exchange.trading.api.common import KEY, Price, WithClass, key, message
from exchange.trading.selectors import quoting
from exchange.trading.services import quotes


class NewQuote(Body):
    series = serializers.CharField()
    bid = Price(required=False)
    bid_size = serializers.IntegerField(required=False, min_value=1, max_value=MAX_SIZE)
    ask = Price(required=False)
    ask_size = serializers.IntegerField(required=False, min_value=1, max_value=MAX_SIZE)
    id = serializers.CharField(
        required=False, max_length=MAX_NAME_LENGTH, help_text="Your own. Its fills repeat it as quote_id, with left."
    )


class MassQuoteEntry(NewQuote):
    withdraw = serializers.BooleanField(required=False, help_text="With no bid or ask: pull your quote in the series.")


class MassQuote(WithClass):
    class_ = serializers.CharField()
    quotes = serializers.ListField(child=MassQuoteEntry(), max_length=commands.MAX_MASS_QUOTE)


class QuoteStatus(Body):
    series = serializers.CharField(allow_null=True)
    status = serializers.CharField(help_text="accepted or rejected.")
    error = serializers.DictField(required=False, help_text="For a rejected quote: code, message, field and rule.")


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
    id = serializers.CharField(allow_null=True, help_text="The id that you sent with it.")


class QuoteScope(WithClass):
    class_ = serializers.RegexField(f"^{symbols.ROOT.pattern}$", required=False)
    series = serializers.RegexField(rf"^{symbols.SYMBOL.pattern}$", required=False)


class QuoteFilter(QuoteScope):
    expiry = ExpiryCode(required=False, help_text=f"{expiries.FORMS}.")


class Pulled(Body):
    classes = serializers.ListField(child=serializers.CharField())


class Quotes(Endpoint[Any]):
    roles = TRADERS
    write_roles = access.QUOTERS
    parser_classes = [JsonParser]
    filter_backends = ()
    serializer_class = Quote

    @extend_schema(parameters=[QuoteFilter], responses=Quote(many=True))
    def get(self, request: Request) -> Response:
        """Your standing quotes, and how each side stands. No one sees another's."""
        asked = QuoteFilter(data=request.query_params)
        asked.is_valid(raise_exception=True)
        series, expiry = asked.validated_data.get("series"), asked.validated_data.get("expiry")
        root = asked.validated_data.get("root") or symbols.root_of(series or "")
        rows: Any = quoting.Quotes(entry.participant_of(self.user).code, root, series, expiry)
        return self.get_paginated_response(Quote(self.paginate_queryset(rows), many=True).data)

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
