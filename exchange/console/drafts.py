"""The server's part in keeping typed text. The text itself stays in the browser: see static/console/drafts.js."""

import re
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin

MAX_AGE = timedelta(days=7)
_ID = re.compile(r"[0-9a-z]{1,16}")


def owner(user: Any) -> str:
    """Names a person's drafts. Another exchange at the same address, such as a new demo, gives other names."""
    return salted_hmac("drafts", f"{user.pk} {user.date_joined}", algorithm="sha256").hexdigest()[:16]


def posted_id(request: HttpRequest) -> str:
    sent = request.POST.get("draft_id", "")
    return sent if _ID.fullmatch(sent) else ""


def accept(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    """Tell the browser that the posted form was accepted, so that it drops that form's draft and no other."""
    if sent := posted_id(request):
        secure = settings.SESSION_COOKIE_SECURE
        response.set_cookie(f"accepted-{sent}", "1", max_age=MAX_AGE, secure=secure, samesite="Lax")
    return response


class ReceiptMiddleware(MiddlewareMixin):
    """For views that do without `actions.submit`: a redirect that brings no complaint is an acceptance."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        redirected = isinstance(response, HttpResponseRedirect) and posted_id(request)
        if redirected and request.user.is_authenticated and not _complains(request):
            accept(request, response)
        return response


def _complains(request: HttpRequest) -> bool:
    waiting: Any = messages.get_messages(request)
    levels = [message.level for message in waiting]
    waiting.used = False  # They are still for the next page.
    return any(level >= messages.WARNING for level in levels)
