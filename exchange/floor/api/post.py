"""manual-orders/ and market-requests/: the specialist's manual queue, and its requests for a market."""

from typing import Any

from django.db.models import BigIntegerField, QuerySet
from django.http import Http404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.floor import access, fills, manual_queue
from exchange.floor.api.fields import ClassFilter, FloorFill, FloorReason, price_text, size_field, symbol_field
from exchange.floor.limits import MAX_CODE_LENGTH, MAX_EXCHANGE_LENGTH, MAX_ORDERS_AT_ONCE
from exchange.floor.models import MarketAnswer, MarketRequest
from exchange.floor.services import market_requests, post, queue
from exchange.journal.models import Order
from exchange.listings.api.fields import NamesClass, Price
from exchange.trading.api.common import KEY, key

Data = dict[str, Any]


class ManualOrder(Body):
    id = serializers.IntegerField(source="order.pk", help_text="The order's number.")
    series = serializers.CharField(source="row.series")
    participant = serializers.CharField(source="row.participant")
    order = serializers.CharField(source="row.order", help_text="Its owner's id for it.")
    side = serializers.CharField(source="row.side")
    price = price_text(source="row.price")
    size = serializers.IntegerField(source="row.size")
    origin = serializers.CharField(source="row.origin")
    aon = serializers.BooleanField(source="row.aon")
    contingency = serializers.CharField(source="row.contingency", allow_null=True)
    stop_price = price_text(source="row.stop_price")
    elected = serializers.BooleanField(source="row.elected", help_text="The market has reached its stop price.")
    reason = serializers.CharField(source="row.reason")
    explanation = serializers.CharField()
    rule = serializers.CharField()
    queued_ms = serializers.IntegerField(source="row.queued_ms")
    nbbo_bid, nbbo_ask = price_text("row.nbbo_bid"), price_text("row.nbbo_ask")
    executable_size = serializers.IntegerField(
        source="row.executable_size", help_text="What would trade if it were released now."
    )


class HandledOrder(Body):
    id = serializers.IntegerField()
    status = serializers.CharField()
    filled = serializers.IntegerField()
    leaves = serializers.IntegerField()


class ManualFill(Body):
    price = Price(source="price_cents", required=True, allow_null=False)
    size = size_field()


class ManualFillPreview(Body):
    fills = FloorFill(many=True)


class SentAway(Body):
    exchange = serializers.CharField(max_length=MAX_EXCHANGE_LENGTH)


class QueuedOrders(Body):
    orders = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=BigIntegerField.MAX_BIGINT),
        min_length=1,
        max_length=MAX_ORDERS_AT_ONCE,
        help_text="Their numbers, in any of your classes.",
    )


class QueuedOrdersAndReason(QueuedOrders, FloorReason):
    pass


def _left_alone() -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), help_text="Why, by the order's number.")


class QueuePlan(Body):
    orders = ManualOrder(many=True)
    classes = serializers.ListField(child=serializers.CharField())
    contracts = serializers.IntegerField()
    left_alone = _left_alone()


class QueueOutcome(Body):
    orders = HandledOrder(many=True)
    left_alone = _left_alone()


class ManualOrderFilter(ClassFilter):
    root_field = "root"
    elected = filters.BooleanFilter("elected_at", "isnull", exclude=True)

    class Meta:
        model = Order
        fields = ["series", "reason"]


class ManualOrders(Resource[Order]):
    """The specialists' manual queues (Rule 1080(c)(iv)): elected stop orders, and then the others, oldest first."""

    roles = access.WATCHERS
    write_roles = (Role.SPECIALIST,)
    queryset = Order.objects.none()
    serializer_class = ManualOrder
    filterset_class = ManualOrderFilter

    def get_queryset(self) -> QuerySet[Order]:
        return access.manual_orders(self.user)

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        return self.get_paginated_response(ManualOrder(manual_queue.still_queued(page), many=True).data)

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        for queued in manual_queue.still_queued([self.get_object()]):
            return self.show(queued)
        raise Http404

    @operation(ManualFill, returns=ManualFillPreview)
    def preview_fill(self, order: Order, data: Data) -> Data:
        """Who would take the other side of a fill."""
        return {"fills": fills.fills(self.user, post.preview_fill(self.user, order, **data), [order.participant])}

    @extend_schema(parameters=[KEY])
    @operation(ManualFill, returns=HandledOrder)
    def fill(self, order: Order, data: Data) -> Order:
        """Fill it by hand, in whole or in part."""
        return post.fill(self.user, order, **data, key=key(self.request))

    @operation(returns=HandledOrder)
    def release(self, order: Order, data: Data) -> Order:
        """Run it again as a new inbound order."""
        return post.release(self.user, order)

    @operation(returns=HandledOrder)
    def cancel(self, order: Order, data: Data) -> Order:
        """Cancel a queued order and tell its owner."""
        return post.cancel(self.user, order)

    @operation(SentAway, returns=HandledOrder)
    def send_away(self, order: Order, data: Data) -> Order:
        """Record it as sent to another exchange, which takes it out of the queue."""
        return post.send_away(self.user, order, **data)

    @operation(QueuedOrders, returns=QueuePlan, detail=False)
    def preview_release_many(self, data: Data) -> queue.Plan:
        """Which of these would be released, and what each would trade by itself."""
        return queue.plan(self.user, "release", data["orders"])

    @operation(QueuedOrdersAndReason, returns=QueueOutcome, detail=False)
    def release_many(self, data: Data) -> queue.Outcome:
        """Release them, oldest first, for one reason."""
        return queue.carry_out(self.user, "release", data["orders"], data["reason"])

    @operation(QueuedOrders, returns=QueuePlan, detail=False)
    def preview_cancel_many(self, data: Data) -> queue.Plan:
        """Which of these would be cancelled."""
        return queue.plan(self.user, "cancel", data["orders"])

    @operation(QueuedOrdersAndReason, returns=QueueOutcome, detail=False)
    def cancel_many(self, data: Data) -> queue.Outcome:
        """Cancel them for one reason, and tell their owners."""
        return queue.carry_out(self.user, "cancel", data["orders"], data["reason"])


