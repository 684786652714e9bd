"""Denies every page that does not say who may see it."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from rest_framework.views import APIView

from exchange.accounts.access import Grant, forbidden
from exchange.console.actions import way_back
from exchange.console.views import refuse


class AccessMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: object, kwargs: object
    ) -> HttpResponse | None:
        if issubclass(getattr(view, "cls", object), APIView):
            return None  # The API knows its caller only after reading the token; rest.HasRole guards it.
        grant: Grant = getattr(view, "grant", Grant(roles=()))
        if grant.public:
            return None
        if not request.user.is_authenticated:
            if "X-Fragment" in request.headers:
                return HttpResponse(status=401)  # A live region: the page around it reloads and is sent to sign in.
            return redirect_to_login(_page_to_return_to(request))
        if grant.roles is None or request.user.has_role(*grant.roles):
            return None
        return refuse(request, forbidden(grant.roles))

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not request.session.modified:
            # Django would delete a dead session's cookie, and a late answer to a background request would then
            # delete the cookie of the session that has just replaced it.
            request.COOKIES.pop(settings.SESSION_COOKIE_NAME, None)
        if "X-Fragment" in request.headers and settings.CSRF_COOKIE_NAME in request.COOKIES:
            response.cookies.pop(settings.CSRF_COOKIE_NAME, None)  # Nor may it bring an earlier CSRF cookie back.
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)  # Desks are shared: Back must not show a page after signing out.
        return response


def _page_to_return_to(request: HttpRequest) -> str:
    """After a post, the page that the form was on, where what was typed comes back."""
    if request.method == "POST" and "Referer" in request.headers:
        return urlsplit(way_back(request))._replace(scheme="", netloc="").geturl()
    return request.get_full_path()
