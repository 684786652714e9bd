"""`closes/{number}/classes/` and `closes/{number}/series/`."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Endpoint, ModelT
from exchange.records import access
from exchange.records.api.closes import NUMBER
from exchange.records.api.serializers import ClassSummarySerializer, SeriesSummarySerializer
from exchange.records.filters import ClassSummaryFilter, SeriesSummaryFilter
from exchange.records.models import ClassSummary, SeriesSummary


class Summaries(mixins.ListModelMixin, Endpoint[ModelT]):
    roles = EVERYONE

    def filter_queryset(self, queryset: QuerySet[ModelT]) -> QuerySet[ModelT]:  # type: ignore[override]
        return super().filter_queryset(queryset.filter(close=access.issued(access.close_named(self.kwargs["number"]))))

    @extend_schema(parameters=[NUMBER])
    def get(self, request: Request, number: str) -> Response:
        return self.list(request)


class ClassSummaries(Summaries[ClassSummary]):
    """A close's summary by class."""

    queryset = ClassSummary.objects.all()
    serializer_class = ClassSummarySerializer
    filterset_class = ClassSummaryFilter
    search_fields = ["root"]
    ordering_fields = ["trades", "volume", "premium", "median_open_ms", "longest_open_ms", "halts", "halted_ms"]


class SeriesSummaries(Summaries[SeriesSummary]):
    """A close's summary by series: open, high, low, close, volume and the closing quote."""

    queryset = SeriesSummary.objects.all()
    serializer_class = SeriesSummarySerializer
    filterset_class = SeriesSummaryFilter
    search_fields = ["series"]
    ordering_fields = ["series", "trades", "volume"]
