from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Resource, operation
from exchange.console.api import JsonParser
from exchange.engine.messages import symbols
from exchange.engine.messages.commands import MAX_ACCOUNT_LENGTH, MAX_CLEARING_FIRM_LENGTH
from exchange.engine.messages.fields import MAX_NAME_LENGTH
from exchange.engine.messages.params import MAX_SIZE
from exchange.journal.models import Order
from exchange.trading import access
from exchange.trading.api.common import KEY, Price, WithClass, key, message
from exchange.trading.filters import ApiOrderFilters
from exchange.trading.selectors import dealings
from exchange.trading.services import orders

SIZE: dict[str, Any] = {"min_value": 1, "max_value": MAX_SIZE}
CLEARING_CODE = "For clearing. Printable ASCII, with no space at either end."


class NewOrder(Body):
    series = serializers.CharField(help_text="Compact OSI symbol.")
    side = serializers.ChoiceField(["buy", "sell"])
    size = serializers.IntegerField(**SIZE)
    price = Price(required=False, help_text="Leave it out for a market order.")
    id = serializers.CharField(
        required=False, max_length=MAX_NAME_LENGTH, help_text="Yours, unique in the class for the day."
    )
    origin = serializers.ChoiceField(["customer", "broker_dealer", "market_maker"], required=False)
    tif = serializers.ChoiceField(["day", "gtc", "ioc"], required=False)
    aon = serializers.BooleanField(required=False)
    directed_to = serializers.CharField(required=False)
    contingency = serializers.ChoiceField(["stop", "hedge", "synthetic"], required=False)
    stop_price = Price(required=False, help_text="For a stop order: the price that elects it.")
    open_close = serializers.ChoiceField(["open", "close"], required=False, help_text="For clearing.")
    account = serializers.CharField(required=False, max_length=MAX_ACCOUNT_LENGTH, help_text=CLEARING_CODE)
    clearing_firm = serializers.CharField(required=False, max_length=MAX_CLEARING_FIRM_LENGTH, help_text=CLEARING_CODE)


class Replacement(Body):
    size = serializers.IntegerField(**SIZE, required=False, help_text="The new open size. Give this or `total_size`.")
    total_size = serializers.IntegerField(
        **SIZE, required=False, help_text="The new open size and all that has traded. At or below that, the order ends."
    )
    price = Price(required=False, help_text="Leave it out to keep the price.")
    stop_price = Price(required=False, help_text="A new stop price, for a stop order that has not been elected.")


class OrderScope(WithClass):
    class_ = serializers.CharField(
        required=False, max_length=symbols.MAX_ROOT_LENGTH, help_text="Leave it out for every class."
    )


class OrderSerializer(WithClass):
    number = serializers.IntegerField(source="pk", help_text="The exchange's number, which is in the order's address.")
    url = serializers.SerializerMethodField()
    id = serializers.CharField(source="client_id", help_text="The owner's id.")
    class_ = serializers.CharField()
    series = serializers.CharField()
    participant = serializers.CharField()
    side = serializers.CharField()
    price = Price(allow_null=True)
    size = serializers.IntegerField()
    filled = serializers.IntegerField()
    busted = serializers.IntegerField(help_text="Contracts that traded and were then busted. Not part of `filled`.")
    leaves = serializers.IntegerField(help_text="The open size.")
    average_price = serializers.SerializerMethodField()
    status = serializers.CharField(help_text="open, manual (with the specialist), filled or cancelled.")
    reason = serializers.CharField(help_text="Why it is with the specialist, or was cancelled.")
    origin = serializers.CharField()
    tif = serializers.CharField()
    aon = serializers.BooleanField()
    directed_to = serializers.CharField()
    contingency = serializers.CharField()
    stop_price = Price(allow_null=True)
    open_close = serializers.CharField(help_text="open, close, or empty if the order did not say.")
    account = serializers.CharField()
    clearing_firm = serializers.CharField()
    elected = serializers.BooleanField(help_text="The market has reached its stop price.")
    elected_at = serializers.DateTimeField(allow_null=True)
    n = serializers.IntegerField(help_text="The sequence number of the command that entered it.")
    entered_at = serializers.DateTimeField()
    updated_at = serializers.DateTimeField()

    def get_url(self, order: Order) -> str:
        return reverse("api-orders-detail", args=[order.pk])

    def get_average_price(self, order: Order) -> str | None:
        return dealings.average(order.filled_cents, order.filled)


class CancelledOrders(Body):
    cancelled = OrderSerializer(many=True)


class Orders(Resource[Order]):
    """Your own orders, newest first. The operator, Floor Officials and Market Surveillance see everyone's."""

    roles = access.TRADERS_AND_STAFF
    write_roles = TRADERS
    parser_classes = [JsonParser]
    queryset = Order.objects.none()
    serializer_class = OrderSerializer
    filterset_class = ApiOrderFilters
    ordering_fields = ("entered_at", "updated_at", "series", "size")
    lookup_url_kwarg = "number"
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Order]:
        return access.orders(self.user).order_by("-entered_at", "-pk")

    @extend_schema(request=NewOrder, parameters=[KEY], responses={201: OrderSerializer})
    def create(self, request: Request) -> Response:
        """Enter an order. The answer comes once it is committed, and shows what has filled."""
        return self.show(orders.enter(self.user, message(request), key(request)), 201)

    @extend_schema(request=None, parameters=[KEY])
    @action(methods=["post"], detail=True)
    def cancel(self, request: Request, number: str) -> Response:
        """Cancel what is left of an order."""
        return self.show(orders.cancel(self.user, self.get_object(), key(request)))

    @extend_schema(parameters=[KEY], responses={200: OrderSerializer})
    def destroy(self, request: Request, number: str) -> Response:
        """The same as `cancel`."""
        return self.show(orders.cancel(self.user, self.get_object(), key(request)))

    @extend_schema(request=Replacement, parameters=[KEY])
    @action(methods=["post"], detail=True)
    def replace(self, request: Request, number: str) -> Response:
        """Change the open size or the total, or a price. The order keeps its place only if its size is lowered."""
        self.read(Replacement)
        return self.show(orders.replace(self.user, self.get_object(), message(request), key(request)))

    @operation(OrderScope, returns=CancelledOrders, detail=False)
    def cancel_all(self, data: dict[str, Any]) -> dict[str, Any]:
        """Cancel all of your live orders, in one class or everywhere."""
        return {"cancelled": orders.cancel_all(self.user, data.get("root"))}
