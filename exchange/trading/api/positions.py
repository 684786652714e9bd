from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Endpoint
from exchange.console.errors import Refusal
from exchange.trading import entry
from exchange.trading.api.common import Price, WithClass
from exchange.trading.positions import marking, profile, revaluing, scope, sums, tables
from exchange.trading.positions.store import Book
from exchange.trading.volatility import pacing

MAX_CLASSES = 200
PARTICIPANT = OpenApiParameter("participant", description="One of your firm's. By default, all that you may see.")
EXPIRY = OpenApiParameter("expiry", description="2027-01-15 or 270115.")


class Dollars(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return f"{value:z.2f}"


class Greek(serializers.FloatField):
    def to_representation(self, value: Any) -> Any:
        return round(float(value), 4) or 0.0


class PositionFigures(WithClass):
    class_ = serializers.CharField(allow_null=True)
    expiry = serializers.DateField(allow_null=True)
    series = serializers.CharField(allow_null=True)
    net = serializers.IntegerField(help_text="Bought less sold.")
    mark = serializers.SerializerMethodField(
        help_text="To three places at most. Null for a closed position or a total."
    )
    mark_source = serializers.CharField(allow_null=True, help_text=f"{', '.join(tables.SOURCES)} or null.")
    no_mark = serializers.CharField(
        allow_null=True, help_text=f"Why an open position has none: {', '.join(marking.NO_MARK)}."
    )
    valued_at = serializers.DateTimeField(allow_null=True, help_text="When its mark, or a total's oldest, was taken.")
    day_pnl = Dollars(allow_null=True, help_text="Dollars gained in the class's latest trading day.")
    total_pnl = Dollars(allow_null=True, help_text="Dollars gained since the first trade in the series.")
    delta = Greek(allow_null=True, help_text="Of the whole position, in shares. Null for the firm.")
    gamma = Greek(allow_null=True, help_text="Shares of delta for a rise of $1. Null for the firm.")
    theta = Greek(allow_null=True, help_text="Dollars for a calendar day.")
    vega = Greek(allow_null=True, help_text="Dollars for a percentage point of volatility.")
    dollar_delta = Greek(allow_null=True, help_text="Delta times the underlying's price.")
    dollar_gamma = Greek(allow_null=True, help_text="The dollars' worth of shares that a rise of 1% adds to delta.")

    def get_mark(self, line: marking.Line) -> str | None:
        return tables.mark_price(line)


class Position(PositionFigures):
    class_ = serializers.CharField()
    expiry = serializers.DateField()
    series = serializers.CharField()
    bought = serializers.IntegerField(source="holding.bought")
    sold = serializers.IntegerField(source="holding.sold")
    average_paid = serializers.CharField(source="holding.average_paid", allow_null=True, required=True)
    average_received = serializers.CharField(source="holding.average_received", allow_null=True, required=True)
    carried = serializers.IntegerField(source="holding.carried", help_text="The net position as the day began.")
    prev_close = Price(source="prev_close_cents", allow_null=True, help_text="What `carried` counts from, if any.")


class PositionRisk(PositionFigures):
    open = serializers.IntegerField(help_text="Series with a position.")
    long = serializers.IntegerField(help_text="Contracts.")
    short = serializers.IntegerField(help_text="Contracts.")
    complete = serializers.BooleanField(help_text="False if the figures leave any series out.")
    without_pnl = serializers.IntegerField(help_text="Series left out of the profit.")
    without_greeks = serializers.IntegerField(help_text="Series left out of the Greeks.")
    pending = serializers.IntegerField(help_text="Series left out until they are valued. Ask again in a few seconds.")


class ProfitPoint(Body):
    move_percent = serializers.FloatField()
    underlying = Dollars()
    now = Dollars(help_text="Dollars gained if the underlying moved there at once.")
    at_expiry = Dollars(help_text="Dollars gained if it stood there at `expiry`.")


class ProfitProfile(WithClass):
    class_ = serializers.CharField()
    underlying = Dollars(allow_null=True)
    expiry = serializers.DateField(allow_null=True, help_text="The nearest among the positions.")
    left_out = serializers.IntegerField(help_text="Series with a position and no volatility, or not yet valued.")
    valued_at = serializers.DateTimeField(allow_null=True, help_text="When the oldest of its marks was taken.")
    points = ProfitPoint(many=True)


class NetPositions(Body):
    net = serializers.DictField(child=serializers.IntegerField(), help_text="By symbol, leaving out those at zero.")


class Positions(Endpoint[Any]):
    roles = TRADERS
    serializer_class = Position
    filter_backends = ()

    @extend_schema(parameters=[OpenApiParameter("class")], responses=Position(many=True))
    def get(self, request: Request) -> Response:
        """What you have bought and sold in each series that is still listed, with its mark, profit and Greeks.

        It counts this exchange's trades only: no stock, no other exchange, and no exercise or assignment.
        """
        book = Book([entry.participant_of(self.user).code], request.query_params.get("class", "").upper())
        listed: Any = [each for each in sums.held(book.codes, book.roots) if each.listed]
        page: Any = self.paginate_queryset(listed)
        shown = {(each.root, each.expiry) for each in page}
        valued = revaluing.for_request(self.user, book, [each for each in listed if (each.root, each.expiry) in shown])
        return self.get_paginated_response(Position(marking.mark(page, valued), many=True).data)


class Risk(Endpoint[Any]):
    roles = TRADERS
    serializer_class = PositionRisk
    filter_backends = ()

    @extend_schema(
        parameters=[
            OpenApiParameter("by", enum=marking.LEVELS, default="class"),
            OpenApiParameter("class"),
            EXPIRY,
            PARTICIPANT,
        ],
        responses=PositionRisk(many=True),
    )
    def get(self, request: Request) -> Response:
        """Your firm's profit and net Greeks, by series, expiry, class or firm.

        It counts this exchange's trades only: no stock, no other exchange, and no exercise or assignment.
        """
        asked = scope.read(self.user, request.query_params, "class")
        rows: Any = marking.by(asked.level, asked.lines())
        return self.get_paginated_response(PositionRisk(self.paginate_queryset(rows), many=True).data)


class Profile(Endpoint[Any]):
    roles = TRADERS
    serializer_class = ProfitProfile

    @extend_schema(parameters=[OpenApiParameter("class", required=True), EXPIRY, PARTICIPANT])
    def get(self, request: Request) -> Response:
        """Your firm's profit in one class against a move in its underlying, now and at the nearest expiry.

        It counts this exchange's trades only: no stock, no other exchange, and no exercise or assignment.
        """
        asked = scope.read(self.user, request.query_params, "class")
        if not asked.root:
            raise Refusal("invalid", "Name the class whose underlying moves.", field="class")
        lines = asked.lines()
        with pacing.paced(self.user):
            return self.show(profile.of(asked.root, lines))


class Net(Endpoint[Any]):
    roles = TRADERS
    serializer_class = NetPositions

    @extend_schema(parameters=[OpenApiParameter("class", required=True, description="Roots, with commas between.")])
    def get(self, request: Request) -> Response:
        """Your own net positions from this exchange's trades only. It values nothing, so it is cheap to repeat."""
        code = entry.participant_of(self.user).code
        roots = request.query_params.get("class", "").upper().replace(",", " ").split()
        if not 1 <= len(roots) <= MAX_CLASSES:
            raise Refusal("invalid", f"Name from 1 to {MAX_CLASSES} classes.", field="class")
        return self.show(
            {"net": {each.series: each.net for each in sums.held([code], roots) if each.net and each.listed}}
        )
