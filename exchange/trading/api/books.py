from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Endpoint
from exchange.engine.messages import symbols
from exchange.listings import expiries
from exchange.listings.api.fields import ExpiryDay
from exchange.listings.models import Series
from exchange.trading.api.common import Price, WithClass
from exchange.trading.selectors import books


class Top(Body):
    series = serializers.CharField()
    state = serializers.CharField(help_text="closed, pre_open, rotation, open or halted.")
    blocked = serializers.CharField(allow_null=True, help_text="Why it has not opened.")
    bid = Price(allow_null=True)
    bid_size = serializers.IntegerField()
    ask = Price(allow_null=True)
    ask_size = serializers.IntegerField()
    away_bid = Price(allow_null=True)
    away_ask = Price(allow_null=True)
    last = Price(allow_null=True)
    volume = serializers.IntegerField()
    prev_close = Price(allow_null=True)


class TopFilter(WithClass):
    class_ = serializers.RegexField(f"^{symbols.ROOT.pattern}$")
    expiry = ExpiryDay(required=False, help_text=f"{expiries.FORMS}.")


class DepthLevel(Body):
    price = Price()
    size = serializers.IntegerField()


class Anticipated(Body):
    reason = serializers.CharField(help_text="Why it is not open.")
    price = Price(allow_null=True)
    size = serializers.IntegerField()
    imbalance = serializers.DictField(allow_null=True, help_text="side, and the size that would go unfilled.")
    range_low = Price(allow_null=True)
    range_high = Price(allow_null=True)


class SeriesDepth(Top):
    bids = DepthLevel(many=True)
    asks = DepthLevel(many=True)
    opening = Anticipated(allow_null=True, help_text="Before the opening, for those assigned in the class and staff.")
    seq = serializers.IntegerField(help_text="The last command that this reflects.")


def listed_series(request: Request) -> tuple[str, QuerySet[Series]]:
    """The class that a TopFilter names, and the series that it leaves."""
    asked = TopFilter(data=request.query_params)
    asked.is_valid(raise_exception=True)
    root, expiry = asked.validated_data["root"], asked.validated_data.get("expiry")
    listed = Series.objects.filter(option_class__root=root, listed=True)
    return root, listed.filter(expiry=expiry) if expiry else listed


class Tops(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = Top
    filter_backends = ()

    @extend_schema(parameters=[TopFilter], responses=Top(many=True))
    def get(self, request: Request) -> Response:
        """The best bid and offer, last sale and volume of a class's series, now."""
        root, listed = listed_series(request)
        page = self.paginate_queryset(listed) or []
        rows: Any = books.tops(root, [series.symbol for series in page])
        return self.get_paginated_response(Top(rows, many=True).data)


class Depth(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = SeriesDepth

    def get(self, request: Request, symbol: str) -> Response:
        """The best 25 displayed prices on each side of a series, naming no one."""
        return self.show(books.depth(self.user, symbol))
