from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Resource
from exchange.console import exports
from exchange.console.errors import Refusal
from exchange.engine.messages import wire
from exchange.journal.models import Trade
from exchange.trading import access, lists
from exchange.trading.api.common import Price, WithClass
from exchange.trading.filters import ApiTradeFilters, TapeFilters
from exchange.trading.selectors import dealings, market, why

OF_THE_ORDER = "Only if its order has one, and you may know the party."


class Print(WithClass):
    id = serializers.IntegerField()
    class_ = serializers.CharField()
    series = serializers.CharField()
    price = Price(help_text="As it was made, whatever has been ruled since.")
    size = serializers.IntegerField()
    how = serializers.CharField(help_text="continuous, sweep, lock, opening, outcry or manual.")
    aggressor = serializers.CharField(source="event.aggressor", allow_null=True, help_text="buy, sell or null.")
    n = serializers.IntegerField()
    at = serializers.DateTimeField()
    status = serializers.CharField(help_text="stands, adjusted or busted. A busted trade counts for nothing.")
    adjusted_price = Price(allow_null=True, help_text="The price that counts, while the status is adjusted.")


class Party(Body):
    participant = serializers.CharField(allow_null=True, help_text="Null for a party that you may not know.")
    order = serializers.CharField(allow_null=True)
    origin = serializers.CharField(allow_null=True)
    basis = serializers.CharField()
    open_close = serializers.CharField(required=False, help_text=OF_THE_ORDER)
    account = serializers.CharField(required=False, help_text=OF_THE_ORDER)
    clearing_firm = serializers.CharField(required=False, help_text=OF_THE_ORDER)


class CorrectionSerializer(Body):
    review = serializers.IntegerField(help_text="The id of the trade review.")
    status = serializers.CharField(help_text="busted, adjusted, or stands when an earlier ruling is overturned.")
    adjusted_price = Price(allow_null=True)
    n = serializers.IntegerField()
    at = serializers.DateTimeField()


class TradeSerializer(Print):
    buyer = serializers.SerializerMethodField()
    seller = serializers.SerializerMethodField()
    corrections = CorrectionSerializer(many=True, help_text="The rulings that have been carried out, oldest first.")

    @extend_schema_field(Party)
    def get_buyer(self, trade: Trade) -> dict[str, Any]:
        return dealings.party(self.context["request"].user, trade, "buyer")

    @extend_schema_field(Party)
    def get_seller(self, trade: Trade) -> dict[str, Any]:
        return dealings.party(self.context["request"].user, trade, "seller")


class Tape(Resource[Trade]):
    """Every trade, newest first, naming no one."""

    roles = EVERYONE
    queryset = market.tape()
    serializer_class = Print
    filterset_class = TapeFilters


class Trades(Resource[Trade]):
    """Your own trades, newest first. The operator, Floor Officials and Market Surveillance see all, with names."""

    roles = access.TRADERS_AND_STAFF
    queryset = Trade.objects.none()
    serializer_class = TradeSerializer
    filterset_class = ApiTradeFilters
    ordering_fields = ("at", "series", "size")
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Trade]:
        trades = access.trades(self.user).select_related(*access.ITS_ORDERS).order_by("-id")
        return trades.prefetch_related("corrections") if self.action == "list" else trades

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def why(self, request: Request, pk: str) -> Response:
        """The allocation behind a trade, as the engine recorded it, with the trade's `status` and `adjusted_price`."""
        trade = self.get_object()
        standing = {"status": trade.status, "adjusted_price": trade.adjusted_price}
        return Response(wire.dump(why.explain(self.user, trade)) | standing)

    @extend_schema(
        filters=True,
        parameters=[OpenApiParameter("type", enum=list(exports.FORMATS), default="csv")],
        responses={(200, media.partition(";")[0]): OpenApiTypes.BINARY for media in exports.FORMATS.values()},
    )
    @action(detail=False, pagination_class=None)
    def export(self, request: Request) -> HttpResponse:
        """A day's trades as a spreadsheet: today's, unless `day` or `since` is given."""
        kind = request.query_params.get("type", "csv")
        if kind not in exports.FORMATS:
            raise Refusal("invalid", "type must be csv or xlsx.", field="type")
        trades = self.filter_queryset(self.get_queryset())
        if not (request.query_params.get("day") or request.query_params.get("since")):
            trades = dealings.today(trades)
        return lists.trades_file(self.user, trades, kind)