class NewMarketRequest(Body):
    series = symbol_field(source="symbol")


class StatedMarket(Body):
    participant = serializers.CharField(
        max_length=MAX_CODE_LENGTH, default="", help_text="For the specialist: who stated it."
    )
    bid = Price(source="bid_cents", zero=True, required=True, allow_null=False)
    bid_size = size_field(0, default=0)
    ask = Price(source="ask_cents", required=True, allow_null=False)
    ask_size = size_field()


class MarketExcuse(FloorReason):
    participant = serializers.CharField(max_length=MAX_CODE_LENGTH)


class MarketAnswerSerializer(serializers.ModelSerializer[MarketAnswer]):
    participant = serializers.CharField(source="participant.code")
    bid, ask = Price(source="bid_cents"), Price(source="ask_cents")

    class Meta:
        model = MarketAnswer
        fields = (
            *("participant", "role", "answered_at", "by_voice"),
            *("bid", "bid_size", "ask", "ask_size", "excused_at", "excuse"),
        )

    def to_representation(self, instance: MarketAnswer) -> Data:
        shown: Data = super().to_representation(instance)
        if access.sees_market(self.context["request"].user, instance):
            return shown
        return shown | dict.fromkeys(("bid", "bid_size", "ask", "ask_size"))


class MarketRequestSerializer(NamesClass, serializers.ModelSerializer[MarketRequest]):
    class_ = serializers.CharField(source="option_class.root")
    series = serializers.CharField(source="symbol")
    answers = serializers.SerializerMethodField()

    class Meta:
        model = MarketRequest
        fields = ["id", "class_", "series", "created_at", "due_at", "closed_at", "answers"]

    @extend_schema_field(MarketAnswerSerializer(many=True))
    def get_answers(self, request: MarketRequest) -> Any:
        answers = access.answers(self.context["request"].user, request)
        return MarketAnswerSerializer(answers, many=True, context=self.context).data


class MarketRequestFilter(ClassFilter):
    open = filters.BooleanFilter("closed_at", "isnull")

    class Meta:
        model = MarketRequest
        fields: list[str] = []


class MarketRequests(Resource[MarketRequest]):
    """Requests for bids and offers (Rule 1017 Commentary .03(e)). A proper electronic quote answers one by itself."""

    roles = access.MAKERS_AND_STAFF
    write_roles = (Role.SPECIALIST,)
    queryset = MarketRequest.objects.none()
    serializer_class = MarketRequestSerializer
    filterset_class = MarketRequestFilter

    def get_queryset(self) -> QuerySet[MarketRequest]:
        return access.market_requests(self.user)

    @creates(NewMarketRequest)
    def create(self, data: Data) -> MarketRequest:
        """Ask the crowd, and the assigned SQTs and RSQTs, for a market in an unopened series."""
        return self.get_queryset().get(pk=market_requests.send(self.user, **data).pk)

    @operation(StatedMarket, roles=(Role.SPECIALIST, Role.MARKET_MAKER))
    def answer(self, request: MarketRequest, data: Data) -> MarketRequest:
        """Record a market stated in the crowd."""
        participant = data.pop("participant")
        market_requests.answer(self.user, request, market_requests.TwoSidedMarket(**data), participant)
        return self.get_object()

    @operation(MarketExcuse, roles=(Role.OFFICIAL,))
    def excuse(self, request: MarketRequest, data: Data) -> MarketRequest:
        """Excuse a participant who has not answered."""
        market_requests.excuse(self.user, request, **data)
        return self.get_object()
