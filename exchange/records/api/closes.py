"""`closes/`."""

from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Resource, SerializerClass, operation
from exchange.records import access, downloads, selectors, services
from exchange.records.api.serializers import (
    ClearingRow,
    CloseCheck,
    CloseFigures,
    CloseRun,
    CloseSerializer,
    IssuedFile,
)
from exchange.records.clearing_rows import Rows
from exchange.records.models import Close, File
from exchange.trading.access import TRADERS_AND_STAFF

NUMBER = OpenApiParameter("number", str, OpenApiParameter.PATH, description="Or its day, such as `2026-03-02`.")
FIRM = OpenApiParameter("firm", description="A firm's code, for its part. A trader gets its own firm's unasked.")
CSV = {(200, "text/csv"): OpenApiTypes.BINARY}


@extend_schema_view(retrieve=extend_schema(parameters=[NUMBER]))
class Closes(Resource[Close]):
    """Each day's records, the latest first."""

    roles = EVERYONE
    write_roles = access.OPERATORS
    queryset = selectors.closes()
    serializer_class = CloseSerializer
    filterset_fields = ["day", "status"]
    ordering_fields = ["number", "volume", "trades"]
    lookup_field = "number"
    lookup_value_regex = access.NAME

    def get_object(self) -> Close:
        return access.close_named(self.kwargs["number"])

    @operation(CloseRun, detail=False)
    def run(self, data: dict[str, Any]) -> Close:
        """Make the close that is due, or try a held one again. It may still be `making`. With none due: the last."""
        return services.run(self.user, **data)

    @extend_schema(parameters=[NUMBER], responses=CloseFigures)
    @action(detail=True)
    def figures(self, request: Request, number: str) -> Response:
        """What the market's charts show: volume and spreads through the day, times to open, halts and shares."""
        return self.show(self._issued().figures, using=CloseFigures)

    @extend_schema(parameters=[NUMBER], responses=CloseCheck)
    @action(detail=True, roles=access.OPERATORS)
    def check(self, request: Request, number: str) -> Response:
        """The latest check that the journal verifies and that bought equals sold."""
        found = self.get_object().checks.first()
        if found is None:
            raise Http404
        return self.show(found, using=CloseCheck)

    @extend_schema(parameters=[NUMBER], responses=IssuedFile(many=True), filters=False)
    @action(detail=True)
    def files(self, request: Request, number: str) -> Response:
        """The files that you may download, with their hashes and control totals."""
        return self._page(access.files(self.user, self._issued()), IssuedFile)

    @extend_schema(parameters=[NUMBER, FIRM], responses=ClearingRow(many=True), filters=False)
    @action(detail=True, roles=TRADERS_AND_STAFF)
    def clearing(self, request: Request, number: str) -> Response:
        """The clearing file's rows: trades, corrections and then the control totals."""
        file = access.clearing_file(self.user, self._issued(), request.query_params.get("firm", ""))
        if file is None:
            raise Http404
        return self._page(Rows.of(file), ClearingRow)

    @extend_schema(parameters=[NUMBER, FIRM], responses=CSV)
    @action(detail=True, url_path="clearing-file", roles=TRADERS_AND_STAFF)
    def clearing_file(self, request: Request, number: str) -> HttpResponse:
        """The clearing file as it was issued: whole for staff, and its own part for a firm."""
        return downloads.clearing(self.user, self.get_object(), request.query_params.get("firm", ""))

    @extend_schema(parameters=[NUMBER], responses=CSV)
    @action(detail=True, url_path="classes-file")
    def classes_file(self, request: Request, number: str) -> HttpResponse:
        """The summary by class, as it was issued."""
        return downloads.summary(self.get_object(), File.Kind.CLASSES)

    @extend_schema(parameters=[NUMBER], responses=CSV)
    @action(detail=True, url_path="series-file")
    def series_file(self, request: Request, number: str) -> HttpResponse:
        """The summary by series, as it was issued."""
        return downloads.summary(self.get_object(), File.Kind.SERIES)

    def _issued(self) -> Close:
        return access.issued(self.get_object())

    def _page(self, rows: Any, serializer: SerializerClass) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)
