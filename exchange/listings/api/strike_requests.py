"""`strike-requests/`."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from exchange.accounts.access import TRADERS
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.listings import roots
from exchange.listings.api.fields import ExpiryDay, NamesClass, Root
from exchange.listings.models import MIN_STRIKE, STRIKE_DIGITS, STRIKE_PLACES, StrikeRequest
from exchange.listings.programme.forms import MAX_REASON_LENGTH
from exchange.listings.services import strike_requests


class StrikeRequestSerializer(NamesClass, serializers.ModelSerializer[StrikeRequest]):
    class_ = serializers.CharField(source="option_class.root")
    strike = serializers.CharField()
    asked_by = serializers.CharField()
    firm = serializers.CharField(source="firm.code", allow_null=True)
    status = serializers.CharField(help_text="pending, granted, refused, withdrawn or lapsed.")

    class Meta:
        model = StrikeRequest
        fields = (
            *("id", "class_", "expiry", "strike", "reason", "asked_by", "firm", "asked_at"),
            *("status", "answer", "decided_at"),
        )


class StrikeAsked(NamesClass):
    class_ = Root()
    strike = serializers.DecimalField(STRIKE_DIGITS, STRIKE_PLACES, min_value=MIN_STRIKE)
    expiry = ExpiryDay(default=None, allow_null=True, help_text="Leave it out for every expiry that is listed.")
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH, default="", allow_blank=True)


class StrikeGrant(Body):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH, default="", allow_blank=True)


class StrikeRefusal(Body):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)


class StrikeRequestFilter(django_filters.FilterSet):  # type: ignore[misc]
    class Meta:
        model = StrikeRequest
        fields = ("status",)


StrikeRequestFilter.base_filters["class"] = django_filters.CharFilter("option_class__root")


class StrikeRequests(Resource[StrikeRequest]):
    """Members' requests for strikes. A firm sees its own, and the operator sees all."""

    roles = strike_requests.READERS
    write_roles = TRADERS
    serializer_class = StrikeRequestSerializer
    queryset = StrikeRequest.objects.none()
    filterset_class = StrikeRequestFilter
    search_fields = ("option_class__root",)

    def get_queryset(self) -> QuerySet[StrikeRequest]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return strike_requests.visible_to(self.user)

    @creates(StrikeAsked)
    def create(self, data: dict[str, Any]) -> StrikeRequest:
        """Ask for the call and the put at a strike. It is granted by rule at once, or is pending for the operator."""
        [option_class] = roots.classes_named([data["class"]], "class")
        return strike_requests.ask(self.user, option_class, int(data["strike"] * 1000), data["expiry"], data["reason"])

    @operation(StrikeGrant, roles=(Role.OPERATOR,))
    def grant(self, request: StrikeRequest, data: dict[str, Any]) -> StrikeRequest:
        """List the strike."""
        strike_requests.grant(self.user, [request], **data)
        return request

    @operation(StrikeRefusal, roles=(Role.OPERATOR,))
    def refuse(self, request: StrikeRequest, data: dict[str, Any]) -> StrikeRequest:
        """Refuse it. Whoever asked is told the reason."""
        strike_requests.refuse(self.user, [request], **data)
        return request

    @operation()
    def withdraw(self, request: StrikeRequest, data: dict[str, Any]) -> StrikeRequest:
        """Withdraw a pending request of your firm's."""
        strike_requests.withdraw(self.user, request)
        return request
