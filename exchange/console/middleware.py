"""Turns malformed requests, and refusals that no view caught, into plain answers."""

from django.contrib import messages
from django.db import DataError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from exchange.console import limits
from exchange.console.actions import way_back
from exchange.console.errors import Refusal
from exchange.console.views import is_api, refuse


class RefusalMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        limit_bytes = limits.body_limit_bytes(request.content_type or "")
        declared = str(request.META.get("CONTENT_LENGTH", ""))
        if declared.isdecimal() and int(declared) > limit_bytes:
            return refuse(request, limits.too_large(limit_bytes))
        typed = [request.GET] if is_api(request) else [request.GET, request.POST]
        if "\0" in request.path or any("\0" in text for data in typed for _, texts in data.lists() for text in texts):
            return refuse(request, limits.holds_nul())
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, DataError):
            exception = limits.out_of_range(exception)
        if not isinstance(exception, Refusal):
            return None
        if request.method == "POST" and exception.status not in (403, 404) and not is_api(request):
            messages.error(request, str(exception))
            return redirect(way_back(request))
        return refuse(request, exception)
