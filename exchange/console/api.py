"""The REST conventions: how bodies are read, lists are paged and errors are spelled."""

import logging
from collections.abc import Mapping
from typing import IO, Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.db import DataError, InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, filters, negotiation, pagination, parsers
from rest_framework.response import Response

from exchange.console import limits
from exchange.console.errors import Refusal

logger = logging.getLogger(__name__)

_CODES = {"permission_denied": "forbidden", "parse_error": "malformed", "authentication_failed": "not_authenticated"}


class JsonParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        return limits.decode_object(stream.read(limits.MAX_BODY_BYTES + 1))


class Negotiation(negotiation.DefaultContentNegotiation):
    """A route has one form of answer, whatever `Accept` says. Clients ask for downloads and metrics by type."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except exceptions.NotAcceptable:
            return renderers[0], renderers[0].media_type


class Paging(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class Search(filters.SearchFilter):
    """Each word of `q` is in one of the view's `search_fields`, whatever its case and accents."""

    def construct_search(self, field_name: str, queryset: Any) -> str:
        return f"{field_name}__folded_contains"


class Ordering(filters.OrderingFilter):
    """Sorts only by the view's `ordering_fields`, with the key as a tie-break so that pages never overlap."""

    ordering_fields = ()

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        ordering = self.get_ordering(request, queryset, view)
        return queryset.order_by(*ordering, "pk") if ordering else queryset


def handle_error(error: Exception, context: Mapping[str, Any]) -> Response | None:
    refusal = _as_refusal(error)
    if refusal is None:
        return None
    response = Response(refusal.as_json(), status=refusal.status)
    if challenge := getattr(error, "auth_header", None):
        response["WWW-Authenticate"] = challenge
    if wait_s := getattr(error, "wait", None):
        response["Retry-After"] = str(int(wait_s))
    return response


def _as_refusal(error: Exception) -> Refusal | None:
    match error:
        case Refusal():
            return error
        case Http404():
            return Refusal("not_found", "There is nothing here, or nothing that you may see.", status=404)
        case PermissionDenied():
            return Refusal("forbidden", str(error) or "Your role does not allow this.", status=403)
        case DataError():
            return limits.out_of_range(error)
        case SuspiciousOperation():
            return Refusal("malformed", str(error))
        case OperationalError() | InterfaceError():
            logger.warning("The database did not answer: %s", error)
            message = "The database did not answer. Try again; repeat an order or quote with the same idempotency key."
            return Refusal("database_unavailable", message, status=503)
        case exceptions.ValidationError():
            field, message = _first_fault(error.detail)
            return Refusal("invalid", message, field=field or None)
        case exceptions.APIException():
            code = _CODES.get(error.default_code, error.default_code)
            return Refusal(code, _first_fault(error.detail)[1], status=error.status_code)
    return None


def _first_fault(detail: Any, path: str = "") -> tuple[str, str]:
    """The first message in a serializer's tree of errors, and its place, such as `quotes.3.bid`."""
    if not isinstance(detail, dict | list):
        return path, str(detail)
    key, child = next(pair for pair in (detail.items() if isinstance(detail, dict) else enumerate(detail)) if pair[1])
    if key == "non_field_errors" or (isinstance(detail, list) and isinstance(child, str)):
        return _first_fault(child, path)
    return _first_fault(child, f"{path}.{key}" if path else str(key))
