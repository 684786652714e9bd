"""applications/{id}/classes/: the market in each class applied for."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import mixins
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint
from exchange.engine.messages.prices import format_price
from exchange.listings.models import OptionClass
from membership import access, markets
from membership.filters import MarketFilter


class _Dollars(s.CharField):
    def to_representation(self, value: Any) -> str:
        return format_price(value)


class QuoterSerializer(Body):
    participant = s.CharField(source="status.participant")
    role = s.CharField(source="status.role")
    series_quoted = s.IntegerField(source="status.quoted")
    meeting_duty = s.BooleanField(source="status.met", allow_null=True, help_text="Now; null while none applies.")
    spread = _Dollars(source="record.spread_cents", allow_null=True)
    met_percent = s.FloatField(source="record.met_percent", allow_null=True)
    days = s.IntegerField(source="record.days")
    days_failed = s.IntegerField(source="record.days_failed")


class ClassMarketSerializer(Body):
    symbol = s.CharField(source="root")
    name = s.CharField()
    quoter_count = s.IntegerField()
    spread = _Dollars(source="spread_cents", allow_null=True, help_text="The average width of its quoters' quotes.")
    met_percent = s.FloatField(allow_null=True, help_text="The share of the time for which they met their duty.")
    days_failed = s.IntegerField()
    rivals = s.IntegerField(help_text="Other pending applications for it.")
    quoters = QuoterSerializer(many=True)


class ClassMarkets(mixins.ListModelMixin, Endpoint[OptionClass]):
    roles = access.SITTERS
    queryset = OptionClass.objects.none()
    serializer_class = ClassMarketSerializer
    filterset_class = MarketFilter
    search_fields = ("root", "name")
    ordering_fields = ("root", "quoter_count", "spread_cents", "met_percent", "days_failed", "rivals")

    def get_queryset(self) -> QuerySet[OptionClass]:
        if "pk" not in self.kwargs:  # The schema is being written.
            return OptionClass.objects.none()
        return markets.applied_for(self.user, get_object_or_404(access.applications(self.user), pk=self.kwargs["pk"]))

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset)
        markets.add_quoters(page or [])
        return page

    def get(self, request: Request, pk: int) -> Response:
        """The classes applied for, thinnest markets first, with their quoters. For those who deliberate on it."""
        return self.list(request)
