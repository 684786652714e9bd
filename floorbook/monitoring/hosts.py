"""Lets monitors call a process by any name or address."""

from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import HttpRequest
from django.utils.decorators import sync_and_async_middleware

MONITORED = ("/healthz", "/metrics")


@sync_and_async_middleware
def any_host_for_monitors(get_response: Callable[[HttpRequest], Any]) -> Callable[[HttpRequest], Any]:
    """Replaces the Host that they sent, so that nothing later can come to trust it."""

    def middleware(request: HttpRequest) -> Any:
        if request.path_info in MONITORED:
            request.META["HTTP_HOST"] = "localhost"
        return get_response(request)

    return markcoroutinefunction(middleware) if iscoroutinefunction(get_response) else middleware
